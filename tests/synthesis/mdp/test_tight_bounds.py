"""A bound that leaves no room also puts the rewards of some cycles out of reach."""

from math import inf
from random import Random

import pytest
from reference import extremum, instance_of, solve
from reference.family import Bound, Command, Family, Module, Objective, Query, Reward, Variable
from support.problems import problem_of

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.synthesis.solve import solve_problem

# Going straight takes one hour and earns 2. The detour takes two, and leads to an endless mine.
MINE = """
mdp
module m
  x : [0..2];
  [straight] x=0 -> (x'=2);
  [detour] x=0 -> (x'=1);
  [dig] x=1 -> true;
  [leave] x=1 -> (x'=2);
endmodule
rewards "time" [straight] true : 1; [detour] true : 2; endrewards
rewards "gold" [straight] true : 2; [dig] true : 1; endrewards
"""
IN_TIME = 'R{"time"}<=1 [ F x=2 ]; '


@pytest.mark.parametrize("method", ["refine", "enumerate", "controlled"])
def test_a_cycle_out_of_reach_adds_nothing_to_the_optimum(method):
    problem = problem_of(MINE, IN_TIME + 'R{"gold"}max=? [ F x=2 ]', method=method, exact=True)
    assert solve_problem(problem).best.value == 2


def test_a_cycle_out_of_reach_meets_no_bound():
    assert solve_problem(problem_of(MINE, IN_TIME + 'R{"gold"}>=3 [ F x=2 ]')).best is None


def test_with_any_room_the_cycle_leaves_no_maximum():
    specification = 'R{"time"}<=1.000001 [ F x=2 ]; R{"gold"}max=? [ F x=2 ]'
    with pytest.raises(InputError, match="no maximum"):
        solve_problem(problem_of(MINE, specification))


@pytest.mark.parametrize("method", ["refine", "enumerate", "controlled"])
@pytest.mark.parametrize(("near", "far"), [(1, 5), (5, 1)])
def test_an_optimum_is_attained_by_the_cycle_that_its_choices_reach(near, far, method):
    """Panning at the start for long enough earns 10, and needs no detour."""
    text = MINE.replace("[dig] x=1", "[pan] x=0 -> true; [dig] x=1").replace(
        "[dig] true : 1;", f"[pan] true : {near}; [dig] true : {far};"
    )
    specification = 'R{"gold"}>=10 [ F x=2 ]; R{"time"}min=? [ F x=2 ]'
    best = solve_problem(problem_of(text, specification, method=method, exact=True)).best
    assert (best.value, best.approached) == (1, None)


def tight_family(seed):
    """A small MDP with many sure steps, whose bound on time is the least that can be met."""
    random, last = Random(seed), 4
    commands = []
    for number, place in enumerate([*range(last), *range(last), 0, 1]):
        targets = [random.randrange(last + 1) for _ in range(random.choice([1, 1, 2]))]
        if number < last:
            targets[0] = random.randrange(place + 1, last + 1)
        branches = [(f"1/{len(targets)}", {"x": str(target)}) for target in targets]
        commands.append(Command(f"a{number}", f"x == {place}", branches))
    rewards = {
        name: [Reward(command.action, "True", random.choice("00012")) for command in commands]
        for name in ("time", "gold")
    }
    modules = [Module("m", [Variable("x", ("0", str(last)))], commands)]
    family = Family("mdp", [], modules, rewards=rewards)
    time, gold = (Query("RF", f"x == {last}", reward=name) for name in rewards)
    family.bounds = [Bound(time, "<=", str(extremum(instance_of(family, {}), time, "min")))]
    if random.random() < 0.5:
        family.objective = Objective(gold, "max")
    else:
        family.bounds.append(Bound(gold, random.choice([">=", ">"]), random.choice("1245")))
        family.objective = random.choice([None, Objective(Query("F", "x == 2"), "min")])
    return family


@pytest.mark.parametrize("seed", range(40))
def test_tight_bounds_equal_the_brute_force(seed):
    family = tight_family(seed)
    truth, problem = solve(family), problem_of(family.model_text, family.spec_text, exact=True)
    if truth.value == inf:
        with pytest.raises(InputError, match="no maximum"):
            solve_problem(problem)
    else:
        outcome = solve_problem(problem)
        assert (outcome.status, outcome.bound) == (truth.status, truth.value)
