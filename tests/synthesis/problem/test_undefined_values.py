"""Expressions without a value, in every place and under every method. Storm would compute on."""

from functools import partial
from itertools import product
from random import Random

import pytest
from support.compiled import compiled, prism_results, storm_values
from support.problems import problem_of, searched, valuation_of

import mimdp_compiler as mimdp
from mimdp_compiler.synthesis.methods import controlled, enumeration, program, refine

# At c=1, each is 0 or 1 if k=0, and has no value if k=1.
BEYOND_DOUBLES = ["mod(k*c*2000000011*2000000011, 2)", "min(1, pow(1+k*c, 60))"]
OUTSIDE_DOMAIN = ["mod(0, c-k)", "min(1, pow(2, -k*c))", "min(1, floor(1/(c-k)))"]
BEYOND_INTS = [
    "min(1, k*c+2147483647)",
    "max(1, -2147483647-2*k*c)",
    "max(0, min(1, -(-2147483647-k*c)))",
    "min(1, floor((k*c+1)*2147483647*0.000001))",
]
# At c=1, each has a value that just fits.
JUST_INSIDE = [
    "min(1, k*c+2147483646)",
    "max(1, -2147483647-k*c)",
    "max(1, pow(-2, 30+k*c))",
    "(k*c*2147483647.0*2>=0 ? 1 : 0)",
    "(c=1 | k*c*2147483647>0 ? 1 : 0)",
    "(c>1 ? k*c*2147483647 : 1)",
]
# The wide range has too many values for a table.
NARROW, WIDE, NO_RANGE = "[1..2]", "[1..100000]", "int"
FAULTS = [
    *((x, kind) for x in BEYOND_DOUBLES + OUTSIDE_DOMAIN for kind in (NARROW, WIDE, NO_RANGE)),
    *((x, kind) for x in BEYOND_INTS for kind in (NARROW, WIDE)),
]
PLACES = {
    "guard": "[] s=0 & {0}>=0 -> (s'=2);",
    "update": "[] s=0 -> (s'=max(2, min(2, {0})));",
    "probability": "[] s=0 -> max(0.5, min(0.5, {0})) : (s'=2) + 0.5 : true;",
}
SOUND, MOST = "[] s=0 -> (s'=2);", "Rmax=? [ F s=2 ]"
SINKS = "\n".join(f'Pmax=? [ F "ill_defined" & k={k} ]' for k in (0, 1))

every_place = pytest.mark.parametrize("place", PLACES)


def model(command, kind, paid=""):
    return f"""
        mdp param int k in {{0, 1}};
        module m s : [0..2]; c : {kind} init 1; {command} endmodule
        rewards s=0 : 1+k; {paid} endrewards
    """


def winners(text, methods=(refine, enumeration, controlled)):
    """Each method's best k, and how many valuations it leaves out."""
    problem = problem_of(text, MOST)
    outcomes = [searched(problem, method) for method in methods]
    return {(valuation_of(problem, x.best)["k"], x.ill_defined.count) for x in outcomes}


@every_place
@pytest.mark.parametrize(("expr", "kind"), FAULTS)
def test_a_command_without_a_value_makes_its_valuation_ill_defined(expr, kind, place):
    assert winners(model(PLACES[place].format(expr), kind)) == {(0, 1)}


@every_place
@pytest.mark.parametrize("expr", JUST_INSIDE)
def test_what_just_fits_or_is_not_needed_is_no_fault(expr, place):
    assert winners(model(PLACES[place].format(expr), WIDE)) == {(1, 0)}


def test_the_program_sees_an_overflow_too():
    assert winners(model(PLACES["update"].format(BEYOND_DOUBLES[0]), WIDE), [program]) == {(0, 1)}


def test_a_remainder_that_doubles_get_wrong_is_no_answer():
    """The square leaves 4 modulo 7, and its nearest double leaves 2."""
    text = "dtmc module m c : [0..9] init 8; [] c=8 -> (c'=mod((c-7)*2000000011*2000000011, 7));"
    with pytest.raises(mimdp.InputError, match=r"(?s)32 bits.*in the state c=8"):
        mimdp.solve(f"{text} endmodule", "Pmax=? [ F c=4 ]")


@pytest.mark.parametrize("method", [refine, enumeration, controlled])
@pytest.mark.parametrize("kind", [WIDE, NO_RANGE])
@pytest.mark.parametrize("expr", [BEYOND_DOUBLES[0], OUTSIDE_DOMAIN[0]])
@pytest.mark.parametrize(
    ("paid", "target"), [("{0}>0 : 1;", "s=2"), ("true : {0};", "s=2"), ("", "s=2 & {0}>=0")]
)
def test_a_losers_reward_or_target_without_a_value_is_an_error(paid, target, expr, kind, method):
    problem = problem_of(model(SOUND, kind, paid.format(expr)), f"Rmin=? [F {target.format(expr)}]")
    with pytest.raises(mimdp.InputError, match=r"(?s)(32 bits|positive divisor).*with k=1"):
        searched(problem, method)


