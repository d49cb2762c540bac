"""Long-run requirements that share an MDP's strategy."""

import random
from fractions import Fraction
from math import inf

import pytest
from reference.long_run import QUERIES, VALUATIONS, RandomMdp
from support.problems import close, problem_of, searched, seeds

import mimdp_compiler as mimdp
from mimdp_compiler.synthesis.confirmation import confirm
from mimdp_compiler.synthesis.methods import enumeration, refine
from mimdp_compiler.synthesis.quotient.quotient import Quotient
from mimdp_compiler.synthesis.search.optimists import observation_for
from mimdp_compiler.synthesis.search.weighed_averages import weighed_averages

# Each room is kept by waiting in it. Crossing takes a step outside both, and costs.
ROOMS = """
mdp
param int toll in {3, 1};
module walker
  x : [0..2];
  [wait] x!=1 -> true;
  [cross] x!=1 -> (x'=1);
  [left] x=1 -> (x'=0);
  [right] x=1 -> (x'=2);
endmodule
rewards "rent" x=0 : 1; x=2 : 2+toll; [cross] true : toll; endrewards
"""

# Run fast, and it breaks after 10 steps on average, not 100. A repair takes 2.
MACHINE = """
mdp
module machine
  up : bool init true;
  [slow] up -> 0.01 : (up'=false) + 0.99 : true;
  [fast] up -> 0.1 : (up'=false) + 0.9 : true;
  [mend] !up -> 0.5 : (up'=true) + 0.5 : true;
endmodule
rewards "made" [slow] true : 1; [fast] true : 2; endrewards
"""


def random_question(mdp, draw, kinds=tuple(QUERIES)):
    """A threshold is one that some member just meets, or lies inside that member's range."""
    names = [draw.choice(["Sa", "Sb", "RS"]), *draw.sample(kinds, draw.randint(1, 2))]
    draw.shuffle(names)
    objective, *rest = [(name, -1 if name == "RF" else draw.choice([-1, 1])) for name in names]
    bounds = []
    for name, sign in rest:
        member = draw.choice(VALUATIONS)
        best = mdp.optimum(member, (name, sign), [])
        worst = mdp.optimum(member, (name, -sign), []) if name != "RF" else 2 * (best or 1)
        share = Fraction(draw.choice([0, 1, 3, 6]), 10)
        threshold = 5 if best is None else best + share * (worst - best)
        is_short = Fraction(threshold).denominator < 10**6
        bounds.append((name, sign, threshold if is_short else round(threshold, 4)))
    lines = [QUERIES[n].format(f"{'>=' if sign > 0 else '<='}{x}") for n, sign, x in bounds]
    lines.append(QUERIES[objective[0]].format("max=?" if objective[1] > 0 else "min=?"))
    return objective, bounds, "\n".join(lines)


@pytest.mark.parametrize("seed", seeds(0, 8))
def test_the_optimum_is_that_of_the_exact_linear_program(seed):
    mdp = RandomMdp(seed, stiff=seed % 4 == 3)
    objective, bounds, text = random_question(mdp, random.Random(seed))
    optima = [mdp.optimum(member, objective, bounds) for member in VALUATIONS]
    expected = max((objective[1] * x for x in optima if x is not None), default=None)
    problem = problem_of(mdp.text, text)
    best = searched(problem, enumeration if seed % 3 == 2 else refine).best
    assert (best is None) == (expected is None)
    if best:
        value = confirm(problem, best).value
        assert objective[1] * value == pytest.approx(float(expected), rel=1e-7, abs=1e-10)


@pytest.mark.parametrize("seed", seeds(0, 6))
def test_no_weights_bound_a_box_beyond_its_best_member(seed):
    mdp = RandomMdp(seed)
    objective, bounds, text = random_question(mdp, random.Random(seed), ("Sa", "Sb", "RS"))
    optima = [mdp.optimum(member, objective, bounds) for member in VALUATIONS]
    problem, sign = problem_of(mdp.text, text), objective[1]
    family, box = problem.family, problem.family.space.full
    quotient = Quotient(family, box, observation_for(family, problem.requirements))
    weighed = weighed_averages(problem, quotient, {})
    for member, optimum in zip(VALUATIONS, optima, strict=True) if weighed else ():
        assert weighed.learn_from(member, inf) == (optimum is None)
        total = weighed.total(box)
        assert all(sign * x <= sign * total.value + total.error for x in optima if x is not None)


