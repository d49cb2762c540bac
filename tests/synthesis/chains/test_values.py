"""Chains too large for the random models, against closed forms and dense linear algebra."""

from math import exp, expm1, inf, lgamma, log

import numpy as np
import pytest

from mimdp_compiler.synthesis.chains import equations, values
from mimdp_compiler.synthesis.chains.chain import Chain, Plan, Unsolved


def chain_of(size, source, target, rate):
    order = np.argsort(source, kind="stable")
    start = np.searchsorted(np.asarray(source)[order], np.arange(size + 1))
    target, rate = np.asarray(target, np.uint32)[order], np.asarray(rate, float)[order]
    return Chain(start.astype(np.uint32), target, rate, True)


def queue(size, up, down):
    low = np.arange(size - 1)
    rates = np.repeat([up, down], size - 1)
    return chain_of(size, np.r_[low, low + 1], np.r_[low + 1, low], rates)


def machines(fail, repair):
    """They are independent. Bit i of a state says that machine i is down."""
    size = 2 ** len(fail)
    source, which = np.divmod(np.arange(size * len(fail)), len(fail))
    rate = np.where(source >> which & 1, np.array(repair)[which], np.array(fail)[which])
    return chain_of(size, source, source ^ 1 << which, rate)


def only(chain, state):
    return np.arange(len(chain.everywhere)) == state


def close(value, precision=1e-9):
    return pytest.approx(value, rel=precision, abs=0)


@pytest.mark.parametrize("second", [False, True])
def test_a_rare_event_keeps_its_digits(second):
    """Sixty stages of rate 1 within time 1 is a tail of Poisson's distribution."""
    chain = chain_of(61, range(60), range(1, 61), [1] * 60)
    found = values.until(chain, chain.everywhere, only(chain, 60), 0, 1, plan=Plan(second=second))
    assert found.value[0] == close(sum(exp(-1 - lgamma(k + 1)) for k in range(60, 90)))


@pytest.mark.parametrize("second", [False, True])
def test_the_distance_from_one_keeps_its_digits(second):
    chain = queue(2, 0.1, 2)
    found = values.until(chain, chain.everywhere, only(chain, 1), 0, 5000, plan=Plan(second=second))
    assert found.complement[0] == close(exp(-500))


def test_stiff_rates_over_a_long_time():
    chain, plan = machines([1e-12, 1e3, 1], [1e-13, 1e6, 5]), Plan()
    down = (np.arange(8) & 1).astype(float)
    share, pace = 1 / 1.1, 1.1e-12
    assert values.instant_reward(chain, down, 1e12, plan=plan)[0] == close(-share * expm1(-1.1))
    total = values.cumulative_reward(chain, down, 1e12, plan=plan)[0]
    assert total == close(share * (1e12 + expm1(-1.1) / pace))
    assert plan.used == ["squaring"]


def test_a_stiff_chain_that_is_too_large_to_square():
    """A slow switch beside a fast queue."""
    fast, size = queue(2500, 1e3, 2e3), 2500
    source, states = np.repeat(np.arange(size), np.diff(fast.start)), np.arange(size)
    chain = chain_of(
        size + 1,
        np.r_[source, states],
        np.r_[fast.target, states * 0 + size],
        np.r_[fast.rate, np.full(size, 1e-9)],
    )
    plan = Plan()
    found = values.until(chain, chain.everywhere, only(chain, size), 0, 2e8, plan=plan)
    assert found.value == close(np.r_[np.full(size, -expm1(-0.2)), 1])
    assert plan.used == ["implicit steps"]


def test_long_run_chances_may_differ_by_more_than_doubles_hold():
    for up, down, end in (1, 2, 0), (2, 1, 2999):
        chain = queue(3000, up, down)
        assert values.long_run_share(chain, only(chain, end)).value == close(0.5)
        far = only(chain, abs(end - 800))
        assert values.long_run_share(chain, ~far).complement == close(exp(-801 * log(2)))


@pytest.mark.parametrize(("count", "method"), [(7, "elimination"), (12, "iteration")])
def test_a_chain_that_fills_in_is_iterated(count, method):
    fail, plan = 0.01 * np.arange(1, count + 1), Plan()
    chain = machines(fail, [1] * count)
    found = values.long_run_share(chain, ~only(chain, 2**count - 1), plan=plan)
    assert found.complement == close(np.prod(fail / (1 + fail)))
    assert plan.used == [method]


@pytest.mark.parametrize("second", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_several_bottom_components_against_dense_algebra(seed, second):
    """Three closed blocks of 40 states, and 120 states that lead anywhere."""
    draw, size = np.random.default_rng(seed), 240
    source = np.repeat(np.arange(size), 5)
    inside = source // 40 * 40 + draw.integers(0, 40, len(source))
    target = np.where(source < 120, inside, draw.integers(0, size, len(source)))
    rate, reward = draw.uniform(0.1, 3, len(source)), draw.uniform(-1, 3, size)
    chain, generator = chain_of(size, source, target, rate), np.zeros((size, size))
    np.add.at(generator, (source, target), rate)
    generator -= np.diag(generator.sum(axis=1))
    limit = np.linalg.matrix_power(np.eye(size) + generator / 20, 2**13)
    found = values.long_run_reward(chain, reward, plan=Plan(second=second))
    assert found == close(limit @ reward)
    found = values.reward_until(chain, reward, np.arange(size) < 120, plan=Plan(second=second))
    assert found[120:] == pytest.approx(np.linalg.solve(-generator[120:, 120:], reward[120:]))


def test_a_chain_that_mixes_slowly_is_checked_by_renewal(monkeypatch):
    monkeypatch.setattr(equations, "_MOST_FOR_A_CHECK", 10**6)
    chain, plan = queue(5000, 1, 1), Plan(second=True)
    assert values.long_run_reward(chain, np.arange(5000.0), plan=plan) == close(2499.5)
    assert plan.used == ["renewal"]


def test_totals_that_have_no_end():
    chain = chain_of(3, [0, 0], [1, 2], [1, 1])
    assert values.cumulative_reward(chain, np.array([4.0, 0, 0]), inf)[0] == 2
    assert values.cumulative_reward(chain, np.array([4.0, -1, 0]), inf)[0] == -inf
    assert np.isnan(values.cumulative_reward(chain, np.array([4.0, -1, 1]), inf)[0])


def test_a_time_beyond_doubles_is_unsolved():
    chain = queue(600, 1, 8)
    with pytest.raises(Unsolved):
        values.reward_until(chain, np.ones(600), only(chain, 599))
