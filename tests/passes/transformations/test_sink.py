from support.passes import given, lines

from mimdp_compiler.diagnostics import Findings
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.transformations.sink import with_sink
from mimdp_compiler.syntax.printer import print_expression

STEPPER = "dtmc param int k in {1, 2}; module m x : [0..3]; [] x<%d -> (x'=x+k); endmodule"


def sunk(text):
    (program, admissible), findings = given(text), Findings()
    program, sink = with_sink(program, admissible, Names(program), findings, checks_starts=True)
    return program, print_expression(sink), [warning.message for warning in findings.warnings]


def test_a_step_out_of_range_raises_a_flag_that_stops_everything():
    program, sink, (warning,) = sunk(STEPPER % 3)
    assert lines(program) == [
        "[] !ill_defined & x<3 & x+k<=3 -> (x'=x+k);",
        "[] !ill_defined & x<3 & !(x+k<=3) -> (m_ill_defined'=true);",
    ]
    assert [print_expression(formula.value) for formula in program.formulas] == ["m_ill_defined"]
    assert sink == "ill_defined"
    assert "`x`" in warning


def test_a_model_that_cannot_fail_gets_no_sink():
    program, sink, warnings = sunk(STEPPER % 2)
    assert (lines(program), sink, warnings) == (["[] x<2 -> (x'=x+k);"], "false", [])


def test_a_bad_initial_value_starts_in_the_sink():
    _, sink, warnings = sunk(
        "dtmc param int k in {1, 5}; module m x : [0..3] init k; [] x=1 -> true; endmodule"
    )
    assert (sink, warnings) == ("ill_defined", ["`x` may start outside its range"])
