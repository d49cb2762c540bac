import pickle
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import trees
from support.loading import MODULE, expression, load, only_error

from mimdp_compiler.semantics.expressions.intervals import interval_of, narrow
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError
from mimdp_compiler.syntax.expressions import Literal
from mimdp_compiler.syntax.printer import print_expression

QUICK = settings(max_examples=150, deadline=None, derandomize=True, database=None)
SCOPE = load("""
    param double p in {0.1, 0.2};
    const double two = 2;
    const double sum = 0.1 + 0.2;
    const int cents = floor(0.29 * 100);
    const double q = 1 - p;
    formula near = x > cents * q;
    module m x : [-2..2]; y : [0..2]; b : bool; [] near -> true; endmodule
""").scope
RANGES = {"x": (-2, 2), "y": (0, 2), "b": (0, 1)}
STATES = [
    {"x": x, "y": y, "b": b, "p": Fraction(1, 10)}
    for x, y, b in product(range(-2, 3), range(3), (False, True))
]


def value_or_none(expr, bindings, arithmetic):
    try:
        return SCOPE.evaluate(expr, bindings, arithmetic)
    except EvaluationError:
        return None


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("mod(-4,4)", 0),
        ("mod(-1,4)", 3),
        ("false=>false=>false", True),
        ("1000+(-2^2)", 1004),
        ("2^3^2", 512),
        ("7/2", Fraction(7, 2)),
        ("round(-2.5)", -2),
        ("round(0.49999999999999994)", 0),
        ("0.1+0.2=0.3", False),
        ("sum>0.3", True),
        ("cents", 28),
        ("pow(two,-1)", Fraction(1, 2)),
        ("pow(true ? 2 : 0.5, -1)", Fraction(1, 2)),
        ("max(2, 0.5)", Fraction(2)),
        ("log(8,2)", Fraction(3)),
        ("1/0 > 2", True),
        ("0/0 = 0/0", False),
        ("false & mod(1,0)=0", False),
        ("true ? 1 : pow(2,-1)", 1),
    ],
)
@pytest.mark.parametrize("arithmetic", [Arithmetic.EXACT, Arithmetic.DOUBLE])
def test_values_are_those_of_prism(text, value, arithmetic):
    result = SCOPE.evaluate(expression(text), arithmetic=arithmetic)
    assert (result, type(result)) == (value, type(value))


def test_the_three_arithmetics():
    def values(text):
        return [SCOPE.evaluate(expression(text), arithmetic=mode) for mode in Arithmetic]

    assert values("sum") == [Fraction("0.3"), Fraction("0.30000000000000004"), Fraction("0.3")]
    assert values("sum = 0.3") == [False, False, True]
    assert values("floor(0.29 * 100)") == [28, 28, 29]
    assert values("cents") == [28, 28, 28]


@pytest.mark.parametrize(
    ("text", "marked", "said"),
    [
        ("1 + 1/(two-2)", "1/(two-2)", "division by zero"),
        ("1 + mod(1,0)", "mod(1,0)", "positive divisor"),
        ("2147483647 + 1", "2147483647 + 1", "32 bits"),
        ("2^(-1)", "2^(-1)", "negative power"),
        ("9^999999999", "9^999999999", "32 bits"),
        ("pow(9.5, 999999999)", "pow(9.5, 999999999)", "finite"),
        ("floor(1/0)", "floor(1/0)", "finite"),
        ("x + 1", "x + 1", "`x` has no value"),
    ],
)
def test_faults_are_located(text, marked, said):
    found = only_error(SCOPE.evaluate, expression(text))
    assert found.span.text == marked
    assert said in found.message


@pytest.mark.parametrize(
    ("text", "folded"),
    [
        ("near", "x>14.0"),
        ("p>0 | y=1", "true"),
        ("x*0.1*3", "x*0.1*3"),
        ("0 + x*1 - 0", "x"),
        ("p>1 ? 1 : y=0 ? 2 : 3", "y=0 ? 2 : 3"),
        ("x + 1/(p-0.5)", "x+1/0.0"),
    ],
)
def test_folding(text, folded):
    assert print_expression(SCOPE.fold(expression(text), {"p": Fraction(1, 2)})) == folded


def test_a_formula_without_a_value_folds_alike_each_time():
    scope = load(f"param int n in {{0, 1}}; formula far = true ? 1/0 : n; {MODULE}").scope
    assert [print_expression(scope.fold(expression("far > 2"))) for _ in "12"] == ["true"] * 2


