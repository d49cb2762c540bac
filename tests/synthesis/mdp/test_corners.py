"""Small models that random families do not reach. Every expected value is derived beside it."""

from fractions import Fraction
from math import comb, floor, inf, log

import pytest

import mimdp_compiler as mimdp

P = "param double p in {0.25, 0.5};"
TOSS = "s : [0..2]; [] s=0 -> p : (s'=1) + 1-p : (s'=2);"
WALK = "s : [0..2]; [go] s<2 -> 0.5 : (s'=s+1) + 0.5 : true;"
LINGER = "s : [0..2]; [wait] s=0 -> true; [] s=0 -> (s'=1);"
WAYS = {
    "refine": {"method": "refine"},
    "enumerate": {"method": "enumerate"},
    "exact": {"method": "refine", "exact": True},
}


def model(declarations, body, rest="", kind="dtmc"):
    return f"{kind}\n{declarations}\nmodule m\n{body}\nendmodule\n{rest}\n"


def rewards(items, name="r"):
    return f'rewards "{name}" {items} endrewards\n'


def k_in(values):
    return f"param int k in {{{values}}};"


def many(count, values="1, 2, 3", kind="int"):
    return "".join(f"param {kind} c{i} in {{{values}}};" for i in range(count))


def bill(count):
    return "+".join(f"c{i}" for i in range(count))


def close(value):
    return pytest.approx(value, rel=1e-9, abs=0)


def cases(table):
    return pytest.mark.parametrize("case", table.values(), ids=table)


every_way = pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)

