"""Says what is wrong with a command or a reward, in one state under one valuation."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from math import isclose

from mimdp_compiler.diagnostics import Diagnostic, Span
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.declarations import Command, ModelType, Rewards, Variable
from mimdp_compiler.syntax.expressions import Expr, Value
from mimdp_compiler.syntax.printer import print_expression
from mimdp_compiler.synthesis.problem.double_range import LARGEST
from mimdp_compiler.tolerances import PROBABILITY_SUM, ROUNDED_PROBABILITY_SUM

State = Mapping[str, Value]
_Cause = tuple[str, Span | None]


def sums_to_one(probabilities: Iterable[Value]) -> bool:
    return abs(Fraction(sum(probabilities)) - 1) <= PROBABILITY_SUM


def explain_fault(
    family: Family, valuation: Valuation, state: State | None, commands: list[Command]
) -> Diagnostic:
    """Without a state, the fault is in an initial value."""
    bindings = {**family.space.assignment(valuation), **(state or {})}
    causes = (cause for command in commands for cause in _command_faults(family, command, bindings))
    fallback = "this command is ill defined", commands[0].span if commands else None
    return _diagnostic(
        family, valuation, state, causes if commands else _starts(family, bindings), fallback
    )


def explain_invalid(
    family: Family,
    valuation: Valuation,
    state: State,
    action: str | None,
    structures: list[tuple[Rewards, bool]],
    conditions: list[Expr],
) -> Diagnostic:
    """A faulty reward, or a condition without a value. A structure's flag marks a limited cost."""
    bindings = {**family.space.assignment(valuation), **state}

    def causes() -> Iterator[_Cause]:
        for condition in conditions:
            family.scope.evaluate(condition, bindings, Arithmetic.DOUBLE)
        for rewards, is_limited in structures:
            yield from _reward_faults(family, rewards, is_limited, action, bindings)

    return _diagnostic(family, valuation, state, causes(), ("a reward has no value", None))


def explain_clash(
    family: Family, valuation: Valuation, rewards: Rewards, gaining: State, losing: State
) -> Diagnostic:
    notes = [
        f"it can {verb} again and again in the state {_place(state)}"
        for verb, state in (("gain", gaining), ("lose", losing))
        if state
    ]
    return Diagnostic(
        "the total of this reward has no value, since the model can both gain and lose for ever",
        rewards.span,
        (*naming(family, valuation), *notes),
        "ask for the reward until a goal with `F`, within a limit with `C<=`, or per step with `S`",
    )


def _place(state: State) -> str:
    return ", ".join(f"{name}={_text(value)}" for name, value in state.items())


def _reward_faults(
    family: Family, rewards: Rewards, is_limited: bool, action: str | None, bindings: State
) -> Iterator[_Cause]:
    paid = Fraction(0)
    for item in rewards.items:
        applies = item.action in (None, action)
        if applies and family.scope.evaluate(item.guard, bindings, Arithmetic.DOUBLE):
            paid += (amount := family.scope.evaluate(item.value, bindings))
            if amount < 0 and is_limited:
                rule = "a limited cost must not be negative, as what is spent stays spent"
                yield f"{rule}, but this is {_text(amount)}", item.span
            if abs(paid) > LARGEST:
                yield "with this, the reward of one step is too large for a double", item.span


def _diagnostic(
    family: Family,
    valuation: Valuation,
    state: State | None,
    causes: Iterator[_Cause],
    fallback: _Cause,
) -> Diagnostic:
    try:
        message, span = next(causes, fallback)
    except EvaluationError as fault:
        message, span = fault.diagnostics[0].message, fault.diagnostics[0].span or fallback[1]
    place = _place(state or {})
    notes = [*naming(family, valuation), *[f"in the state {place}"] * bool(place)]
    return Diagnostic(message, span, tuple(notes))


def naming(family: Family, valuation: Valuation) -> list[str]:
    """A note that gives the valuation, unless there is no parameter."""
    chosen = zip(family.space.parameters, valuation, strict=True)
    settings = ", ".join(f"{parameter.name}={parameter.spellings[i]}" for parameter, i in chosen)
    return [f"with {settings}"] * bool(settings)


def _command_faults(family: Family, command: Command, bindings: State) -> Iterator[_Cause]:
    scope, has_rates = family.scope, family.program.type is ModelType.CTMC
    scope.evaluate(command.guard, bindings, Arithmetic.DOUBLE)
    weights = [scope.evaluate(u.probability or literal(1), bindings) for u in command.updates]
    for update, weight in zip(command.updates, weights, strict=True):
        if weight < 0:
            kind = "rate" if has_rates else "probability"
            span = update.probability.span if update.probability else None
            yield f"this {kind} is {_text(weight)}, which is negative", span or command.span
    if not has_rates and not sums_to_one(weights):
        advice = "; write a rounded number as a fraction, like 1/3" * isclose(
            sum(weights), 1, abs_tol=ROUNDED_PROBABILITY_SUM
        )
        yield f"the probabilities sum to {_text(sum(weights))}, not to 1{advice}", command.span
    variables = {variable.name: variable for variable in family.program.variables}
    for update, weight in zip(command.updates, weights, strict=True):
        for assignment in update.assignments if weight else ():
            value = scope.evaluate(assignment.value, bindings, Arithmetic.DOUBLE)
            if limits := _left_range(family, variables[assignment.variable], value, bindings):
                message = f"this update sets `{assignment.variable}` to {value}, outside {limits}"
                yield message, assignment.span or command.span


def _starts(family: Family, bindings: State) -> Iterator[_Cause]:
    for variable in family.program.variables:
        if start := variable.initial or variable.low:
            value = family.scope.evaluate(start, bindings, Arithmetic.DOUBLE)
            if limits := _left_range(family, variable, value, bindings):
                yield f"`{variable.name}` starts at {value}, outside {limits}", variable.span


def _left_range(family: Family, variable: Variable, value: Value, bindings: State) -> str | None:
    if variable.low is None or variable.high is None:
        return None
    ends = variable.low, variable.high
    low, high = (family.scope.evaluate(end, bindings, Arithmetic.DOUBLE) for end in ends)
    return None if low <= value <= high else f"its range [{low}..{high}]"


def _text(value: Value) -> str:
    is_whole = isinstance(value, Fraction) and value.denominator == 1
    return print_expression(literal(int(value) if is_whole else value))