def test_names_are_seen_through_definitions():
    scope = pickle.loads(pickle.dumps(SCOPE))
    near = expression("near")
    assert (scope.parameters_in(near), scope.variables_in(near)) == ({"p"}, {"x"})
    test = scope.evaluator(near, ["p", "x"], Arithmetic.DOUBLE)
    assert [test([Fraction(1, 2), x]) for x in (14, 15)] == [False, True]


def test_rationality():
    texts = ["pow(p,x)", "p^two", "p^0.5", "log(x,2)", "2^q"]
    assert [SCOPE.is_rational(expression(t)) for t in texts] == [True, True, False, False, False]


@QUICK
@given(trees.conditions(3) | trees.numbers(3), st.sets(st.sampled_from("xybp")))
def test_folding_keeps_type_and_value(expr, fixed):
    for arithmetic, state in product(Arithmetic, STATES[::7]):
        value = value_or_none(expr, state, arithmetic)
        partly = SCOPE.fold(expr, {name: state[name] for name in fixed}, arithmetic)
        wholly = SCOPE.fold(expr, state, arithmetic)
        assert SCOPE.type_of(partly) is SCOPE.type_of(expr)
        assert value_or_none(partly, state, arithmetic) == value
        assert (wholly.value if isinstance(wholly, Literal) else None) == value


@QUICK
@given(trees.conditions(3) | trees.numbers(3))
def test_intervals_hold_every_value(expr):
    low, high = interval_of(expr, {**RANGES, "p": (Fraction(1, 10), Fraction(1, 5))})
    for state in STATES:
        exact = value_or_none(expr, state, Arithmetic.EXACT)
        double = value_or_none(expr, state, Arithmetic.DOUBLE)
        assert exact is None or low <= exact <= high
        assert double is None or low <= float(double) <= high


@QUICK
@given(trees.conditions(2))
def test_narrowing_keeps_every_state_that_meets_the_guard(guard):
    ranges = narrow(SCOPE.fold(guard, {"p": Fraction(1, 10)}), RANGES)
    for state in STATES:
        if value_or_none(guard, state, Arithmetic.DOUBLE):
            assert all(low <= state[name] <= high for name, (low, high) in ranges.items())


@pytest.mark.parametrize(
    ("guard", "x"),
    [("x>0.5", (1, 2)), ("!(x<=0 | x=2)", (1, 1)), ("x=0 | 1=x", (0, 1)), ("x>y & y>0", (1, 2))],
)
def test_narrowing_is_useful(guard, x):
    assert narrow(expression(guard), RANGES)["x"] == x
    assert narrow(expression(f"({guard}) & x<0"), RANGES) is None


def space_of(declarations):
    return load(declarations + MODULE.replace("x", "state")).space


def test_constraints_are_exact():
    space = space_of("param double p in {0.1, 0.2}; constraint p + 0.2 <= 0.3;")
    assert list(pickle.loads(pickle.dumps(space)).members()) == [(0,)]


@pytest.mark.parametrize(
    ("constraint", "meaning"),
    [
        ("a + 2*b + c <= 9", lambda a, b, c: a + 2 * b + c <= 9),
        ("a != c & mod(b, 2) = 0", lambda a, b, c: a != c and b % 2 == 0),
        ("a/b < 2 => c > 3", lambda a, b, c: c > 3 or (b > 0 and a >= 2 * b)),
        ("c = 5 & b*c > 20", lambda a, b, c: (b, c) == (5, 5)),
    ],
)
def test_boxes_agree_with_brute_force(constraint, meaning):
    sets = "".join(f"param int {name} in {{0..5}};" for name in "abc")
    space = space_of(f"{sets} constraint {constraint};")
    for box in product((0b111111, 0b111110, 0b100000, 0b010101), repeat=3):
        inside = list(product(*([i for i in range(6) if mask >> i & 1] for mask in box)))
        members = [valuation for valuation in inside if meaning(*valuation)]
        assert list(space.members(box)) == members == list(filter(space.admits, inside))
        assert space.count(box) == len(members)
        verdict = space.decide(box)
        assert verdict is None or members == (inside if verdict else [])
        assert bool(space.undecided(box)) or verdict is not None


def test_huge_spaces_are_counted_and_pruned():
    names = [f"k{n}" for n in range(40)]
    sets = "".join(f"param int {name} in {{0, 1}};" for name in names)
    space = space_of(f"{sets} constraint {'+'.join(names)} = 20;")
    assert space.count() == 137_846_528_820  # 40 choose 20
    assert next(space.members()) == (0,) * 20 + (1,) * 20
    space = space_of(f"{sets} constraint k38 = k39 | k0 = 1; constraint k38 != k39;")
    assert next(space.members()) == (1, *[0] * 38, 1)