@pytest.mark.parametrize("path", ["F G {0}>=0", "F P>0 [ X {0}>=0 ]", "G F k+2147483647>0"])
def test_so_is_a_condition_deep_in_a_property(path):
    problem = problem_of(model(SOUND, WIDE), f"Pmax=? [ {path.format(BEYOND_DOUBLES[0])} ]")
    with pytest.raises(mimdp.InputError, match=r"(?s)32 bits.*with k=1"):
        searched(problem, enumeration)


def test_a_sum_of_variables_without_a_range_needs_no_states_past_the_goal():
    """Looking for a fault would never end here."""
    text = model("[] 2*c+k>0 -> (c'=max(0, c+1));", NO_RANGE)
    assert [row.values for row in mimdp.sweep(text, "Pmax=? [ F c+1=5 ]").rows] == [(1,), (1,)]


@every_place
@pytest.mark.parametrize("expr", BEYOND_DOUBLES + OUTSIDE_DOMAIN + BEYOND_INTS)
def test_the_compiled_model_sinks_just_there(expr, place):
    """Storm's parser would take a `c` that is never written for 1, and divide by zero."""
    commands = PLACES[place].format(expr) + "[] s=1 -> (c'=2);"
    assert storm_values(compiled(model(commands, WIDE)).model, SINKS) == [0, 1]


@pytest.mark.parametrize("expr", BEYOND_DOUBLES + OUTSIDE_DOMAIN + BEYOND_INTS)
def test_prism_reaches_that_sink_without_stopping(expr, prism):
    text = compiled(model(PLACES["guard"].format(expr), WIDE), dialect="prism").model
    assert prism_results(prism, text, SINKS, "-explicit") == [0, 1]


def test_a_start_that_overflows_under_too_many_valuations_for_a_table():
    """The product overflows from k=2 on."""
    text = """mdp param int k in {0..150}; param int j in {1..150};
        module m s : [0..1] init min(1, k*2000000000*min(j, 1)); [] true -> true; endmodule"""
    asked = 'Pmax=? [ F "ill_defined" & k<2 ]\nPmax=? [ F ready & !ill_defined & k>=2 ]'
    assert storm_values(compiled(text).model, asked) == [0, 0]


def random_term(rng, depth):
    """Its text, and a function that gives its value as Python's integers have it."""
    if depth == 0:
        word = rng.choice(["a", "b", "a", "b", "2", "46341", "65536", "2147483647"])
        return word, lambda values: values[word] if word in values else int(word)
    form, operation = rng.choice(list(OPERATIONS.items()))
    texts, parts = zip(*(random_term(rng, rng.randrange(depth)) for _ in range(3)), strict=True)
    return form.format(*texts), lambda values: fitting(
        operation(*(partial(part, values) for part in parts))
    )


def fitting(number):
    if not (isinstance(number, int) and -(2**31) <= number < 2**31):
        raise ArithmeticError
    return number


OPERATIONS = {
    "({0}+{1})": lambda x, y, z: x() + y(),
    "({0}-{1}+{2})": lambda x, y, z: fitting(x() - y()) + z(),
    "({0}*{1})": lambda x, y, z: x() * y(),
    "({0}*{1}*{2})": lambda x, y, z: fitting(x() * y()) * z(),
    "(-{0})": lambda x, y, z: -x(),
    "min({0},{1})": lambda x, y, z: min(x(), y()),
    "max({0},{1})": lambda x, y, z: max(x(), y()),
    "mod({0},{1})": lambda x, y, z: x() % max(0, y()),
    "pow({0},min(33,{1}))": lambda x, y, z: x() ** min(33, y()) if y() >= 0 else None,
    "({0}>0 ? {1} : {2})": lambda x, y, z: y() if x() > 0 else z(),
}
POINTS = [-65536, -2, 0, 1, 31, 32768, 46341]


@pytest.mark.parametrize("seed", range(15))
def test_a_random_term_is_faulty_just_where_pythons_integers_say(seed):
    text, value = random_term(Random(seed), 3)
    picks = " ".join(
        f"[] s=0 & k={k} -> (s'=1) & (a'={a}) & (b'={b});"
        for k, (a, b) in enumerate(product(POINTS, POINTS))
    )
    problem = problem_of(
        f"""dtmc param int k in {{0..{len(POINTS) ** 2 - 1}}};
        module m s : [0..2]; a : [-70000..70000] init 0; b : [-70000..70000] init 0;
          {picks} [] s=1 & {text}>=0 -> (s'=2);
        endmodule""",
        "Pmax=? [ F s=2 ]",
    )
    faults = 0
    for a, b in product(POINTS, POINTS):
        try:
            value({"a": a, "b": b})
        except ArithmeticError:
            faults += 1
    for method in refine, controlled:
        assert searched(problem, method).ill_defined.count == faults, text
