from dataclasses import replace

import pytest
from support.compiled import storm_model, storm_value
from support.passes import given, lines

from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.transformations.uniform_choice import with_uniform_choice
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.printer import print_program


def uniform(text):
    program, _ = given(text)
    result = with_uniform_choice(program, Domains(program), Names(program))
    return replace(result, type=ModelType.MDP)


def test_commands_with_provably_disjoint_guards_stay_apart():
    text = """
        dtmc module a x : [0..1000]; [] x<y & !z -> (x'=y); [] x>=y & !z -> (x'=0); endmodule
        module b y : [0..1000]; z : bool;
          [] z & x+y=7 -> true; [] z & (x>7 | y>7) -> true; endmodule
    """
    assert lines(uniform(text)) == lines(given(text)[0])


@pytest.mark.parametrize("query", ["P{}=? [ F x=2 ]", "P{}=? [ F<=2 y=1 ]", "R{}=? [ C<=3 ]"])
def test_merged_commands_keep_the_uniform_choice(query):
    text = """
        dtmc
        module a x : [0..2];
          [go] x=0 -> 0.5 : (x'=1) + 0.5 : true; [go] x<2 & y=0 -> (x'=2); [] x=0 -> (x'=1);
        endmodule
        module b y : [0..2]; [go] y<2 -> (y'=y+1); [go] y=0 -> true;
          [solo] y=0 -> (y'=2); endmodule
        rewards [go] true : 7; [solo] x=0 : 2; [] true : 1; endrewards
    """
    merged = print_program(uniform(text))
    model, _ = storm_model(merged)
    assert model.nr_choices == model.nr_states
    assert storm_value(merged, query.format("max"), True) == storm_value(
        text, query.format(""), True
    )


def test_a_command_with_few_rivals_counts_only_them():
    steps = "".join(f"[] x={n} -> (x'=x+1);" for n in range(8))
    merged = print_program(
        uniform(f"dtmc module m x : [0..9]; {steps} [] x<8 -> (x'=9); endmodule")
    )
    assert "= 1+(x<8 ? 1 : 0);" in merged
    assert storm_value(merged, "Pmax=? [ F x=8 ]") == 0.5**8
