"""Writes the properties that the chosen tool accepts, and warns of each that it leaves out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from mimdp_compiler.diagnostics import Diagnostic, Findings, InputError, error
from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.portability.properties import PropertyWriter
from mimdp_compiler.passes.properties.mode_queries import Asker, Task
from mimdp_compiler.passes.properties.multi_objective import multi_obstacle
from mimdp_compiler.passes.properties.source_queries import plain_properties
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.parameter_variables import encoded
from mimdp_compiler.passes.transformations.modes import DESIGNER, Draft, Translation
from mimdp_compiler.passes.transformations.uniform_choice import competing
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.prices.linear_form import queries_in
from mimdp_compiler.semantics.prices.reading import as_query
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.declarations import ModelType, Program, Properties, Property
from mimdp_compiler.syntax.expressions import Direction, Expr
from mimdp_compiler.syntax.printer import print_properties
from mimdp_compiler.syntax.traversal import children, map_children, names_in, walk

_Maker = tuple[Property, Callable[[], list[Property]]]


def plain_properties_file(family: Family, dialect: str, findings: Findings) -> str | None:
    def checked(item: Property) -> list[Property]:
        if isinstance(item.value, e.Query):
            item = replace(item, value=_without_aim(family, item.value))
        is_multi = isinstance(item.value, e.Call) and item.value.function == "multi"
        for query in children(item.value) if is_multi else ():
            if isinstance(query, e.Query) and (
                why := multi_obstacle(query, family.program, dialect)
            ):
                raise error(why, query.span)
        return [item]

    makers = [(item, partial(checked, item)) for item in plain_properties(family)]
    return _file(family, family.program, dialect, makers, findings)


def _without_aim(family: Family, query: e.Query) -> Expr:
    """With no parameter to choose, `minimize` only asks for a value."""
    whole = as_query(family, query)
    if not (isinstance(whole, e.Query) and whole.operator == e.EXPRESSION):
        return whole
    if family.program.type is ModelType.MDP and any(queries_in(whole.path)):
        message = "neither tool chooses a strategy for an expression"
        raise error(message, whole.span, help="`mimdp solve` answers it")
    return whole.path


def family_properties_file(
    draft: Draft, translation: Translation, tasks: Sequence[Task], mode: str, dialect: str
) -> str | None:
    dialect = "prism" if mode == "game" else dialect
    asker = Asker(draft, translation, mode, dialect)
    is_chain = draft.family.program.type is not ModelType.MDP

    def adapted(expr: Expr) -> Expr:
        """Once its values are chosen, a chain has the same `min` and `max`."""
        if isinstance(expr, e.Query) and is_chain and not expr.direction and not expr.relation:
            expr = replace(expr, direction=Direction.MAX)
        if isinstance(expr, e.Query) and mode == "game":
            expr = replace(expr, operator=f"<<{DESIGNER}>> {expr.operator}")
        return map_children(expr, adapted)

    def asked(task: Task) -> list[Property]:
        items = asker.properties(task)
        if mode not in ("relaxed", "first-use"):
            _warn_of_mean_costs(draft, items)
        return [replace(x, value=adapted(encoded(x.value, translation.encodings))) for x in items]

    if tasks and draft.family.has_several_starts:
        _warn_of_several_starts(draft)
    makers = [(task.item, partial(asked, task)) for task in tasks]
    return _file(draft.family, translation.program, dialect, makers, draft.findings)


def _warn_of_several_starts(draft: Draft) -> None:
    initial = draft.family.program.initial
    draft.findings.warn(
        "PRISM and Storm pick a valuation for each initial state, so they give only a bound",
        initial.span if initial else None,
        help="`mimdp solve` finds the one valuation whose worst initial state is best",
    )


def _warn_of_mean_costs(draft: Draft, items: Iterable[Property]) -> None:
    program = draft.family.program
    paths = (x for item in items for x in walk(item.value) if isinstance(x, e.Temporal))
    limited = next((path for path in paths if any(w.reward for w in path.windows)), None)
    if limited is None or program.type is not ModelType.DTMC:
        return
    rivals = competing(program, Domains(program, draft.family.space.parameters, draft.family.scope))
    if any(len({move.action for move in group}) > 1 for group in rivals):
        draft.findings.warn(
            "where a DTMC picks among actions, this limit counts the mean of their rewards",
            limited.span,
            help="`mimdp solve` counts the reward of the action that is picked",
        )


def _file(
    family: Family, program: Program, dialect: str, makers: Iterable[_Maker], findings: Findings
) -> str | None:
    undefined = tuple(c for c in family.properties.constants if c.value is None)
    writer = PropertyWriter(program, dialect, undefined)
    written: list[Property] = []
    used: set[str] = set()
    for source, make in makers:
        try:
            items = make()
            portable = [_portable(item, writer) for item in items]
            if any(getattr(item.value, "operation", "") == "values" for item in portable):
                message = "PRISM will not read this filter, which Storm calls `values`"
                findings.warn(message, source.span, help="`--dialect prism` writes it for PRISM")
            written += portable
            _warn_of_timed_faults(family, source, findings)
            used.update(*(names_in(item.value) for item in items))
        except InputError as refusal:
            findings.add(_left_out(refusal.diagnostics[0], source))
    constants = (
        replace(c, name=writer.new_names.get(c.name, c.name)) for c in undefined if c.name in used
    )
    old = family.properties
    new = Properties(
        tuple(written), tuple(constants), comments=old.comments, footnotes=old.footnotes
    )
    return print_properties(new) if written else None


def _warn_of_timed_faults(family: Family, item: Property, findings: Findings) -> None:
    if family.program.type is not ModelType.CTMC:
        return
    for path in (x for x in walk(item.value) if isinstance(x, e.Temporal) and x.windows):
        limit = family.scope.fold(path.windows[0].upper or literal(1))
        is_zero = isinstance(limit, e.Literal) and limit.value == 0
        message = None
        if path.operator == "I" and not is_zero:
            message = "Storm in its sound mode often gives a wrong value for `I=t` in a `ctmc`"
        elif path.operator == "C" and is_zero:
            message = "Storm fails on `C<=0` in a `ctmc`, which is 0"
        elif path.operator == "C" and not isinstance(limit, e.Literal):
            message = "Storm fails on this property if its limit is 0"
        elif path.operator in ("G", "W", "R"):
            message = "PRISM and Storm subtract from 1 for this, and so get a tiny value wrong"
        if message:
            findings.warn(message, path.span, help="`mimdp solve` and `mimdp sweep` get it right")


def _portable(item: Property, writer: PropertyWriter) -> Property:
    return replace(
        item,
        name=item.name and Names(Program(ModelType.MDP)).fresh(item.name),
        value=writer.portable(item.value),
    )


def _left_out(reason: Diagnostic, source: Property) -> Diagnostic:
    message = f"no property is written for this: {reason.message}"
    return replace(reason, message=message, span=reason.span or source.span, severity="warning")
