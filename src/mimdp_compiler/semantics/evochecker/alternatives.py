"""Joins the alternatives of an `evolve module` into one module, and a parameter that picks one.

    evolve module M                           param int M in {1..2};
      x : [0..1];  [a] x=0 -> (x'=1);         module M
    endmodule                      becomes      x : [0..(M=1 ? 1 : 2)];
    evolve module M                             [a] M=1 & x=0 -> (x'=1);
      x : [0..2];  [b] x=0 -> (x'=2);           [b] M=2 & x=0 -> (x'=2);
    endmodule                                   [a] M=2 -> true;
                                              endmodule

The last command is there if another module has `a`: an alternative without it must not block it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mimdp_compiler.diagnostics import Findings
from mimdp_compiler.semantics.checks.definitions import report_duplicates
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import FALSE, TRUE, compare, conjunction, disjunction, literal
from mimdp_compiler.syntax.expressions import Expr, Operator, Type
from mimdp_compiler.syntax.traversal import expressions_of, map_expressions, names_in, substitute


def join_alternatives(
    program: d.Program, properties: d.Properties, findings: Findings
) -> tuple[d.Program, d.Properties]:
    names = dict.fromkeys(module.name for module in program.modules if module.is_alternative)
    declared = {x.name for x in program.named} | {x.name for x in properties.constants}
    chooser = {name: f"{name}_module" if name in declared else name for name in names}
    program, properties = _with_indices(program, properties, chooser, declared, findings)
    choices = {
        name: _Choice(chooser[name], [m for m in program.modules if _is_one_of(m, name)])
        for name in names
    }
    modules = []
    for module in program.modules:
        if not module.is_alternative:
            modules.append(module)
        elif module is (choice := choices[module.name]).alternatives[0]:
            passing = list(_passing(choice, choices, program, findings))
            modules.append(choice.joined(passing, findings))
    parameters = (*program.parameters, *(choice.parameter() for choice in choices.values()))
    return replace(program, modules=tuple(modules), parameters=parameters), properties


def _is_one_of(module: d.Module, name: str) -> bool:
    return module.is_alternative and module.name == name


def _with_indices(
    program: d.Program,
    properties: d.Properties,
    chooser: dict[str, str],
    declared: set[str],
    findings: Findings,
) -> tuple[d.Program, d.Properties]:
    """In EvoChecker a module's name, in capitals, is the number of its alternative, from 0."""
    theirs = replace(program, constraints=())
    exprs = (*expressions_of(theirs), *expressions_of(properties))
    used = set().union(*map(names_in, exprs)) - declared
    indices: dict[str, Expr] = {}
    for name, parameter in chooser.items():
        if name.upper() in used:
            indices[name.upper()] = e.Chain((e.Name(parameter), literal(1)), (Operator.MINUS,))
        if name.upper() in used and name.isupper():
            findings.warn(
                f"in expressions `{name}` counts its alternatives from 0, as in EvoChecker",
                next(module.span for module in program.modules if module.name == name),
                help="reports, options and `constraint` count them from 1",
            )
    if not indices:
        return program, properties
    theirs = map_expressions(theirs, lambda expr: substitute(expr, indices))
    properties = map_expressions(properties, lambda expr: substitute(expr, indices))
    return replace(theirs, constraints=program.constraints), properties


class _Choice:
    def __init__(self, name: str, alternatives: list[d.Module]) -> None:
        self.alternatives, self._name = alternatives, name

    def parameter(self) -> d.ParameterDeclaration:
        values = d.ValueRange(literal(1), literal(len(self.alternatives)))
        span = self.alternatives[0].span
        return d.ParameterDeclaration(self._name, Type.INT, (values,), span=span)

    def _picks(self, place: int) -> Expr:
        return compare(e.Name(self._name), Operator.EQ, literal(place + 1))

    def where(self, action: str, *, has: bool) -> Expr:
        """The condition that the alternative that is picked has this action, or lacks it."""
        places = [k for k, m in enumerate(self.alternatives) if (action in _actions(m)) == has]
        is_always = len(places) == len(self.alternatives)
        return TRUE if is_always else disjunction(map(self._picks, places))

    def joined(self, passing: Sequence[d.Command], findings: Findings) -> d.Module:
        versions: dict[str, dict[int, d.Variable]] = {}
        commands = []
        for place, module in enumerate(self.alternatives):
            report_duplicates(module.variables, "`{}`", findings)
            for variable in module.variables:
                versions.setdefault(variable.name, {})[place] = variable
            for command in module.commands:
                guard = e.Chain((self._picks(place), command.guard), (Operator.AND,))
                commands.append(replace(command, guard=replace(guard, span=command.guard.span)))
        return replace(
            self.alternatives[0],
            variables=tuple(self._variable(each, findings) for each in versions.values()),
            commands=(*commands, *passing),
            is_alternative=False,
        )

    def _variable(self, versions: dict[int, d.Variable], findings: Findings) -> d.Variable:
        """One that an alternative lacks just keeps its initial value there."""
        first = next(iter(versions.values()))
        for other in versions.values():
            if (other.type, other.low is None) != (first.type, first.low is None):
                message = f"`{first.name}` must have one type in all the alternatives"
                findings.error(message, other.span, help="give this one another name")
                return first
        default = FALSE if first.type is Type.BOOL else literal(0)
        starts = {k: v.initial or v.low or default for k, v in versions.items()}
        return replace(
            first,
            low=self._cases({k: v.low for k, v in versions.items() if v.low}),
            high=self._cases({k: v.high for k, v in versions.items() if v.high}),
            initial=self._cases(starts) if any(v.initial for v in versions.values()) else None,
        )

    def _cases(self, values: dict[int, Expr]) -> Expr | None:
        last = result = next(reversed(values.values()), None)
        for place, value in reversed(values.items()):
            if result is not None and value != last:
                result = e.Conditional(self._picks(place), value, result, span=value.span)
        return result


def _actions(module: d.Module) -> set[str]:
    return {command.action for command in module.commands} - {""}


def _passing(
    choice: _Choice, choices: dict[str, _Choice], program: d.Program, findings: Findings
) -> Iterator[d.Command]:
    first = choice.alternatives[0]
    plain = [module for module in program.modules if not module.is_alternative]
    elsewhere = set().union(*map(_actions, plain), *(_copied(x, program) for x in program.renamed))
    for action in sorted(set().union(*map(_actions, choice.alternatives))):
        if (lacking := choice.where(action, has=False)) == FALSE:
            continue
        if program.systems or any(copy.base == first.name for copy in program.renamed):
            findings.error(
                f"only some alternatives of `{first.name}` have the action `{action}`,"
                " so it cannot be renamed or be part of a `system`",
                first.span,
            )
            return
        others = (other.where(action, has=True) for other in choices.values() if other != choice)
        guard = conjunction([lacking, TRUE if action in elsewhere else disjunction(others)])
        if guard != FALSE:
            yield d.Command(action, guard, (d.Update(None, ()),), span=first.span)


def _copied(copy: d.RenamedModule, program: d.Program, depth: int = 0) -> set[str]:
    """The actions of a renamed module. A cycle of renamings is reported later."""
    actions = set().union(*(_actions(m) for m in program.modules if m.name == copy.base))
    for base in program.renamed if depth < len(program.renamed) else ():
        actions |= _copied(base, program, depth + 1) if base.name == copy.base else set()
    new = {renaming.old: renaming.new for renaming in copy.renamings}
    return {new.get(action, action) for action in actions}
