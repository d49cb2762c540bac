"""Writes out renamed modules.

    formula busy = x > 0;
    module A  x : [0..1];  [a] busy -> (x'=0);  endmodule
    module B = A [x=y, a=b] endmodule

Here B becomes `y : [0..1];  [b] y > 0 -> (y'=0);`. As in PRISM, formulas are expanded before
renaming. One that the renaming does not touch keeps its name.

As in Storm, `[busy=idle]` puts another formula wherever the module itself names `busy`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mimdp_compiler.diagnostics import Findings, shortened, suggestion
from mimdp_compiler.semantics.checks.definitions import Sizes, ordered, too_large
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.expressions import Expr, Name
from mimdp_compiler.syntax.limits import MAX_EXPANSION
from mimdp_compiler.syntax.printer import print_expression
from mimdp_compiler.syntax.traversal import expressions_of, map_children, map_expressions


def expand_renamings(
    program: d.Program, definitions: Sequence[d.Constant | d.Formula], findings: Findings
) -> d.Program:
    """`definitions` are those without cycles, in definition order."""
    if not program.renamed:
        return program
    formulas = {x.name: x.value for x in definitions if isinstance(x, d.Formula)}
    sizes, size = Sizes(definitions), 0
    modules = {module.name: module for module in program.modules}
    copies = {copy.name: copy for copy in program.renamed}
    uses = {name: [copy.base] for name, copy in copies.items()}
    for name in ordered(uses, {name: copy.span for name, copy in copies.items()}, findings):
        copy = copies[name]
        if base := modules.get(copy.base):
            size += sizes.spend(expressions_of(base)) + len(base.variables) + 1
            if size > MAX_EXPANSION:
                raise too_large("the renamed modules", MAX_EXPANSION, copy.span)
            modules[name] = _Copier(copy, formulas, findings).module(base)
        elif copy.base not in copies:
            near = suggestion(copy.base, modules)
            findings.error(f"there is no module `{copy.base}` to copy", copy.span, help=near)
    written = (
        m if isinstance(m, d.Module) else modules.get(m.name) for m in program.modules_in_order
    )
    return replace(program, modules=tuple(filter(None, written)), renamed=())


class _Copier:
    def __init__(
        self, copy: d.RenamedModule, formulas: Mapping[str, Expr], findings: Findings
    ) -> None:
        self._copy = copy
        self._formulas = formulas
        self._findings = findings
        self._expanded: dict[str, Expr] = {}
        self._renamings: dict[str, d.Renaming] = {}
        for renaming in copy.renamings:
            if renaming.old in self._renamings:
                findings.error(f"`{renaming.old}` is renamed twice", renaming.span)
            else:
                self._renamings[renaming.old] = renaming

    def module(self, base: d.Module) -> d.Module:
        copy = self._copy
        kept = [v.name for v in base.variables if self._new(v.name) == v.name]
        for name in kept:
            message = f"`{copy.name}` must rename `{name}`, a variable of `{base.name}`"
            self._findings.error(message, copy.span, help=f"add `{name}={name}2` to the list")
        variables = [self._variable(v) for v in base.variables if v.name not in kept]
        commands = [self._command(command, kept) for command in base.commands]
        return d.Module(
            copy.name,
            tuple(variables),
            tuple(commands),
            span=copy.span,
            comments=copy.comments,
            remark=copy.remark,
        )

    def _new(self, name: str) -> str:
        return self._renamings[name].new if name in self._renamings else name

    def _variable(self, variable: d.Variable) -> d.Variable:
        renaming, v = self._renamings[variable.name], map_expressions(variable, self._expression)
        return d.Variable(renaming.new, v.type, v.low, v.high, v.initial, span=renaming.span)

    def _command(self, command: d.Command, reported: list[str]) -> d.Command:
        updates = tuple(self._update(update, reported) for update in command.updates)
        guard = self._expression(command.guard)
        return d.Command(self._new(command.action), guard, updates, span=command.span)

    def _update(self, update: d.Update, reported: list[str]) -> d.Update:
        assignments = tuple(
            d.Assignment(self._new(a.variable), self._expression(a.value), span=a.span)
            for a in update.assignments
            if a.variable not in reported
        )
        probability = update.probability and self._expression(update.probability)
        return d.Update(probability, assignments, span=update.span)

    def _expression(self, expr: Expr) -> Expr:
        if not isinstance(expr, Name):
            return map_children(expr, self._expression)
        if expr.name not in self._formulas or not (renaming := self._renamings.get(expr.name)):
            return self._in_formula(expr)
        other = Name(renaming.new, span=renaming.span)
        if renaming.new not in self._formulas:
            return other
        if (renamed := self._expansion(other)) is not other:
            self._findings.warn(
                f"`{self._copy.name}` also renames what `{renaming.new}` mentions, as in Storm",
                renaming.span,
                help=f"in this module it stands for `{shortened(print_expression(renamed), 80)}`",
            )
        return renamed

    def _in_formula(self, expr: Expr) -> Expr:
        if not isinstance(expr, Name):
            return map_children(expr, self._in_formula)
        renaming = self._renamings.get(expr.name)
        if expr.name not in self._formulas:
            return Name(renaming.new, span=renaming.span) if renaming else expr
        if renaming and renaming.new != renaming.old:
            self._findings.warn(
                f"as in Storm, `{expr.name}` is not renamed where another formula uses it",
                renaming.span,
                help="rename that formula too",
            )
        return self._expansion(expr)

    def _expansion(self, formula: Name) -> Expr:
        name, value = formula.name, self._formulas[formula.name]
        if name not in self._expanded:
            self._expanded[name] = self._in_formula(value)
        return formula if self._expanded[name] is value else self._expanded[name]
