"""Points, corners and planes in the space of costs. Each is a row of a matrix.

The costs that no point of a front matches are those that lie strictly below one of its corners
in every objective. A plane `(w, least)` says that `w . cost >= least`, with `w >= 0`.
"""

from math import inf, sqrt

from mimdp_compiler.synthesis.kernels.arrays import Flags, Numbers, doubles, int64s
from mimdp_compiler.synthesis.kernels.native import kernel
from mimdp_compiler.tolerances import ROUNDING

_MOST_PIVOTS = 100


@kernel
def mark_above(rows: Numbers, point: Numbers, strictly: bool, marks: Flags) -> int:
    """Marks the rows that are above the point in every objective, and counts them."""
    count = 0
    for row in range(len(marks)):
        is_above: bool = True
        for axis in range(len(point)):
            if rows[row, axis] < point[axis] or (strictly and rows[row, axis] == point[axis]):
                is_above = False
        marks[row] = is_above
        count += int(is_above)
    return count


@kernel
def split_corners(
    corners: Numbers, above: Flags, point: Numbers, floor: Numbers, result: Numbers
) -> int:
    """Writes the corners that are left once the point is on the front, and counts them.

    A corner that is `above` gives way to one for each axis, lowered to the point along it. Those
    are left out that lie below another, or at the `floor`, below which there is no cost.
    """
    count, rivals = 0, int64s(len(above))
    for row in range(len(above)):
        if not above[row]:
            for column in range(len(point)):
                result[count, column] = corners[row, column]
            count += 1
    for axis in range(len(point)):
        found = 0
        for row in range(len(above) if point[axis] > floor[axis] else 0):
            if above[row] or corners[row, axis] == point[axis]:
                rivals[found] = row
                found += 1
        for own in range(found):
            row = rivals[own]
            is_needed: bool = above[row]
            for other in range(found if is_needed else 0):
                if other != own and _is_below(corners, row, rivals[other], axis, len(point)):
                    is_needed = False
                    break
            if is_needed:
                for column in range(len(point)):
                    result[count, column] = corners[row, column]
                result[count, axis] = point[axis]
                count += 1
    return count


def _is_below(corners: Numbers, row: int, other: int, but: int, axes: int) -> bool:
    for axis in range(axes):
        if axis != but and corners[row, axis] > corners[other, axis]:
            return False
    return True


@kernel
def widest_gap(corners: Numbers, planes: Numbers, axes: int, enough: float) -> tuple[float, int]:
    """The relative gap by which the front matches all that the planes allow, and its corner.

    If it is no more than `enough`, they are 0 and -1.
    """
    widest, place, latest, costs = enough, -1, 0, doubles(axes)
    shrink = 1 / (1 + widest)
    for corner in range(len(corners)):
        for axis in range(axes):
            costs[axis] = min(corners[corner, axis] * shrink, corners[corner, axis] * (1 + widest))
        # The plane that ruled out the last corner is likely to rule out this one.
        if len(planes) > 0 and _rules_out(planes, latest, costs):
            continue
        plane = 0
        while plane < len(planes) and not _rules_out(planes, plane, costs):
            plane += 1
        if plane < len(planes):
            latest = plane
            continue
        gap = inf
        for plane in range(len(planes)):
            gap = min(gap, _gap(corners, corner, planes, plane, axes))
        if gap == inf:
            return inf, corner
        if gap > widest:
            widest, place, shrink = gap, corner, 1 / (1 + gap)
    return widest if place >= 0 else 0.0, place


def _rules_out(planes: Numbers, plane: int, costs: Numbers) -> bool:
    total: float = 0.0
    for axis in range(len(costs)):
        if planes[plane, axis] > 0:
            total += planes[plane, axis] * costs[axis]
    return bool(total <= planes[plane, len(costs)] and total < inf)


def _gap(corners: Numbers, corner: int, planes: Numbers, plane: int, axes: int) -> float:
    """The least g that puts the corner on the plane, when each cost is bettered by 1 + g."""
    paid = earned = 0.0
    for axis in range(axes):
        if planes[plane, axis] > 0:
            amount = planes[plane, axis] * corners[corner, axis]
            paid += max(amount, 0.0)
            earned += max(-amount, 0.0)
    least: float = planes[plane, axes]
    if paid == inf or least == -inf:
        return inf
    if paid - earned <= least:
        return 0.0
    scale = max(paid, earned, abs(least))
    paid, earned, least = paid / scale, earned / scale, least / scale
    root = sqrt(least * least + 4 * paid * earned)
    if least > 0:
        return max(2 * paid / (least + root) - 1, ROUNDING)
    return max((root - least) / (2 * earned) - 1, ROUNDING) if earned > 0 else inf


@kernel
def separate(points: Numbers, target: Numbers, weights: Numbers) -> float:
    """Finds the weights under which the target is furthest below all the points, and how far.

    If that is negative, a mixture of the points is below the target. It is a matrix game, solved
    by the simplex method. Only the search's speed rests on it.
    """
    rows, count = len(target), len(points)
    width = count + rows + 1
    table, scale = doubles((rows + 1) * width), doubles(rows)
    for row in range(rows):
        for point in range(count):
            scale[row] = max(scale[row], abs(points[point, row] - target[row]))
        scale[row] = scale[row] if scale[row] > 0 else 1.0
        for point in range(count):
            table[row * width + point] = 2 + (points[point, row] - target[row]) / scale[row]
        table[row * width + count + row] = table[row * width + width - 1] = 1
    last = rows * width
    table[last : last + count] = -1
    for _ in range(_MOST_PIVOTS):
        entering, leaving, least = 0, -1, inf
        for column in range(width - 1):
            entering = column if table[last + column] < table[last + entering] else entering
        for row in range(rows if table[last + entering] < -ROUNDING else 0):
            entry = table[row * width + entering]
            if entry > ROUNDING and table[row * width + width - 1] / entry < least:
                leaving, least = row, table[row * width + width - 1] / entry
        if leaving < 0:
            break
        _pivot(table, width, leaving, entering)
    total = 0.0
    for row in range(rows):
        share = table[last + count + row]
        weights[row] = share / scale[row] if share > ROUNDING else 0.0
        total += weights[row]
    for row in range(rows):
        weights[row] /= total
    return float(1 / table[last + width - 1] - 2)


def _pivot(table: Numbers, width: int, leaving: int, entering: int) -> None:
    pivot = table[leaving * width + entering]
    for column in range(width):
        table[leaving * width + column] /= pivot
    for row in range(len(table) // width):
        factor = table[row * width + entering]
        for column in range(width if row != leaving else 0):
            table[row * width + column] -= factor * table[leaving * width + column]