OPTIMA = {
    "no command": (model(P, "s : [0..1];", rewards("true : p;")), "Rmax=? [C<=3]", 1.5),
    "range of one value": (model(P, f"z : [3..3]; {TOSS}"), "Pmax=? [F s=1 & z=3]", 0.5),
    "no range": (
        model(P, "s : int; [] s=0 -> p : (s'=-70000) + 1-p : (s'=2);"),
        "Pmax=? [F s=-70000]",
        0.5,
    ),
    "names like ours": (
        f"dtmc {P} global a1 : bool;\nmodule a0 {TOSS.replace('[]', '[go]')} endmodule\n"
        "module stuck a2 : bool; [go] true -> (a2'=true); endmodule",
        "Pmax=? [F s=1 & a2]",
        0.5,
    ),
    # The longest of three geometric waits: 3*2 - 3*4/3 + 8/7.
    "shared by three modules": (
        f"dtmc {P} {k_in('1, 2')}\n"
        + "".join(
            f"module m{x} {x} : [0..k]; [t] {x}=k -> true;"
            f" [t] {x}<k -> p : ({x}'={x}+1) + 1-p : true; endmodule\n"
            for x in "xyz"
        )
        + rewards("true : 1;"),
        "Rmin=? [F x=k & y=k & z=k]",
        22 / 7,
    ),
    "fair walk in a chosen range": (
        model(
            k_in("1, 2, 5"),
            "x : [-k..k] init 0; [] x<k & x>-k -> 0.5 : (x'=x+1) + 0.5 : (x'=x-1);",
            rewards("true : 1;"),
        ),
        "Rmax=? [F x=k | x=-k]",
        5**2,
    ),
    "init label": (
        model(P + k_in("0, 1"), "s : [0..2] init k; [] s<2 -> p : (s'=s+1) + 1-p : (s'=0);"),
        'Pmax=? ["init" U s=2]',
        0.5,
    ),
    "deadlock label": (
        model(P + k_in("0, 1"), f"{TOSS} [] s=2 | k=0 & s=1 -> true;"),
        'Pmax=? [F "deadlock"]',
        0.5,
    ),
    "several starts, but excluded": (
        model(P + k_in("0, 1") + "constraint k=0;", TOSS, "init s<=k endinit"),
        "Pmax=? [F s=1]",
        0.5,
    ),
    "no start, but excluded": (
        model(P + k_in("0, 5") + "constraint k<3;", TOSS, "init s=k endinit"),
        "Pmax=? [F s=1]",
        0.5,
    ),
    "no threshold, but excluded": (
        model(P + k_in("0, 3") + "constraint k*p>0;", TOSS),
        "P<=1/k [F s=1]; Pmax=? [F s=1]",
        0.25,
    ),
    "division by zero only between valuations": (
        model(
            k_in("0, 1"),
            "s : [0..2]; x : [0..1]; [] s=0 -> (x'=k) & (s'=1);"
            " [] s=1 -> 1/(x+1-k) : (s'=2) + 1-1/(x+1-k) : true;",
            rewards("s=1 : 1/(x+1-k);"),
        ),
        "Rmin=? [F s=2]",
        1,
    ),
    "rounding inside a probability": (
        model(P, "x : [0..100] init 100;" + TOSS.replace("p", "floor(x*0.29)/100")),
        "Pmax=? [F s=1]",
        floor(100 * 0.29) / 100,
    ),
    "rounding inside a reward": (
        model(
            "",
            "x : [0..30]; y : [0..30]; [] x+y<30 -> 0.5 : (x'=x+1) + 0.5 : (y'=y+1);",
            rewards("true : floor(0.3*x + 0.7*y);"),
        ),
        "Rmax=? [F x+y=30]",
        sum(
            comb(n, x) / 2**n * floor(0.3 * x + 0.7 * (n - x))
            for n in range(30)
            for x in range(n + 1)
        ),
    ),
    "three tenths fit a budget of 0.3": (
        model(P, "s : [0..1]; [] s=0 -> p : (s'=1) + 1-p : true;", rewards("true : 0.1;")),
        'Pmax=? [F{"r"}<=0.3 s=1]',
        1 - 0.5**3,
    ),
    "just below one": (
        model("param double p in {1e-20, 1e-25, 0};", TOSS),
        "P<1 [F s=2]; Pmin=? [F s=1]",
        1e-25,
    ),
    "huge cost": (
        model(P, "s : [0..1]; [] s=0 -> p : (s'=1) + 1-p : true;", rewards("true : 1e300;")),
        "Rmin=? [F s=1]",
        2e300,
    ),
    # Of the runs, 1e-12 must take `b` to earn the bound, and a third of those fail.
    "an optimum that is tiny beside its bound": (
        model(
            P,
            "s : [0..2]; [a] s=0 -> (s'=1); [b] s=0 -> 1/3 : (s'=2) + 2/3 : (s'=1);",
            rewards("[a] true : 0.7; [b] true : 1.7;"),
            "mdp",
        ),
        "R>=0.700000000001 [F s>0]; Pmin=? [F s=2]",
        1e-12 / 3,
    ),
    "twenty waits earn a lower bound": (
        model(P, LINGER, rewards("[wait] true : p;") + rewards("true : 1;", "time"), "mdp"),
        'R{"r"}>=10 [F s=1]; R{"time"}min=? [F s=1]',
        21,
    ),
    "infinite beats unbounded": (
        model(
            k_in("0, 1"),
            f"{LINGER} [] s=1 & k=1 -> (s'=2);",
            rewards("[wait] true : 1; s=2 : 1;"),
            "mdp",
        ),
        "P>=1 [F<=k true]; P>=1 [F s=1]; Rmax=? [C]",
        inf,
    ),
}


@every_way
@cases(OPTIMA)
def test_the_optimum_is_the_derived_one(case, way):
    text, spec, value = case
    assert float(mimdp.solve(text, spec, **way).value) == close(value)


def updating(value):
    return f"s : [0..1]; y : [0..3]; [] s=0 -> (s'=1) & (y'={value});"


ILL_DEFINED_AT_ZERO = {
    "mod by a parameter": (updating("mod(y+1, k)"), 1),
    "mod by the state": (updating("mod(3, y+k)"), 1),
    "zero by zero": (updating("floor(y/(y+k))"), 1),
    "one by zero": (updating("floor(1/(y+k))"), 1),
    "probability by zero": (TOSS.replace("p", "1/(s+k)"), 0.5),
    "log of zero": (TOSS.replace("p", "log(s+k, 3)"), log(2, 3)),
    "range by zero": ("s : [0..floor(6/k)]; [] s=0 -> (s'=1);", 1),
    "rarely out of range": (
        "s : [0..1]; x : [0..50] init 50;"
        " [] s=0 -> pow(0.5, x) : (x'=x+2-k) + 1-pow(0.5, x) : (s'=1);",
        1,
    ),
}


