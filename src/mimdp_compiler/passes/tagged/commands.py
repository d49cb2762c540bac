"""Copies of one command, each for a set of valuations on which it reads the same.

With `p` in {0.5, 1.5} and `x : [0..3]`:

    [] true -> p : (x'=x+1) + 1-p : true;

becomes

    [] !(x+1>3) -> 0.5 : (x'=x+1) + 0.5 : true;     for p=0.5
    [] x+1>3 -> true;                               for p=0.5, faulty
    [] true -> true;                                for p=1.5, faulty
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from mimdp_compiler.passes.analysis.undefined_values import valueless
from mimdp_compiler.passes.analysis.underflow import is_not_zero, may_vanish
from mimdp_compiler.passes.tagged.cases import Cases, Cube, merge
from mimdp_compiler.passes.tagged.selectors import split_by_state
from mimdp_compiler.passes.tagged.weights import may_cancel, rounding_error, sum_is_one
from mimdp_compiler.semantics.expressions.intervals import Ranges, interval_of, narrow
from mimdp_compiler.semantics.expressions.scope import Arithmetic, Scope
from mimdp_compiler.syntax.build import (
    FALSE,
    TRUE,
    compare,
    conjunction,
    disjunction,
    literal,
    negation,
    total,
)
from mimdp_compiler.syntax.declarations import Assignment, Command, ModelType, Update, Variable
from mimdp_compiler.syntax.expressions import (
    Call,
    Expr,
    Literal,
    Operator,
    Type,
)
from mimdp_compiler.syntax.traversal import names_in

IRRATIONAL_TOLERANCE = Fraction(1, 10**9)
"""For a sum of probabilities that use `log` or a fractional power. Any other must be exactly 1."""
_STAY = (Update(None, ()),)


@dataclass(frozen=True)
class Copy:
    cube: Cube
    command: Command
    faulty: bool
    cancels: bool = False
    """A subtraction in doubles may get one of its probabilities wrong."""


class CommandTagger:
    """`hull` has each variable's widest range over the box, `core` its narrowest."""

    def __init__(self, cases: Cases) -> None:
        self._cases = cases
        self._scope = cases.family.scope
        self._has_rates = cases.family.program.type is ModelType.CTMC
        self._limits: dict[str, tuple[Expr, Expr]] = {}
        self.hull: Ranges = {}
        self._core: Ranges = {}
        for variable in cases.family.program.variables:
            self._measure(variable)

    def _measure(self, variable: Variable) -> None:
        if variable.type is Type.BOOL:
            self.hull[variable.name] = 0, 1
        if variable.low is None or variable.high is None:
            return
        limits = self._cases.fold(variable.low), self._cases.fold(variable.high)
        lows, highs = (self._values_of(limit) or [0] for limit in limits)
        self._limits[variable.name] = limits
        self.hull[variable.name] = min(lows), max(*highs, min(lows))
        self._core[variable.name] = max(lows), min(highs)

    def _values_of(self, expr: Expr) -> list[int]:
        cases = self._cases.split([TRUE, expr], [Arithmetic.DOUBLE] * 2)
        return [int(end.value) for _, (_, end) in cases if isinstance(end, Literal)]

    def copies(self, command: Command) -> list[Copy]:
        """Copies whose guards overlap have disjoint cubes."""
        exprs, arithmetics = [command.guard], [Arithmetic.DOUBLE]
        for update in command.updates:
            exprs += [update.probability or literal(1), *(a.value for a in update.assignments)]
            arithmetics += [Arithmetic.EXACT] + [Arithmetic.DOUBLE] * len(update.assignments)
        folded = [self._cases.fold(*pair) for pair in zip(exprs, arithmetics, strict=True)]
        found: list[Copy] = []
        tolerance = sum_tolerance(self._scope, command)
        for part in split_by_state(self._cases, self.hull, folded, arithmetics):
            for cube, rest in self._cases.split(part, arithmetics):
                found += self._checked(cube, _rebuilt(command, rest), tolerance)
        cases = merge(
            (((c.cube), (c.command, c.faulty, c.cancels)) for c in found), self._cases.box
        )
        return [Copy(cube, *result) for cube, result in cases]

    def _checked(self, cube: Cube, command: Command, tolerance: Fraction) -> Iterator[Copy]:
        """Splits further on the parameters in those ranges that an update might leave."""
        if (undefined := valueless(command.guard, self.hull, self._scope)) != FALSE:
            yield Copy(cube, Command(command.action, undefined, _STAY), faulty=True)
            command = replace(command, guard=conjunction([negation(undefined), command.guard]))
        if (reach := narrow(command.guard, self.hull)) is None:
            return
        unsound = self._no_distribution(command, reach, tolerance)
        assignments = [a for update in command.updates for a in update.assignments]
        risky = [a for a in assignments if not _fits(a, reach, self._core)]
        names = sorted(
            {name for a in risky for name in (a.variable, *names_in(a.value))} & set(self._limits)
        )
        limits = [TRUE, *(limit for name in names for limit in self._limits[name])]
        for part, (_, *ends) in self._cases.within(cube).split(
            limits, [Arithmetic.DOUBLE] * len(limits)
        ):
            numbers = [int(end.value) if isinstance(end, Literal) else 0 for end in ends]
            own = dict(zip(names, zip(numbers[::2], numbers[1::2], strict=True), strict=True))
            whole = tuple(sorted({**dict(cube), **dict(part)}.items()))
            if all(low <= high for low, high in own.values()):
                yield from self._guarded(whole, command, unsound, reach, own)

    def _guarded(
        self, cube: Cube, command: Command, unsound: Expr, reach: Ranges, own: Ranges
    ) -> Iterator[Copy]:
        if (inside := narrow(command.guard, self.hull | own)) is None:
            return
        updates = [u for u in command.updates if not _is_zero(u.probability)]
        fault = disjunction(
            [unsound, *(_astray(update, inside, own, self._scope) for update in updates)]
        )
        if fault != FALSE:
            guard = conjunction([command.guard, fault])
            yield Copy(cube, Command(command.action, guard, _STAY), faulty=True)
        if fault != TRUE and updates:
            guard = conjunction([command.guard, negation(fault)])
            kept = tuple(self._clamped(update, reach) for update in updates)
            weights = filter(None, (update.probability for update in updates))
            cancels = any(may_cancel(w, reach, self._scope) for w in weights)
            yield Copy(cube, Command(command.action, guard, kept), faulty=False, cancels=cancels)

    def _no_distribution(self, command: Command, ranges: Ranges, tolerance: Fraction) -> Expr:
        weights = [update.probability or literal(1) for update in command.updates]
        if any(map(_has_no_value, weights)):
            return TRUE
        numbers = [weight.value for weight in weights if isinstance(weight, Literal)]
        if min(numbers, default=0) < 0:
            return TRUE
        if len(numbers) == len(weights):
            return literal(not self._has_rates and abs(Fraction(sum(numbers)) - 1) > tolerance)
        # Storm evaluates guards in doubles, so these tests need room.
        room = rounding_error(weights, ranges)
        sound = [negation(valueless(weight, ranges, self._scope)) for weight in weights]
        sound += [
            compare(weight, Operator.GE, literal(-room))
            for weight in weights
            if not interval_of(weight, ranges)[0] >= 0
        ]
        if not self._has_rates and not sum_is_one(weights, ranges):
            sound.append(compare(total(weights), Operator.GE, literal(1 - room)))
            sound.append(compare(total(weights), Operator.LE, literal(1 + room)))
        # Negated, the tests also catch what is not a number.
        return negation(self._cases.fold(conjunction(sound)))

    def _clamped(self, update: Update, reach: Ranges) -> Update:
        """Mixing copies reaches states that no valuation does, and these must fit as well."""
        assignments = []
        for assignment in update.assignments:
            if assignment.variable in self._limits and not _fits(assignment, reach, self.hull):
                low, high = map(literal, self.hull[assignment.variable])
                value = Call("max", (low, Call("min", (high, assignment.value))))
                assignment = Assignment(assignment.variable, self._cases.fold(value))
            assignments.append(assignment)
        return Update(update.probability, tuple(assignments))


