from fractions import Fraction

import pytest
from support.loading import MODEL, MODULE, edited, errors, expression, load, only_error, program

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.frontend.source_text import decode
from mimdp_compiler.semantics.family import load_family
from mimdp_compiler.semantics.parameters.overrides import split_definitions
from mimdp_compiler.semantics.summary import parameter_uses
from mimdp_compiler.syntax.printer import print_program

SET = "0.4, 0.6"


def test_the_shape_of_a_diagnostic():
    model = edited("const int N", "const int speed = 1; const int N").replace("x<N", "sped<N")
    assert str(only_error(load, model)).splitlines() == [
        "error: `sped` is not declared",
        "  --> model.pm:6:8",
        "   |",
        " 6 |   [go] sped<N -> p : (x'=x+1) + 1-p : (x'=0);",
        "   |        ^^^^",
        "   = help: did you mean `speed`?",
    ]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("x<N", "x", "a guard must be a `bool`"),
        ("x<N", "0<x<N", "`a<x & x<b`"),
        ("x<N", "x=true", "two numbers or two `bool`s"),
        ("x<N", "floor(x,1)=0", "takes one argument"),
        ("x+1", "x+0.5", "must be an `int`"),
        ("x+1", "x/2", "it has a fraction when x=1"),
        ("(x'=0)", "(x'=0) & (x'=1)", "sets `x` twice"),
        ("(x'=0)", "(N'=0)", "`N` is not a variable"),
        ("N = 3", "N = x", "cannot depend on the variable `x`"),
        ("N = 3", "N = 0.5", "declare `N` as a `double`"),
        ("N = 3", "N = 7/2", "it has a fraction"),
        ("N = 3", "N = mod(1,0)", "positive divisor"),
        ("N = 3", "N = f; formula f = N+1", "`N` uses `f` uses `N`"),
        ("N = 3", "N", "--const N="),
        ("N = 3", "N = 3; const double p = 1", "`p` is declared twice"),
        ("0..N", "N..0", "the range of `x` is empty"),
        ("init 0", "init 4", "outside its range [0..3]"),
        ("label", "init true endinit label", "cannot also give a variable an `init`"),
        ('"done"', '"deadlock"', "built in"),
        ("[go] true", "[goo] true", "did you mean `go`?"),
        ("endrewards", 'endrewards rewards "cost" endrewards', "declared twice"),
        ("label", "module n [] true -> (x'=0); endmodule label", "belongs to the module `walk`"),
        ("label", "module n = wlak [x=y] endmodule label", "did you mean `walk`?"),
        ("label", "module n = walk [go=run] endmodule label", "must rename `x`"),
        ("label", "module n = walk [x=y, x=z] endmodule label", "renamed twice"),
        ("label", "module n = n [x=y] endmodule label", "in terms of itself"),
        ("label", "module n = walk [x=y, N=g] endmodule label", "`g` is not declared"),
        ("label", "system walk || walk endsystem label", "in the system twice"),
        ("label", "module n endmodule system walk endsystem label", "`n` is missing"),
        ("label", "system walk / {stop} endsystem label", "no action `stop`"),
        ("label", 'system "s" "s" || walk endsystem label', "in terms of itself"),
        ("label", "constraint x>0; label", "cannot depend on the variable `x`"),
        ("label", "constraint p>0.5; constraint p<0.5; label", "no valuation meets"),
        (SET, "", "`p` has no values"),
        (SET, "true", "must be a number"),
        (SET, "0.9..0.1:0.1", "empty"),
        (SET, "0.1..0.9", "needs a step"),
        (SET, "0.1..0.9:0", "must be positive"),
        (SET, "0.1..0.2:0.9", "larger than the whole range"),
        (SET, "1/0", "division by zero"),
        (SET, "p", "cannot depend on the parameter `p`"),
        (SET, "0,4, 0,6", "decimal comma"),
        (SET, "0,4,0,6", "decimal comma"),
        (SET, "0,05", "decimal comma"),
        (SET, "0,5, 1", "decimal comma"),
        (MODEL, "// nothing", "has no module"),
    ],
    ids=lambda text: text[:24],
)
def test_one_mistake_is_one_error(old, new, said):
    assert said in str(only_error(load, edited(old, new)))


def test_independent_errors_come_together():
    model = edited("x<N", "y<N").replace("x=N", "x+N").replace(": 1", ": true")
    found = errors(load, model + "module copy = walk [x=z] endmodule", 'Pmax=? [ F "gone" ]')
    assert [error.span.text for error in found] == ["y", "x+N", "true", '"gone"']


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("label", "param int idle in {1, 2}; const int k = idle; label", "`idle` is never used"),
        (SET, "0,5", "separating two values"),
        (SET, "0.5, 1/2", "the value 1/2 twice"),
    ],
)
def test_warnings(old, new, said):
    (warning,) = load(edited(old, new)).warnings
    assert said in warning.message


