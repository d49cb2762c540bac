"""The sketch `dec-tiger`, against the game itself, with no PRISM text and no model checker.

Two agents listen or open one of two doors. Each has one bit of memory, and hears the tiger's side
rightly with probability 0.85 if both listen. Otherwise the tiger moves, and they hear noise.
They listen in the first round, and the game goes on with probability 0.9.
"""

from itertools import product

import numpy as np
from support.problems import close

import mimdp_compiler as mimdp

LISTEN, DISCOUNT = 0, 0.9
PAY = np.array([[-2, -101, 9], [-101, -50, -100], [9, -100, 20]])  # with the tiger behind door 1
PAYS = PAY, PAY[np.ix_([0, 2, 1], [0, 2, 1])]
MOVED = 2  # what the last round left: the tiger on side 0 or 1, or anywhere


def controllers():
    """The action, and the next memory, by memory and sound. Each starts with memory 0."""
    for action, memory in product(product(range(3), repeat=4), product(range(2), repeat=4)):
        if any(memory[:2]) or not any(memory[2:] + action[2:]):  # An unused memory is all 0.
            yield np.reshape([action, memory], (2, 2, 2))


def values(one, others):
    """Of one controller with each of the others. A state is what is left, and both memories."""
    each = np.arange(len(others))
    system, pay = np.tile(np.eye(12), (len(others), 1, 1)), np.zeros((len(others), 12, 1))
    for m, n, x, y in product(range(2), repeat=4):
        (a, m_next), (b, n_next) = one[:, m, x], others[:, :, n, y].T
        for side in (0, 1):
            target = 4 * np.where((a == LISTEN) & (b == LISTEN), side, MOVED) + 2 * m_next + n_next
            heard = (0.85 if x == side else 0.15) * (0.85 if y == side else 0.15)
            for left, chance in ((side, heard), (MOVED, 1 / 8)):
                system[each, 4 * left + 2 * m + n, target] -= DISCOUNT * chance
                pay[:, 4 * left + 2 * m + n, 0] += chance * PAYS[side][a, b]
    worth = np.linalg.solve(system, pay)[..., 0]
    return -2 + DISCOUNT * (worth[:, 0] + worth[:, 4]) / 2


def solved(corpus, **constants):
    folder = corpus / "sketches" / "dec-tiger"
    best = mimdp.solve(folder / "sketch.templ", folder / "sketch.props", constants=constants)
    assert best.status == "optimal"
    return best.value


def test_no_two_controllers_beat_listening_for_ever(corpus):
    every = np.array(list(controllers()))
    best = max(values(one, every[number:]).max() for number, one in enumerate(every))
    assert best == close(-2 / (1 - DISCOUNT))
    assert solved(corpus) == close(best)


def test_always_opening_one_door_is_worth_minus_137(corpus):
    """PAYNT 0.5.0 names this design, and gives its value as -2."""
    opener = np.array([np.full((2, 2), 2), np.zeros((2, 2), int)])
    assert values(opener, opener[None])[0] == close(-137)
    assert close(-137) == -2 + DISCOUNT * (20 - 50) / 2 / (1 - DISCOUNT)
    places = list(product((1, 2), (0, 1), (0, 1)))
    design = {f"M{i}_{m}_{x}": 0 for i, m, x in places}
    design |= {f"P{i}_{m}_{x}": 0 if (i, m) == (2, 1) else 2 for i, m, x in places}
    assert solved(corpus, **design) == close(-137)
