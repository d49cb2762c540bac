"""The factors of chains of many shapes, against dense linear algebra."""

import numpy as np
import pytest

from mimdp_compiler.synthesis.kernels.chain_elimination import Elimination


def clusters(draw):
    """Dense clusters, some one-way links between them, and a hub."""
    cluster = np.sort(draw.integers(0, draw.integers(1, 9), draw.integers(20, 160)))
    chance = np.where(cluster[:, None] == cluster, draw.uniform(0.05, 1), 0.0)
    chance[cluster[:, None] < cluster] = draw.choice([0.002, 0.05, 0.5])
    chance[:, 0], chance[0] = draw.choice([0, 0.9]), draw.choice([0.02, 0.9])
    return draw.random(chance.shape) < chance


def tandem(draw):
    side = draw.integers(5, 18)
    x, y = np.divmod(np.arange(side * side), side)
    dx, dy = x - x[:, None], y - y[:, None]
    return (dx == 1) & (dy == 0) | (dx == -1) & (dy == 1) | (dx == 0) & (dy == -1)


def rates_of(edges, draw):
    rates = edges * draw.uniform(0.5, 2, edges.shape)
    np.fill_diagonal(rates, 0)
    return rates


def factors_of(rates, leak):
    """Each rate is given in two halves, and the work is interrupted again and again."""
    source, target = (np.repeat(x, 2) for x in np.nonzero(rates))
    start = np.searchsorted(source, np.arange(len(rates) + 1)).astype(np.uint32)
    factors = Elimination(start, target.astype(np.uint32), rates[source, target] / 2, leak)
    assert any(factors.proceed(int(1.3**step)) for step in range(90))
    return factors


@pytest.mark.parametrize("shape", [clusters, tandem])
@pytest.mark.parametrize("seed", range(40))
def test_totals_and_times(shape, seed):
    draw = np.random.default_rng(seed)
    rates = rates_of(shape(draw), draw)
    leak, gain = draw.uniform(0.001, 0.1, (2, len(rates)))
    factors, matrix = factors_of(rates, leak), np.diag(rates.sum(axis=1) + leak) - rates
    assert sorted(factors.order) == list(range(len(rates)))
    assert factors.solve(gain) == pytest.approx(np.linalg.solve(matrix, gain), rel=1e-9)
    assert factors.time_spent(gain) == pytest.approx(np.linalg.solve(matrix.T, gain), rel=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_each_closed_class_keeps_one_root_and_is_in_balance(seed):
    draw = np.random.default_rng(seed)
    own = draw.integers(0, draw.integers(1, 6), draw.integers(10, 150))
    edges = (draw.random((len(own), len(own))) < draw.uniform(0.02, 1)) & (own[:, None] == own)
    for number in set(own):
        ring = np.flatnonzero(own == number)
        edges[ring, np.roll(ring, 1)] = True
    rates = rates_of(edges, draw)
    factors = factors_of(rates, np.zeros(len(own)))
    assert factors.eliminated == len(own) - len(set(own))
    weight, scale = factors.stationary()
    share = weight * np.exp(scale)
    assert share.min() > 0
    assert share @ rates == pytest.approx(share * rates.sum(axis=1), rel=1e-11, abs=0)


def test_a_hub_cannot_overrun_the_budget():
    """Each spoke is free to eliminate, but is looked for among all the others."""
    size = 20_000
    start = np.r_[0, size - 1 + np.arange(size)].astype(np.uint32)
    target = np.r_[1:size, np.zeros(size - 1)].astype(np.uint32)
    factors = Elimination(start, target, np.ones(len(target)), np.ones(size))
    assert not factors.proceed(10**6)
    assert factors.eliminated < 100
