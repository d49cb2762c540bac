"""Drops the values under which a command is no distribution, whatever the state.

    param double p in {0.4, 0.6};
    param double q in {0.4, 0.6};       adds    constraint p=0.4 & q=0.6 | p=0.6 & q=0.4;
    [] x=0 -> p : (x'=1) + q : true;

It does not ask whether the command can be reached, unless that would leave no valuation: then it
drops only what fails in the initial state, and leaves the rest to the sink. It also drops the
values under which a variable starts outside its range.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

from mimdp_compiler.diagnostics import Diagnostic, Findings, InputError, Span
from mimdp_compiler.passes.analysis.constraint_diagram import Admissible, Pins
from mimdp_compiler.passes.analysis.domains import MOST_POINTS, Grid
from mimdp_compiler.passes.analysis.moves import Move, moves_of
from mimdp_compiler.passes.rewriting.lookup_tables import condition_table
from mimdp_compiler.passes.transformations.fault_conditions import Faults, probabilities_of
from mimdp_compiler.passes.transformations.initial_states import initial_condition
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.syntax.build import TRUE, conjunction, negation
from mimdp_compiler.syntax.declarations import Command, Program, Variable
from mimdp_compiler.syntax.expressions import Expr, Literal


@dataclass(frozen=True)
class _Dropped:
    """`reasons` holds, for each combination of values, what is wrong with it, if anything."""

    span: Span | None
    names: list[str]
    reasons: dict[tuple[int, ...], str | None]


def drop_ill_defined(program: Program, admissible: Admissible, findings: Findings) -> Admissible:
    faults, initial = Faults(program, admissible), initial_condition(program)
    starts = [] if program.initial else [_of_variable(v, faults) for v in program.variables]
    commands = [
        (c, move) for move in moves_of(program.modules) for p in move.parts.values() for c in p
    ]

    def may_be_enabled(command: Command, _: Move, pins: Pins) -> bool:
        return faults.may_hold(faults.specialised(command.guard, pins))

    def is_enabled_at_once(command: Command, move: Move, pins: Pins) -> bool:
        blocked = negation(conjunction([command.guard, move.enabled]))
        return not faults.may_hold(faults.specialised(conjunction([initial, blocked]), pins))

    for counts in (may_be_enabled, is_enabled_at_once):
        candidates = [_of_command(c, partial(counts, c, move), faults) for c, move in commands]
        found = [
            (x, warning) for x in starts + candidates if x and (warning := _warning(x, faults))
        ]
        if not found:
            return admissible
        kept = (_kept(dropped, faults) for dropped, _ in found)
        narrowed = Admissible(admissible.parameters, (*admissible.constraints, *kept))
        if not narrowed.is_empty:
            findings.add(*(warning for _, warning in found))
            return narrowed
    errors = dict.fromkeys(replace(warning, severity="error") for _, warning in found)
    raise InputError(*errors, Diagnostic("every valuation is ill defined in its initial state"))


def _every(names: list[str], faults: Faults) -> Iterator[tuple[tuple[int, ...], Pins]]:
    for indices in product(*(range(len(faults.parameters[name].values)) for name in names)):
        yield indices, dict(zip(names, indices, strict=True))


def _of_command(
    command: Command, counts: Callable[[Pins], bool], faults: Faults
) -> _Dropped | None:
    """A command with very many combinations is left to the sink."""
    chances = probabilities_of(command)
    own, names = faults.parameters_of(*chances), faults.parameters_of(command.guard, *chances)
    if not names or faults.most_copies(own) > MOST_POINTS:
        return None
    if not any(_complaint(command, pins, faults) for _, pins in _every(own, faults)):
        return None
    if faults.most_copies(names) > MOST_POINTS:
        return None
    reasons = {
        indices: _complaint(command, pins, faults) if counts(pins) else None
        for indices, pins in _every(names, faults)
    }
    # Without a parameter to blame, there is no value to drop.
    return _Dropped(command.span, names, reasons) if own or not all(reasons.values()) else None


def _complaint(command: Command, pins: Pins, faults: Faults) -> str | None:
    scope, values = faults.scope, faults.values(pins)
    chances = [scope.fold(chance, values, Arithmetic.EXACT) for chance in probabilities_of(command)]
    numbers = [chance.value for chance in chances if isinstance(chance, Literal)]
    if len(numbers) == len(chances) or min(numbers, default=0) < 0:
        return faults.complaint(command, numbers)
    has_no_value = any(not isinstance(x, Literal) and not scope.free_names(x) for x in chances)
    return faults.complaint(command, None) if has_no_value else None


def _of_variable(variable: Variable, faults: Faults) -> _Dropped | None:
    bad = faults.bad_start(variable)
    names = faults.parameters_of(bad)
    if faults.most_copies(names) > MOST_POINTS:
        return None
    reason = f"`{variable.name}` starts outside its range"
    reasons = {
        indices: reason if faults.specialised(bad, pins) == TRUE else None
        for indices, pins in _every(names, faults)
    }
    return _Dropped(variable.span, names, reasons)


def _warning(dropped: _Dropped, faults: Faults) -> Diagnostic | None:
    every = _every(dropped.names, faults)
    counted = [(dropped.reasons[i], pins) for i, pins in every if faults.admissible.allows(pins)]
    faulty = [(reason, pins) for reason, pins in counted if reason]
    if not faulty:
        return None
    (reason, example), listed = faulty[0], ", ".join(f"`{name}`" for name in dropped.names)
    if not listed:
        return Diagnostic(f"{reason} under every valuation", dropped.span, severity="warning")
    kind = "values" if len(dropped.names) == 1 else "combinations"
    return Diagnostic(
        f"dropped {len(faulty)} of {len(counted)} {kind} of {listed} as ill defined",
        dropped.span,
        notes=(f"with {faults.spelled(example)}, {reason}",),
        severity="warning",
    )


def _kept(dropped: _Dropped, faults: Faults) -> Expr:
    grid: Grid = {name: faults.parameters[name].values for name in dropped.names}
    return condition_table(grid, [reason is None for reason in dropped.reasons.values()])