@pytest.mark.parametrize("method", ["refine", "enumerate"])
@cases(ILL_DEFINED_AT_ZERO)
def test_an_ill_defined_valuation_is_left_out(case, method):
    body, value = case
    solution = mimdp.solve(model(k_in("0, 2"), body), "Pmax=? [F s=1]", method=method)
    assert (solution.valuation, solution.ill_defined.count) == ({"k": 2}, 1)
    assert solution.value == close(value)


# The five parameters add up to between 8 and 15, and the walk takes four steps on average.
BILLS = {
    "until a goal": (f"true : {bill(5)};", "Rmin=? [F s=2]", 4 * 8),
    "on an action": (f"[go] true : {bill(5)};", "Rmin=? [C<=2]", 2 * 8),
    "in a deadlock too": (f"true : {bill(5)};", "Rmax=? [C<=3]", 3 * 15),
    "in total": (f"s<2 : {bill(5)};", "Rmax=? [C]", 4 * 15),
    "for ever": (f"true : {bill(5)};", "Rmax=? [C]", inf),
    "as a budget": (f"true : {bill(5)};", 'Pmax=? [F{"r"}<=24 s=2]', 0.5),
    "beside a step bound": (f"true : {bill(5)};", "P>=0.5 [F<=3 s=2]; Rmin=? [F s=2]", 4 * 8),
    "with a rebate": (f"true : {bill(5)}-5;", "Rmin=? [F s=2]", 4 * 3),
    "with a chosen rebate": (f"true : 2*({bill(4)})-c4;", "Rmin=? [F s=2]", 4 * (2 * 5 - 3)),
    "never negative by the constraint": (f"true : {bill(5)}-8;", "Rmax=? [F s=2]", 4 * 7),
    "with a lower bound": (f"true : {bill(5)};", "R>=40 [F s=2]; Rmin=? [C<=1]", 10),
}


@cases(BILLS)
def test_a_sum_of_many_parameters_is_paid_in_full(case):
    items, spec, value = case
    text = model(f"{many(5)} constraint {bill(5)}>=8;", WALK, rewards(items))
    assert mimdp.solve(text, spec, method="refine").value == close(value)


def test_a_table_of_parameters_is_read_state_by_state():
    table = "".join(f"s={i} ? c{i} : " for i in range(5)) + "c5"
    text = model(
        f"{many(6, '0.5, 0.9, 1.5', 'double')} formula p = {table};",
        "s : [0..7]; [] s<6 -> p : (s'=s+1) + 1-p : (s'=7);",
    )
    solution = mimdp.solve(text, "Pmax=? [F s=6]", method="refine")
    assert solution.value == close(0.9**6)
    assert solution.ill_defined.count == 3**6 - 2**6


def test_many_tests_around_one_parameter_do_not_multiply():
    flags = "".join(f"b{i} : bool;" for i in range(16))
    weight = "p" + "".join(f"*(b{i} ? p : 1)" for i in range(16))
    text = model("param double p in {0.01..0.7:0.01};", flags + TOSS.replace("p", weight))
    assert mimdp.solve(text, "Pmax=? [F s=1]", method="refine").value == close(0.7)