@pytest.mark.parametrize("values", [SET, "0.4,0.6", "0,0.5,1", "0, 1", "1,2,3", "1,2,3,\n4,5"])
def test_plain_value_sets_get_no_warning(values):
    assert load(edited(SET, values)).warnings == ()


def test_value_sets():
    space = load(f"""const int LOW = 1; const int HIGH = 7;
        param int a in {{-60..60:30}}; param int s in {{LOW, HIGH, 2..3}};
        param double p in {{0.1..0.3:0.1, 1/3}}; param bool b in {{false, true}}; {MODULE}""").space
    a, s, p, b = space.parameters
    assert (a.values, s.values, b.values) == ((-60, -30, 0, 30, 60), (1, 7, 2, 3), (False, True))
    assert p.values == tuple(map(Fraction, ("0.1", "0.2", "0.3", "1/3")))
    assert s.spellings + p.spellings == ("LOW", "HIGH", "2", "3", "0.1", "0.2", "0.3", "1/3")
    assert space.size == 5 * 4 * 4 * 2


@pytest.mark.parametrize(
    ("options", "ends"),
    [({}, [2, 8]), ({"constants": {"k": "5"}}, [2, 8]), ({"parameters": {"k": "0,9"}}, [0, 9])],
)
def test_holes_have_extremes(options, ends):
    model = "hole int k in {2..9:3}; module m x : [k_MIN..k_MAX] init k; endmodule"
    scope = load(model, **options).scope
    assert [scope.evaluate(expression(name)) for name in ("k_MIN", "k_MAX")] == ends


def test_splitting_options():
    texts = ["p=0.1,0.2,q=1:3", " N = min(1,2) "]
    assert split_definitions(texts, "--param") == {"p": "0.1,0.2", "q": "1:3", "N": "min(1,2)"}
    assert "NAME=VALUE" in only_error(split_definitions, ["5"], "--const").message
    assert "more than once" in only_error(split_definitions, ["N=1,N=2"], "--const").message


@pytest.mark.parametrize("text", ["2,3,4", "2:4", "2:1:4", "2..4", "{2, 3..4}"])
def test_options_fix_parameters_and_free_constants(text):
    spec = "const int k; const int idle; Pmax=? [ F<=k x=1 ]"
    family = load(MODEL, spec, constants={"p": "0.5"}, parameters={"N": text, "k": "7"})
    assert {p.name: p.values for p in family.space.parameters} == {"N": (2, 3, 4), "k": (7,)}
    assert family.scope.evaluate(expression("p")) == Fraction(1, 2)
    assert family.undefined == family.properties.constants == ()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"constants": {"n": "1"}}, "did you mean `N`?"),
        ({"constants": {"x": "1"}}, "which is a variable"),
        ({"constants": {"p": "0,5"}}, "takes one value"),
        ({"constants": {"N": "0.5"}}, "must be an `int`"),
        ({"constants": {"N": ""}}, "gives no value"),
        ({"parameters": {"N": "1+"}}, "<--param N>"),
        ({"constants": {"N": "1"}, "parameters": {"N": "2"}}, "both"),
    ],
)
def test_bad_options(options, said):
    assert said in str(only_error(load, MODEL, **options))


def test_names_that_are_given_twice_are_reported_in_order():
    given = dict.fromkeys("fedcba", "1")
    model = "".join(f"const int {name};" for name in given) + MODULE
    found = errors(load, model, constants=given, parameters=given)
    assert [x.message[1] for x in found if "by both" in x.message] == list("abcdef")


def test_constants_may_be_undefined_or_out_of_order():
    family = load(f"const a = b+1; prob q; const b = c; const c; {MODULE}", allow_undefined=True)
    assert [constant.name for constant in family.program.constants] == ["c", "b", "a", "q"]
    assert [constant.name for constant in family.undefined] == ["c", "q"]


def test_formulas_are_expanded_before_renaming():
    start = "const K=1; const L=2; formula low = x<K; formula busy = !low; formula on = L>0;"
    first = "module a x : [0..K]; [s] busy & on & y=0 -> (x'=0); endmodule"
    second = "module b y : [0..L]; [t] !(y<L) & on & x=0 -> (y'=0); endmodule"
    family = load(f"{start} {first} module b = a [x=y, y=x, s=t, K=L] endmodule")
    assert family.program == program(f"{start} {first} {second}")


def test_whole_quotients_and_synchronised_globals_are_accepted_as_in_storm():
    text = "const int h = {}; global g : [0..0]; module m x : [0..9]; "
    text += "[a] mod(x,2)=0 -> (x'={}) & (g'=0); endmodule"
    assert load(text.format("8/2", "x/2")).program == program(
        text.format("floor(8/2)", "floor(x/2)")
    )
    clash = text.format(1, 1) + " module n = m [x=y] endmodule"
    assert "both set the global `g`" in only_error(load, clash).message


