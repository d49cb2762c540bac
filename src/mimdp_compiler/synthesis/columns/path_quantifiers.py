"""`E [ ... ]` and `A [ ... ]`, which the graph alone decides, by the tableau of an LTL formula.

A node of the tableau is a state with a guess, for each temporal operator, of what holds at the next
node. A path is fair if it puts off no `U` for ever, and along a fair path every guess is right.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np

from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.analysis.path_formulas import temporal_parts
from mimdp_compiler.storm.state_arrays import Array
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr, Operator
from mimdp_compiler.synthesis.kernels.graphs import components

Edges = tuple[Array, Array]

_MOST_EDGES = 50_000_000


def quantified(expr: e.Quantified, edges: Edges, holds: Callable[[Expr], Array]) -> Array:
    """By state. `holds` says the same of a formula without a path. Each state has an edge."""
    operators = list(temporal_parts(expr.path))
    if any(operator.windows for operator in operators):
        raise error("`A` and `E` take no limit on steps, time or cost", expr.span)
    if operators[1:] and len(edges[0]) << len(operators) > _MOST_EDGES:
        raise error("this has too many temporal operators for a model of this size", expr.span)
    tableau = _Tableau(edges, len(operators), holds)
    if expr.quantifier == "E":
        return tableau.possible(tableau.truth(expr.path))
    return ~tableau.possible(~tableau.truth(expr.path))


class _Tableau:
    """Truth is an array with a row for each guess, and a column for each state."""

    def __init__(self, edges: Edges, operators: int, holds: Callable[[Expr], Array]) -> None:
        self._edges, self._holds = edges, holds
        self._shape = 1 << operators, int(edges[0].max()) + 1
        self._guessed: list[Array] = []
        self._fairness: list[Array] = []

    def truth(self, path: Expr) -> Array:
        match path:
            case _ if not any(temporal_parts(path)):
                return np.broadcast_to(self._holds(path), self._shape)
            case e.Unary(Operator.NOT, operand):
                return ~self.truth(operand)
            case e.Chain(operands, (connective, *_)):
                join = np.logical_and if connective is Operator.AND else np.logical_or
                return reduce(join, map(self.truth, operands))
            case e.Binary(connective, left, right):
                compare = np.less_equal if connective is Operator.IMPLIES else np.equal
                result: Array = compare(self.truth(left), self.truth(right))
                return result
        assert isinstance(path, e.Temporal)
        return self._temporal(path.operator, list(map(self.truth, path.operands)))

    def _temporal(self, operator: str, operands: list[Array]) -> Array:
        left, right, always = operands[0], operands[-1], np.ones(self._shape, bool)
        match operator:
            case "X":
                guess = self._next_guess()
                self._guessed.append(right)
                return guess
            case "F":
                return self._until(always, right)
            case "G":
                return ~self._until(always, ~right)
            case "R":
                return ~self._until(~left, ~right)
            case "W":
                return ~self._until(~right, ~left & ~right)
        return self._until(left, right)

    def _next_guess(self) -> Array:
        bit = np.arange(self._shape[0]) >> len(self._guessed) & 1
        return np.broadcast_to(bit.astype(bool)[:, None], self._shape)

    def _until(self, stay: Array, goal: Array) -> Array:
        result: Array = goal | (stay & self._next_guess())
        self._guessed.append(result)
        self._fairness.append(goal | ~result)
        return result

    def possible(self, truth: Array) -> Array:
        """The states at which a fair path begins in a node with this truth."""
        guesses, states = self._shape
        right_guess = np.zeros(self._shape, np.int64)
        for bit, guessed in enumerate(self._guessed):
            right_guess |= guessed.astype(np.int64) << bit
        source = (right_guess[:, self._edges[1]] * states + self._edges[0]).ravel()
        target = (np.arange(guesses)[:, None] * states + self._edges[1]).ravel()
        reaches = _reaches_fair_cycle(source, target, truth.size, self._fairness)
        result: Array = np.any(truth & reaches.reshape(self._shape), axis=0)
        return result


def _reaches_fair_cycle(source: Array, target: Array, size: int, fairness: list[Array]) -> Array:
    order = np.argsort(source, kind="stable")
    start = np.searchsorted(source[order], np.arange(size + 1)).astype(np.int64)
    component = np.empty(size, np.int32)
    successors = target[order].astype(np.uint32)
    components(np.ones(size, bool), start[:-1], start[1:], successors, 0, component)
    upper, lower = component[source], component[target]
    is_fair = np.bincount(upper[upper == lower], minlength=size) > 0
    for nodes in fairness:
        is_fair &= np.bincount(component[nodes.ravel()], minlength=size) > 0
    # Components are numbered with their successors first.
    between = np.flatnonzero(upper != lower)
    between = between[np.argsort(upper[between], kind="stable")]
    reaches = is_fair.tolist()
    for before, after in zip(upper[between].tolist(), lower[between].tolist(), strict=True):
        reaches[before] = reaches[before] or reaches[after]
    return np.array(reaches)[component]