@pytest.mark.parametrize("leak", ["1e-9", "1e-12", "1e-18"])
@pytest.mark.parametrize(
    ("spec", "adversarial", "value"),
    [
        ("Pmax=? [F s=4]", False, 0.501),
        ("Pmin=? [F s=4]", True, 0.251),
        # `a` alone costs 1/e and `b` alone 1.5/e, so half the runs end by each.
        ("R<=1.25/e [F s>3]; Pmax=? [F s=4]", False, 0.5005),
    ],
)
def test_choices_on_a_slow_cycle_of_several_states(spec, adversarial, value, leak):
    body = """s : [0..5];
        [a] s=0 -> (s'=1);
        [b] s=0 -> (s'=2);
        [] s=1 -> e*p : (s'=4) + e*(1-p) : (s'=5) + 1-e : (s'=3);
        [] s=2 -> 2*e*(p+0.001) : (s'=4) + 2*e*(0.999-p) : (s'=5) + 1-2*e : (s'=3);
        [] s=3 -> 0.3 : (s'=0) + 0.7 : true;
        [] s=3 -> (s'=0);"""
    costs = rewards("[a] true : 1; [b] true : 3;")
    text = model(f"{P} const double e = {leak};", body, costs, "mdp")
    assert mimdp.solve(text, spec, method="refine", adversarial=adversarial).value == close(value)


@every_way
@pytest.mark.parametrize("otherwise", ["true", "(s'=3)"], ids=["loop", "detour"])
def test_a_slow_cycle_inside_a_slow_cycle_is_found(otherwise, way):
    """Each of 1e12 rounds earns 1, and 0.005 more by 1e12 waits. Without them k=1 would win."""
    body = f"""s : [0..3];
        [] s=0 -> (s'=1);
        [wait] s=0 -> 1e-12 : (s'=1) + 1-1e-12 : {otherwise};
        [] s=3 -> (s'=0);
        [] s=1 -> 1e-12 : (s'=2) + 1-1e-12 : (s'=0);"""
    text = model(k_in("0, 1"), body, rewards("s=1 : 1+k/1000; [wait] k=0 : 5e-15;"), "mdp")
    solution = mimdp.solve(text, "Rmax=? [F s=2]", **way)
    assert (float(solution.value), solution.valuation) == (close(1.005e12), {"k": 0})


@pytest.mark.parametrize("method", ["refine", "enumerate"])
@pytest.mark.parametrize("weight", ["pow(p, 1100)", "pow(p, s+1100)"])
@pytest.mark.parametrize("spec", ["P<=0 [F s=1]", "Rmin=? [F s=2]"])
def test_a_probability_too_small_for_a_double_is_not_zero(spec, weight, method):
    text = model(P, TOSS.replace("p", weight), rewards("true : 1;"))
    assert mimdp.solve(text, spec, method=method).status == "infeasible"


def test_exactness_separates_what_the_precision_ties():
    text = model("param double p in {0.5, 0.5000000000001};", TOSS)
    assert mimdp.solve(text, "Pmax=? [F s=1]").valuation == {"p": 0.5}
    assert mimdp.solve(text, "Pmax=? [F s=1]", exact=True).value == Fraction("0.5000000000001")


ERRORS = {
    "negative limited cost": (
        model(k_in("0, 2"), WALK, 'rewards "c" true : k-1; endrewards'),
        'Pmax=? [F{"c"}<=3 s=2]',
        "must not be negative",
    ),
    "reward by zero": (
        model(k_in("0, 2"), WALK, rewards("true : 1/k;")),
        "Rmin=? [F s=2]",
        "division by zero",
    ),
    "threshold by zero": (model(k_in("0, 2"), WALK), "P<=1/k [F s=2]", "division by zero"),
    "nothing admissible": (model(f"{P} constraint p>1;", TOSS), "P>0 [F s=1]", "no valuation"),
    "no start": (model(k_in("0, 5"), WALK, "init s=k endinit"), "P>0 [F s=2]", "no initial state"),
    "no maximum": (
        model(P, LINGER, rewards("true : p;"), "mdp"),
        "P>=1 [F s=1]; Rmax=? [F s=1]",
        "no maximum",
    ),
}


@pytest.mark.parametrize("command", [mimdp.solve, mimdp.sweep], ids=["solve", "sweep"])
@cases(ERRORS)
def test_a_question_without_an_answer_is_an_input_error(case, command):
    text, spec, message = case
    with pytest.raises(mimdp.InputError, match=message):
        command(text, spec)