@pytest.mark.parametrize(
    ("system", "actions", "rewarded"),
    [
        ("A || B || C", ["s", "s", "s"], ["s", ""]),
        ("(A ||| B) || C", ["s", "s_2", "s s_2"], ["s", "s_2", ""]),
        ("A / {s} || B || C", ["", "s", "s"], ["s", ""]),
        ("(A |[s]| B) / {s} || C", ["hidden_2", "hidden_2", "s"], ["s", "", "hidden_2"]),
        ("A {s<-t} |[s]| (B || C)", ["t", None, None], [""]),
    ],
)
def test_systems_become_actions(system, actions, rewarded):
    result = load(f"""module A a : bool; [s] !a -> (a'=true); endmodule
        module B = A [a=b] endmodule module C = A [a=c] endmodule
        system {system} endsystem rewards [s] true : 1; [] true : 2; endrewards""").program
    found = [[command.action for command in module.commands] for module in result.modules]
    assert found == [[] if names is None else names.split(" ") for names in actions]
    assert [item.action for item in result.rewards[0].items] == rewarded


def test_summary():
    model = MODEL + "constraint p < 0.5 | N > 2;"
    family = load(model, "P>p [ F x=1 ]", parameters={"N": "2..4"})
    assert (family.space.size, family.space.quick_count()) == (6, 5)
    assert {name: tuple(roles) for name, roles in parameter_uses(family).items()} == {
        "N": ("constraint", "range", "guard", "label"),
        "p": ("constraint", "probability", "property"),
    }


def test_long_expressions_are_ordinary():
    total = "+".join(["x"] * 5000)
    cases = "".join(f"x={n} ? {n} : " for n in range(1900))
    nested = "-(" * 1900 + "x" + ")" * 1900
    constants = "const c0=0;" + "".join(f"const c{n + 1}=c{n}+1;" for n in range(2500))
    formulas = f"formula f={total}; formula g={cases}0; formula h={nested};"
    scope = load(constants + formulas + MODULE).scope
    values = [scope.evaluate(expression(name), {"x": 1800}) for name in ("f", "g", "h", "c2500")]
    assert values == [9_000_000, 1800, 1800, 2500]


def _doubling(keyword, first):
    steps = "".join(f"{keyword} f{n + 1} = f{n} + f{n};" for n in range(60))
    return f"{keyword} f0 = {first}; {steps}"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("formula f = " + "-" * 2001 + "x;", "limit of 2,000 levels"),
        ("formula f0=x;" + "".join(f"formula f{n + 1}=f{n};" for n in range(2001)), "2,000 levels"),
        (_doubling("formula", "x"), "limit of 1,000,000 operators"),
        (_doubling("const double", "1/0"), "no finite value"),
        ("param int k in {0..2000000000};", "limit of 100,000 values"),
        ("const double c = 0." + "1" * 5000 + ";", "limit of 4,200 characters"),
        (" " * 2**24, "limit of 16 MiB"),
    ],
    ids=range(7),
)
def test_limits_are_named(text, said):
    assert said in only_error(load, text + MODULE).message


def _source(path):
    return decode(path.read_bytes(), str(path))


def test_the_corpus_loads_and_survives_printing(corpus):
    suffixes = (".pm", ".nm", ".sm", ".prism", ".templ")
    loaded = 0
    for path in sorted(p for p in corpus.rglob("*") if p.suffix in suffixes):
        specs = [_source(p) for p in path.parent.glob(path.name + "*.props")]
        try:
            families = [
                load_family(_source(path), s, allow_undefined=True) for s in specs or [None]
            ]
        except InputError as fault:
            assert "are not supported" in fault.diagnostics[0].message, str(fault)
            continue
        loaded += 1
        assert program(print_program(families[0].program)) == families[0].program, path
    assert loaded > 100


HALVED = "const int N{}; const int h = N/2; module m x : [0..h]; [] x=0 -> true; endmodule"


@pytest.mark.parametrize("value", ["6", "7"])
def test_a_quotient_is_read_alike_wherever_its_constant_gets_its_value(value):
    ways = [
        (HALVED.format(f" = {value}"), {}),
        (HALVED.format(""), {"constants": {"N": value}}),
        (HALVED.format(""), {"parameters": {"N": f"2, {value}"}}),
    ]
    for text, options in ways:
        if value == "6":
            assert load(text, **options).scope.evaluate(expression("h"), {"N": 6}) == 3
        else:
            assert "it has a fraction" in only_error(load, text, **options).notes[0]


def test_a_quotient_of_an_undefined_constant_waits_for_its_value():
    family = load(HALVED.format(""), allow_undefined=True)
    assert family.program == program(HALVED.format("").replace("N/2", "floor(N/2)"))
    assert [warning.span.text for warning in family.warnings] == ["N/2"]
    assert only_error(load, HALVED.format("")).message == "the constant `N` has no value"
