"""Linear programs, with or without binary variables, on HiGHS."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import highspy
import numpy as np

from mimdp_compiler.storm.chains import Entries, summed
from mimdp_compiler.synthesis.kernels.arrays import Numbers
from mimdp_compiler.tolerances import MILP_FEASIBILITY

_OPTIONS = {
    "output_flag": False,
    # Its pool of threads would not survive a fork.
    "threads": 1,
    # Its reductions multiply coefficients, and so leave the range that we have checked.
    "presolve": "off",
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": MILP_FEASIBILITY,
    "primal_feasibility_tolerance": MILP_FEASIBILITY,
    "dual_feasibility_tolerance": MILP_FEASIBILITY,
}


class Unreliable(Exception):
    """The solver's tolerances could hide the optimum. The argument says why."""


class Solved(NamedTuple):
    """No feasible point has a cost below `bound`."""

    point: Numbers
    bound: float


class LinearProgram:
    """Minimises `cost` over variables from 0 to `upper`, of which `binaries` come first."""

    def __init__(self, cost: Numbers, upper: Numbers, binaries: int = 0) -> None:
        self._highs, self._binaries = highspy.Highs(), binaries
        for name, value in _OPTIONS.items():
            _expect(self._highs.setOptionValue(name, value))
        count, columns = len(cost), np.arange(len(cost), dtype=np.int32)
        _expect(self._highs.addVars(count, np.zeros(count), upper))
        _expect(self._highs.changeColsCost(count, columns, cost))
        whole = np.full(binaries, highspy.HighsVarType.kInteger.value, np.uint8)
        if binaries:
            _expect(self._highs.changeColsIntegrality(binaries, columns[:binaries], whole))

    def require(self, lower: Numbers, parts: Sequence[Entries], upper: Numbers) -> None:
        """Add rows, whose coefficients are the sum of the parts, and their limits."""
        matrix = summed(Entries(*map(np.concatenate, zip(*parts, strict=True))))
        start = np.searchsorted(matrix.row, np.arange(len(lower))).astype(np.int32)
        entries = start, matrix.column.astype(np.int32), matrix.value.astype(float)
        _expect(self._highs.addRows(len(lower), lower, upper, len(matrix.row), *entries))

    def require_row(self, lower: float, columns: Numbers, values: Numbers, upper: float) -> None:
        _expect(self._highs.addRow(lower, upper, len(columns), columns.astype(np.int32), values))

    def solve(self) -> Solved | None:
        """None if it is infeasible."""
        self._highs.clearSolver()
        _expect(self._highs.run())
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise Unreliable("the solver reaches no verdict")
        bound = self._highs.getInfo().mip_dual_bound if self._binaries else -inf
        return Solved(np.array(self._highs.getSolution().col_value), bound)


def _expect(status: object) -> None:
    """A warning says that coefficients below the tolerance were dropped, as callers expect."""
    if status == highspy.HighsStatus.kError:
        raise Unreliable("the solver rejects the program's numbers")