def sum_tolerance(scope: Scope, command: Command) -> Fraction:
    weights = filter(None, (update.probability for update in command.updates))
    return Fraction(0) if all(map(scope.is_rational, weights)) else IRRATIONAL_TOLERANCE


def _rebuilt(command: Command, exprs: Sequence[Expr]) -> Command:
    rest = iter(exprs)
    guard = next(rest)
    updates = [
        Update(next(rest), tuple(Assignment(a.variable, next(rest)) for a in update.assignments))
        for update in command.updates
    ]
    return Command(command.action, guard, tuple(updates))


def _is_zero(probability: Expr | None) -> bool:
    return isinstance(probability, Literal) and probability.value == 0


def _has_no_value(expr: Expr) -> bool:
    return not isinstance(expr, Literal) and not names_in(expr)


def _fits(assignment: Assignment, ranges: Ranges, limits: Ranges) -> bool:
    if assignment.variable not in limits:
        return True
    low, high = interval_of(assignment.value, ranges, Arithmetic.DOUBLE)
    return limits[assignment.variable][0] <= low and high <= limits[assignment.variable][1]


def _astray(update: Update, ranges: Ranges, own: Ranges, scope: Scope) -> Expr:
    """Where the update may be taken, and gives a variable no value or one out of its range."""
    tests: list[Expr] = []
    for assignment in update.assignments:
        value = assignment.value
        tests.append(TRUE if _has_no_value(value) else valueless(value, ranges, scope))
        if assignment.variable in own:
            least, most = interval_of(value, ranges, Arithmetic.DOUBLE)
            low, high = own[assignment.variable]
            if most < low or least > high:
                tests.append(TRUE)
            if least < low:
                tests.append(compare(value, Operator.LT, literal(low)))
            if most > high:
                tests.append(compare(value, Operator.GT, literal(high)))
    weight = update.probability
    if weight is None or isinstance(weight, Literal):
        return disjunction(tests)
    if (astray := disjunction(tests)) == FALSE:
        return FALSE
    if may_vanish(weight, ranges):
        taken = is_not_zero(weight, ranges, lambda factor: _is_not_zero(factor, ranges, scope))
    else:
        taken = compare(weight, Operator.GT, literal(_dust(weight, ranges, scope)))
    return conjunction([taken, astray])


def _dust(expr: Expr, ranges: Ranges, scope: Scope) -> Fraction | int:
    """What doubles may make of 0."""
    return rounding_error([expr], ranges) if may_cancel(expr, ranges, scope) else 0


def _is_not_zero(factor: Expr, ranges: Ranges, scope: Scope) -> Expr:
    dust = _dust(factor, ranges, scope)
    above = compare(factor, Operator.GT, literal(dust))
    return disjunction([above, compare(factor, Operator.LT, literal(-dust))])
