"""The kernels and the simplex method, against dense linear algebra and HiGHS."""

import highspy
import numpy as np
import pytest
from support.problems import problem_of

from mimdp_compiler.synthesis.exploration.cube_table import table_of
from mimdp_compiler.synthesis.kernels import arrays
from mimdp_compiler.synthesis.mdp import policy_iteration as engines
from mimdp_compiler.synthesis.mdp.simplex import Unbounded, minimise
from mimdp_compiler.synthesis.methods import refine
from mimdp_compiler.synthesis.problem.outcome import Monitor
from mimdp_compiler.synthesis.quotient.assembly import order
from mimdp_compiler.synthesis.quotient.choices import Choices
from mimdp_compiler.synthesis.quotient.tags import Matcher, TagTable


def random_mdp(generator, states, choices, branches):
    """State 0 is the end, and every choice may lead there."""
    rows = np.zeros((choices * (states - 1), states))
    for row in rows:
        row[generator.choice(states, branches, replace=False)] = generator.random(branches)
        row[0] += 0.02
    return rows / rows.sum(axis=1, keepdims=True), generator.random(len(rows))


def engine_of(rows, costs):
    states, count = rows.shape[1], len(rows)
    choice, target = np.nonzero(rows)
    owner = np.repeat(np.arange(1, states), count // (states - 1))
    zeros = np.zeros(count, np.int32)
    columns = {"gain": costs[:, None], "choice": zeros, "quiet": zeros > 0}
    start = np.searchsorted(choice, np.arange(count + 1))
    model = order(Choices(owner, zeros, start, target, rows[choice, target], columns), states, 1)
    return engines.PolicyIteration(model, Matcher(TagTable([0], (), table_of([()]))), [(0, 1)])


def by_value_iteration(rows, costs):
    values = np.zeros(rows.shape[1])
    for _ in range(8000):
        values[1:] = (costs + rows @ values).reshape(len(values) - 1, -1).min(axis=1)
    return values[1]


@pytest.mark.parametrize("iterates", [False, True], ids=["eliminating", "iterating"])
@pytest.mark.parametrize("seed", range(3))
def test_policy_iteration_equals_value_iteration(seed, iterates, monkeypatch):
    if iterates:
        monkeypatch.setattr(engines, "_FIRST_EFFORT", arrays.Effort(0, 4, 1e-13, True, 0))
    rows, costs = random_mdp(np.random.default_rng(seed), 30, 3, 4)
    optimiser = engine_of(rows, costs)
    assert optimiser.restrict(())
    assert optimiser.optimise([1])[0] == pytest.approx(by_value_iteration(rows, costs), rel=1e-10)
    assert optimiser._factors.iterated.any() == iterates


def by_highs(cost, rows, right):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("threads", 1)
    variables = solver.addVariables(len(cost))
    for row, limit in zip(rows, right, strict=True):
        solver.addConstr(solver.qsum(a * x for a, x in zip(row, variables, strict=True)) == limit)
    solver.minimize(solver.qsum(c * x for c, x in zip(cost, variables, strict=True)))
    return solver.getModelStatus().name, solver.getObjectiveValue()


def test_the_simplex_method_equals_highs_and_proves_its_optimum():
    generator, verdicts = np.random.default_rng(0), set()
    for _ in range(150):
        cost, right = generator.integers(-1, 4, 6).tolist(), generator.integers(-2, 3, 3).tolist()
        rows = generator.integers(-2, 3, (3, 6)).tolist()
        verdict, value = by_highs(cost, rows, right)
        verdicts.add(verdict)
        if verdict == "kUnbounded":
            with pytest.raises(Unbounded):
                minimise(cost, rows, right)
            continue
        vertex = minimise(cost, rows, right)
        assert (vertex is None) == (verdict == "kInfeasible")
        if vertex:
            assert float(vertex.value) == pytest.approx(value)
            assert np.dot(vertex.duals, right) == vertex.value == np.dot(vertex.point, cost)
            assert all(np.dot(vertex.duals, rows) <= cost)
    assert verdicts == {"kOptimal", "kInfeasible", "kUnbounded"}


@pytest.mark.parametrize("leak", ["1e-6", "1e-9", "1e-11"])
def test_a_small_gain_on_a_slow_cycle_is_found(leak):
    """Leaving at once wins with 0.5. Circling until the leak strikes wins with 0.5001."""
    model = f"""mdp
    param int bonus in {{0, 1}};
    const double won = {leak} * (0.5 + bonus/10000);
    module m
      x : [0..4];
      [] x<3 -> 0.5 : (x'=3) + 0.5 : (x'=4);
      [] x<2 -> (x'=x+1);
      [] x=2 -> won : (x'=3) + {leak}-won : (x'=4) + 1-{leak} : (x'=0);
    endmodule"""
    best = refine.search(problem_of(model, "Pmax=? [ F x=3 ]"), Monitor()).best
    assert best.value == pytest.approx(0.5001, rel=1e-9)
    assert best.valuation == (1,)