def test_a_coin_at_the_start_shares_the_time_between_two_rooms():
    solution = mimdp.solve(ROOMS, 'S>=0.5 [ x=0 ]; S>=0.5 [ x=2 ]; R{"rent"}min=? [ S ]')
    assert (solution.method, solution.valuation) == ("refine", {"toll": 1})
    assert solution.value == close(0.5 * 1 + 0.5 * 3)


def test_one_recurrent_class_needs_no_memory():
    """With shares s and f of the time, 0.01 s + 0.1 f = 0.5 * 0.1 and s + f = 0.9."""
    problem = problem_of(MACHINE, 'S>=0.9 [ up ]; R{"made"}max=? [ S ]')
    best = confirm(problem, searched(problem, refine).best)
    assert best.value == close(0.9 + 0.041 / 0.09)
    assert best.strategy.memories == ({},)


def test_a_strict_bound_leaves_the_optimum_unattained():
    solution = mimdp.solve(MACHINE, 'S>0.9 [ up ]; R{"made"}max=? [ S ]')
    assert solution.value == close(0.9 + 0.041 / 0.09)
    assert "attains the optimum" in " ".join(solution.notes)


def test_a_limit_on_steps_is_kept_first_and_then_forgotten():
    """Two slow steps survive with 0.9801, and then it runs fast for 5/6 of the time."""
    solution = mimdp.solve(MACHINE, 'P>=0.98 [ G<=2 up ]; R{"made"}max=? [ S ]')
    assert solution.value == close(2 * 5 / 6)


def test_a_rare_state_keeps_its_digits():
    model = MACHINE.replace("0.01 ", "1e-12 ").replace("0.99 ", "1-1e-12 ")
    solution = mimdp.solve(model, 'R{"made"}>=0.5 [ S ]; Smin=? [ !up ]')
    assert solution.value == close(2e-12)


@pytest.mark.parametrize(
    ("other", "options", "reason"),
    [
        ('R{"made"}>=5 [ F !up ]', {}, "no limit on steps"),
        ("P>=0.5 [ G F up ]", {}, "a property of this kind"),
        ("S>=0.5 [ up ]", {"exact": True}, "--exact"),
    ],
)
def test_what_cannot_share_the_strategy_is_refused(other, options, reason):
    with pytest.raises(mimdp.InputError, match=reason):
        mimdp.solve(MACHINE, f'{other}; R{{"made"}}max=? [ S ]', **options)


def test_a_class_that_is_left_for_a_free_one_is_no_reason_for_doubt():
    """The machine works for 10/13 of the time, and once it is sold it never fails."""
    model = """
    mdp
    module machine
      wear : [0..3];
      [run] wear<2 -> 0.3 : (wear'=wear+1) + 0.7 : true;
      [swap] wear=2 -> 0.5 : (wear'=0) + 0.5 : true;
      [sell] wear>=2 -> (wear'=3);
    endmodule
    """
    assert mimdp.solve(model, "S>=0.9 [ wear!=2 ]; Smax=? [ wear=2 ]").value == close(0.1)


@pytest.mark.parametrize(("penalty", "value"), [(1, 5 / 3 - 1 / 6), (6, 50 / 51 - 6 / 51)])
def test_averages_add_up(penalty, value):
    """Slow, it is down for 1/51 of the time. Fast, for 1/6."""
    solution = mimdp.solve(MACHINE, f'maximize R{{"made"}}=? [ S ] - {penalty}*S=? [ !up ] - 7')
    assert solution.value == close(value - 7)


def test_a_bound_on_a_sum_of_an_average_and_a_total():
    """With the low toll, staying makes the sum 2, and crossing makes it 6."""
    bound = 'toll + R{"rent"}=? [ S ] + 2*P=? [ F x=1 ] <= 3'
    solution = mimdp.solve(ROOMS, f"{bound}; Smax=? [ x=2 ]")
    assert (solution.valuation, solution.value) == ({"toll": 1}, close(1 / 4))


@pytest.mark.parametrize("method", ["refine", "enumerate"])
def test_a_front_trades_availability_against_output(method):
    text = 'S>=0.9 [ up ]; Smax=? [ up ]; R{"made"}max=? [ S ]'
    solution = mimdp.solve(MACHINE, text, method=method, point=2)
    assert [point.values for point in solution.front] == [
        (close(50 / 51), close(50 / 51)),
        (close(0.9), close(0.9 + 0.041 / 0.09)),
    ]
    assert solution.strategy
