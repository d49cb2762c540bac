"""Close calls over ranges too wide for a table. Python's own doubles give the expected values."""

from math import ceil, floor

import pytest
from support.compiled import answer, compiled, prism_results

import mimdp_compiler as mimdp

A, B = 3, 0
GUARDS = {
    "(a+b)*0.7>=2.1": (A + B) * 0.7 >= 2.1,
    "(a+b)*0.1>0.3": (A + B) * 0.1 > 0.3,
    "a*sum+b=0.9000000000000001": A * (0.1 + 0.2) + B == 0.9000000000000001,
    "a+b+4.29=7.29": A + B + 4.29 == 7.29,
    "tenths/0.1/3+b>1": A * 0.1 / 0.1 / 3 + B > 1,
    "pow(tenths+b,3)>0.027": (A * 0.1 + B) ** 3 > 0.027,
    "(a+b)*1e-310*1e300<3e-10": (A + B) * 1e-310 * 1e300 < 3e-10,
    "(a*0.1-0.3)*1e9>0": (A * 0.1 - 0.3) * 1e9 > 0,
    "floor((a+b)*0.7*10)=21": floor((A + B) * 0.7 * 10) == 21,
    # An `int` has no sign at 0, so these quotients are plus infinity.
    "1/(-b)<0": False,
    "a/(b*(-2)*0.5)>0": True,
    # 0/0 is NaN, which `min` and `max` pass on.
    "min(1, b/(a-3))>0.5": False,
    "max(2, a/(b+1), b/(a-3))>0.5": False,
}
REWARDS = {
    "floor((a+b)*0.7*10)": floor((A + B) * 0.7 * 10),
    "ceil((tenths+b)*10)": ceil((A * 0.1 + B) * 10),
    "floor(a*0.7*5+b)": floor(A * 0.7 * 5 + B),
    "round(a*0.7*5+b)": 10,  # of 10.499999999999998
    "round((b+0.7)-(a-1)*0.1)+1": 1,  # of 0.49999999999999994, which adding a half would carry
}
REACH, EARNED = "P=? [ F x=1 ]", "R=? [ F x=1 ]"

both_builds = pytest.mark.parametrize("exact", [False, True])


def model(guard="true", reward="1"):
    return f"""
        dtmc const double sum = 0.1+0.2; formula tenths = a*0.1;
        module m
          a : [0..400] init {A}; b : [0..400] init {B}; x : [0..1];
          [] x=0 & ({guard}) -> (x'=1);
          [] x=1 -> (a'=0) & (b'=1);
        endmodule
        rewards x=0 : {reward}; endrewards
    """


@both_builds
@pytest.mark.parametrize("guard", GUARDS)
def test_a_guard(guard, exact):
    assert answer(model(guard), REACH, exact=exact) == GUARDS[guard]


@pytest.mark.parametrize("guard", GUARDS)
def test_a_target(guard):
    assert answer(model(), f"P=? [ F x=0 & {guard} ]") == GUARDS[guard]


@both_builds
@pytest.mark.parametrize("reward", REWARDS)
def test_a_rounding_in_a_reward(reward, exact):
    assert answer(model(reward=reward), EARNED, exact=exact) == REWARDS[reward]


def test_prism_reads_the_input_and_the_output_alike(prism):
    targets = "\n".join(f"P=? [ F x=0 & {guard} ]" for guard in GUARDS)
    result = compiled(model(), targets, dialect="prism")
    for texts in (model(), targets), (result.model, result.properties):
        assert prism_results(prism, *texts, "-explicit") == [*GUARDS.values()]


@pytest.mark.parametrize("method", ["refine", "enumerate", "controlled", "program"])
@pytest.mark.parametrize("never", ["(a+b)*0.7>=2.1", "1/(-b)<0"])
def test_a_guard_that_never_holds_decides_the_winner(never, method):
    """The counter is idle only if Storm, too, finds the guard false."""
    text = f"""
        dtmc param int k in {{0, 1}};
        module m
          a : [0..400] init 3; b : [0..400]; x : [0..5]; count : [0..2];
          [] k=0 & x<4 & {never} & count<2 -> (x'=x+1) & (count'=count+1);
          [] k=1 & x=0 -> 0.5 : (x'=4) + 0.5 : (x'=5);
        endmodule
    """
    solution = mimdp.solve(text, "Pmin=? [ F x=4 ]", method=method)
    assert (solution.valuation, solution.value) == ({"k": 0}, 0)
