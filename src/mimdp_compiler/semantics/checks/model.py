"""Checks the declarations of a model, before anything is evaluated."""

from collections.abc import Iterable

from mimdp_compiler.diagnostics import Findings, Span, suggestion
from mimdp_compiler.semantics.checks.definitions import report_duplicates
from mimdp_compiler.semantics.checks.types import KINDS, Checker, Kind, NameTypes
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.expressions import Expr, Type
from mimdp_compiler.syntax.traversal import expressions_of, names_in

BUILT_IN_LABELS = ("init", "deadlock")


def check_model(
    program: d.Program,
    definitions: Iterable[d.Constant | d.Formula],
    names: NameTypes,
    findings: Findings,
) -> None:
    """Fills `names`. `definitions` are those without cycles, in definition order."""
    checker = Checker(names, findings)
    _declare(program, names)
    for definition in definitions:
        if isinstance(definition, d.Formula):
            _define_formula(definition, checker)
    check_constants(program.constants, checker)
    for parameter in program.parameters:
        _check_parameter(parameter, checker)
    for constraint in program.constraints:
        checker.expect_constant(constraint.condition, Kind.BOOL, "a constraint")
    for variable in program.variables:
        _check_variable(variable, program, checker)
    _check_modules(program, checker)
    if program.initial:
        checker.expect(program.initial, Kind.BOOL, "the condition of `init ... endinit`")
    check_labels(program.labels, checker)
    _check_rewards(program, checker)


def _declare(program: d.Program, names: NameTypes) -> None:
    for declaration in program.named:
        name = declaration.name
        if name in names.kinds or isinstance(declaration, d.Formula):
            names.kinds[name] = Kind.UNKNOWN
        else:
            names.kinds[name] = KINDS[declaration.type]
            if isinstance(declaration, d.Variable):
                names.variable_behind[name] = name


def _define_formula(formula: d.Formula, checker: Checker) -> None:
    behind = checker.names.variable_behind
    checker.names.kinds[formula.name] = checker.kind_of(formula.value)
    if variables := [behind[name] for name in names_in(formula.value) if name in behind]:
        behind[formula.name] = min(variables)


def check_constants(constants: Iterable[d.Constant], checker: Checker) -> None:
    for constant in constants:
        if constant.value:
            role, remedy = f"the value of `{constant.name}`", _as_double(constant.name)
            checker.expect_constant(constant.value, KINDS[constant.type], role, remedy)


def _as_double(name: str) -> str:
    return f"declare `{name}` as a `double`, or round the value with `floor`"


def _check_parameter(parameter: d.ParameterDeclaration, checker: Checker) -> None:
    name = parameter.name
    if not parameter.values:
        checker.findings.error(f"`{name}` has no values", parameter.span)
    for item in parameter.values:
        if parameter.type is Type.BOOL and isinstance(item, d.ValueRange):
            remedy = "write `{false, true}`"
            checker.findings.error("a `bool` has no range of values", item.span, help=remedy)
            continue
        for expr in [item] if isinstance(item, Expr) else expressions_of(item):
            kind = KINDS[parameter.type]
            checker.expect_constant(expr, kind, f"a value of `{name}`", _as_double(name))


def _check_variable(variable: d.Variable, program: d.Program, checker: Checker) -> None:
    for end in filter(None, (variable.low, variable.high)):
        checker.expect_constant(end, Kind.INT, "the end of a range")
    if variable.initial:
        checker.expect_constant(variable.initial, KINDS[variable.type], "this initial value")
        if program.initial:
            message = "a model with `init ... endinit` cannot also give a variable an `init`"
            remedy = "move this value into `init ... endinit`"
            checker.findings.error(message, variable.initial.span, help=remedy)


def _check_modules(program: d.Program, checker: Checker) -> None:
    owners: dict[str, str | None] = dict.fromkeys(variable.name for variable in program.globals)
    owners |= {v.name: module.name for module in program.modules for v in module.variables}
    weight = "a rate" if program.type is d.ModelType.CTMC else "a probability"
    for module in program.modules:
        own = {variable.name for variable in module.variables}
        for command in module.commands:
            checker.expect(command.guard, Kind.BOOL, "a guard")
            checker.guard = command.guard
            for update in command.updates:
                if update.probability:
                    checker.expect(update.probability, Kind.DOUBLE, weight)
                _check_assignments(update, own, owners, checker)
            checker.guard = None


def _check_assignments(
    update: d.Update, own: set[str], owners: dict[str, str | None], checker: Checker
) -> None:
    written = set()
    for assignment in update.assignments:
        name, span = assignment.variable, assignment.span
        kind = checker.names.kinds.get(name, Kind.UNKNOWN) if name in owners else Kind.UNKNOWN
        if kind in (Kind.INT, Kind.BOOL):
            checker.expect(assignment.value, kind, "the new value of this variable")
        else:
            checker.kind_of(assignment.value)
        if name not in owners:
            _report_not_a_variable(name, span, owners, checker)
        elif owners[name] and name not in own:
            message = f"`{name}` belongs to the module `{owners[name]}`, which alone can change it"
            remedy = "synchronise on an action, or make the variable `global`"
            checker.findings.error(message, span, help=remedy)
        elif name in written:
            checker.findings.error(f"this update sets `{name}` twice", span)
        written.add(name)


def _report_not_a_variable(
    name: str, span: Span | None, variables: Iterable[str], checker: Checker
) -> None:
    if name in checker.names.kinds:
        checker.findings.error(f"`{name}` is not a variable, so it cannot be changed", span)
    elif checker.names.is_complete:
        checker.findings.error(f"`{name}` is not declared", span, help=suggestion(name, variables))


def check_labels(labels: Iterable[d.Label], checker: Checker) -> None:
    for label in labels:
        checker.expect(label.value, Kind.BOOL, "a label")
        if label.name in BUILT_IN_LABELS:
            message = f'the label "{label.name}" is built in, so it cannot be defined'
            checker.findings.error(message, label.span)


def _check_rewards(program: d.Program, checker: Checker) -> None:
    report_duplicates(program.rewards, 'the reward structure "{}"', checker.findings)
    for item in (item for rewards in program.rewards for item in rewards.items):
        checker.expect(item.guard, Kind.BOOL, "the guard of a reward")
        checker.expect(item.value, Kind.DOUBLE, "a reward")


def check_reward_actions(program: d.Program, actions: set[str], findings: Findings) -> None:
    for item in (item for rewards in program.rewards for item in rewards.items):
        if item.action and item.action not in actions:
            near = suggestion(item.action, actions)
            findings.error(f"no command has the action `{item.action}`", item.span, help=near)


def check_global_writes(program: d.Program, findings: Findings) -> None:
    """Like Storm we let a command with an action write a global, if no partner writes it too."""
    shared = {variable.name for variable in program.globals}
    writers: dict[tuple[str, str], str] = {}
    for module in program.modules if shared else ():
        for command in filter(lambda command: command.action, module.commands):
            for assignment in (a for update in command.updates for a in update.assignments):
                name = assignment.variable
                first = writers.setdefault((command.action, name), module.name)
                if name in shared and first != module.name:
                    message = f"`{first}` and `{module.name}` both set the global `{name}`"
                    findings.error(f"{message} on the action `{command.action}`", assignment.span)
