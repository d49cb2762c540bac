"""The two-phase simplex method in rational arithmetic.

A linear form is a dict from variable (a non-negative int) to coefficient. Variables are >= 0.
"""

from math import inf

from gmpy2 import mpq

RIGHT = "right-hand side"
GREEDY_PIVOTS = 300  # Then Bland's rule takes over: it is slower, but cannot cycle.


def maximise(objective, equations):
    """Takes (form, constant) pairs. Gives (value, point), (inf, None), or None if infeasible."""
    rows = {~i: _row(form, constant) for i, (form, constant) in enumerate(equations)}
    shortfall = {}
    for row in rows.values():
        _subtract(shortfall, -1, row)
    _climb(rows, shortfall)
    if RIGHT in shortfall:
        return None
    _expel_artificial(rows)
    costs = _row(objective, 0)
    for basic, row in rows.items():
        _subtract(costs, costs.get(basic, 0), row)
    if not _climb(rows, costs):
        return inf, None
    return -costs.get(RIGHT, mpq(0)), {v: row[RIGHT] for v, row in rows.items() if RIGHT in row}


def _row(form, constant):
    sign = -1 if constant < 0 else 1
    return {key: sign * mpq(value) for key, value in (form | {RIGHT: constant}).items() if value}


def _subtract(row, factor, other):
    if factor:
        for key, value in other.items():
            if difference := row.get(key, 0) - factor * value:
                row[key] = difference
            else:
                del row[key]


def _climb(rows, costs):
    """Pivots to the optimum. False if there is none."""
    pivots = 0
    while improving := [key for key, cost in costs.items() if cost > 0 and key != RIGHT]:
        pivots += 1
        entering = max(improving, key=costs.get) if pivots <= GREEDY_PIVOTS else min(improving)
        ratios = [
            (row.get(RIGHT, 0) / row[entering], basic)
            for basic, row in rows.items()
            if row.get(entering, 0) > 0
        ]
        if not ratios:
            return False
        _pivot(rows, min(ratios)[1], entering)
        _subtract(costs, costs[entering], rows[entering])
    return True


def _pivot(rows, leaving, entering):
    old = rows.pop(leaving)
    new = {key: value / old[entering] for key, value in old.items()}
    for row in rows.values():
        _subtract(row, row.get(entering, 0), new)
    rows[entering] = new


def _expel_artificial(rows):
    for basic in [basic for basic in rows if basic < 0]:
        if rows[basic]:
            _pivot(rows, basic, min(rows[basic]))
        else:
            del rows[basic]
