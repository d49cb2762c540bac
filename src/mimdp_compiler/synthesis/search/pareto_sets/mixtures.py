"""The points that an MDP's front lists, where a mixture of one valuation's points counts too.

Every step keeps the union of what the valuations' mixtures match. A point that another valuation
matches cannot be listed, yet mixtures with it may be on the front. So it gives way to those
mixtures that are just clear of the other valuation's.
"""

from collections.abc import Iterator

import numpy as np

from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.search.pareto_sets.costs import Costs
from mimdp_compiler.synthesis.search.pareto_sets.faces import Face, room
from mimdp_compiler.synthesis.search.pareto_sets.sheet import Sheet
from mimdp_compiler.tolerances import EXPLORED_ACCURACY

_CLEARANCE = 500
"""In ties. It is half the precision, and so shows in the digits of a report."""


class Mixtures:
    def __init__(self, costs: Costs) -> None:
        self._costs, self._margin = costs, _CLEARANCE * costs.tie
        self._blur = costs.slack or EXPLORED_ACCURACY
        self.sheets: dict[Valuation, Sheet] = {}

    def add(self, sheet: Sheet) -> None:
        valuation = sheet.points[0].valuation
        if known := self.sheets.pop(valuation, None):
            sheet = Sheet(self._costs, [*known.points, *sheet.points])
        for other in self.sheets.values():
            if (rest := sheet.beside(other)) is None:
                return
            sheet = rest
        rests = {key: other.beside(sheet) for key, other in self.sheets.items()}
        self.sheets = {key: rest for key, rest in rests.items() if rest} | {valuation: sheet}

    def points(self) -> list[Candidate]:
        """None is inside a hull of another valuation's points.

        Each valuation in turn is cut clear of the others. What those match can then only shrink.
        """
        sheets = self.sheets.copy()
        for valuation in sorted(sheets, reverse=True):
            sheet = sheets.pop(valuation)
            hulls = [planes for other in sheets.values() for planes in other.hulls]
            if not any(sheet.inside(planes, self._blur).any() for planes in hulls):
                sheets[valuation] = sheet
            elif points := self._clear_of(sheet, hulls):
                sheets[valuation] = Sheet(self._costs, points)
        return [point for sheet in sheets.values() for point in sheet.points]

    def _clear_of(self, sheet: Sheet, hulls: list[Numbers]) -> list[Candidate]:
        """A piece that is below one plane of a hull stays clear of it, however it is cut later."""
        planes, starts = np.vstack(hulls), np.cumsum([0, *map(len, hulls[:-1])])
        points, pending = dict[int, Candidate](), [(face, frozenset[int]()) for face in sheet.faces]
        while pending:
            piece, cleared = pending.pop()
            is_above = room(piece.keys, planes, self._blur) >= 0
            counts = np.logical_and.reduceat(is_above, starts, axis=1).sum(axis=0)
            counts[list(cleared)] = 0
            if counts[hull := int(counts.argmax())]:
                pending += [(x, cleared | {hull}) for x in self._outside(piece, hulls[hull])]
            else:
                points |= {id(point): point for point, _, _ in piece.vertices}
        return list(points.values())

    def _outside(self, piece: Face, planes: Numbers) -> Iterator[Face]:
        """Each is below one of the planes. The rest of the piece is above them all."""
        while piece.vertices and ((spare := room(piece.keys, planes, self._margin)) < 0).any():
            plane = (counts := (spare < 0).sum(axis=0)).argmax()
            # No relative margin gets clear of 0.
            nudge = self._margin if planes[plane, -1] == 0 else 0
            below, piece = piece.split(spare[:, plane].tolist(), nudge)
            yield below
            counts[plane] = 0
            planes = planes[counts > 0]
