"""From a checked family to the texts that PRISM and Storm read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from mimdp_compiler.diagnostics import Diagnostic, Findings, error, suggestion
from mimdp_compiler.passes.header import header, plain_header
from mimdp_compiler.passes.portability.program import portable_program, with_paid_deadlocks
from mimdp_compiler.passes.properties.mode_queries import Task, tasks_of
from mimdp_compiler.passes.properties.properties_file import (
    family_properties_file,
    plain_properties_file,
)
from mimdp_compiler.passes.properties.source_queries import family_properties, spelled_out
from mimdp_compiler.passes.properties.step_offset import padded
from mimdp_compiler.passes.rewriting.instance import without_property_constants
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.transformations import modes
from mimdp_compiler.passes.transformations.modes import Draft, Translation
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.syntax.build import FALSE, conjunction
from mimdp_compiler.syntax.declarations import Label, ModelType, Program
from mimdp_compiler.syntax.expressions import Expr, Query
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.printer import print_program

_TRANSLATORS: dict[str, Callable[[Draft], Translation]] = {
    "controlled": modes.controlled,
    "first-use": modes.first_use,
    "relaxed": modes.relaxed,
    "family": modes.family,
    "game": modes.game,
}
MODES = tuple(_TRANSLATORS)
DIALECTS = ("storm", "prism")


@dataclass(frozen=True)
class Compiled:
    """`properties` is None if none was given, or if `warnings` say why the tool takes none.

    The warnings are those of compiling alone, without the family's own.
    """

    model: str
    properties: str | None
    warnings: tuple[Diagnostic, ...]


@deep_recursion()
def compile_family(family: Family, mode: str = "controlled", dialect: str = "storm") -> Compiled:
    _check_request(family, mode, dialect)
    if not family.space.parameters:
        findings = Findings()
        _warn_of_negative_rewards(family, findings)
        properties = plain_properties_file(family, dialect, findings)
        model = _text(replace(family.program, constraints=()), plain_header(), dialect)
        return Compiled(model, properties, tuple(findings.warnings))
    draft = Draft(family)
    _warn_of_negative_rewards(family, draft.findings)
    tasks = tasks_of(family_properties(family))
    if mode == "controlled" and dialect == "storm":
        tasks = _with_constant_limits(tasks, draft)
    translation = _TRANSLATORS[mode](draft)
    properties = family_properties_file(draft, translation, tasks, mode, dialect)
    comment = header(mode, family.program, translation, has_delay=bool(draft.start.delay))
    model = _text(_with_sink_label(translation), comment, dialect)
    return Compiled(model, properties, tuple(draft.findings.warnings))


def _warn_of_negative_rewards(family: Family, findings: Findings) -> None:
    for item in family.signed_rewards.values():
        findings.warn(
            "PRISM rejects a negative reward, which this may be",
            item.value.span,
            help="Storm reads it, but its solvers may go wrong on it; `solve` and `sweep` take it",
        )


def _check_request(family: Family, mode: str, dialect: str) -> None:
    for kind, word, known in (("mode", mode, MODES), ("dialect", dialect, DIALECTS)):
        if word not in known:
            remedy = suggestion(word, known) or f"the {kind}s are {', '.join(known)}"
            raise error(f"there is no {kind} `{word}`", help=remedy)
    if family.space.parameters and family.program.type is ModelType.CTMC and mode != "family":
        first = family.space.parameters[0]
        raise error(
            f"`--mode {mode}` cannot choose `{first.name}` in a `ctmc`, which has no choices",
            first.span,
            help="`--mode family` takes it",
        )


def _with_constant_limits(tasks: list[Task], draft: Draft) -> list[Task]:
    match tasks:
        case [Task(_, Query() as objective, ()) as only]:
            return [replace(only, objective=padded(objective, draft))]
    return tasks


def _with_sink_label(translation: Translation) -> Program:
    program = translation.program
    if translation.sink == FALSE:
        return program
    name = Names(Program(program.type, labels=program.labels)).fresh("ill_defined")
    label = Label(name, conjunction([translation.ready, translation.sink]))
    return replace(program, labels=(*program.labels, label))


def _text(program: Program, comment: tuple[str, ...], dialect: str) -> str:
    if dialect == "storm" and program.type is not ModelType.SMG:
        program = with_paid_deadlocks(program)
    comments = (*comment, "", *program.comments) if program.comments else comment
    return print_program(portable_program(replace(program, comments=comments)))


@dataclass(frozen=True)
class ControlledProgram:
    """The controlled model with every admissible valuation, well defined or not.

    `started` holds in the initial state of each valuation's instance, and `ill_defined` in the
    sink, which may be that very state. `index` names, by parameter, the variable that holds the
    index of its value. A valuation for which `init ... endinit` allows no state has none here.
    """

    program: Program
    started: Expr
    index: Mapping[str, str]
    ill_defined: Expr
    _family: Family = field(repr=False)

    @deep_recursion()
    def properties(self, expr: Expr) -> Expr:
        """A resolved property, to be asked from a `started` state."""
        return spelled_out(self._family, without_property_constants(self._family, expr))


@deep_recursion()
def controlled_for_solving(family: Family) -> ControlledProgram:
    result = modes.controlled_keeping_everything(Draft(family))
    index = {p.name: result.encodings[p.name].variable for p in family.space.parameters}
    sink = conjunction([result.ready, result.sink])
    return ControlledProgram(result.program, result.started, index, sink, family)
