"""Makes the nodes of `model.lark`: one method for each rule or alias."""

from dataclasses import replace
from typing import NamedTuple

from mimdp_compiler.diagnostics import Span
from mimdp_compiler.frontend.comments import Annotations
from mimdp_compiler.frontend.expression_builder import ExpressionBuilder, of_class, unquoted
from mimdp_compiler.frontend.lexer import Token
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.build import FALSE, TRUE
from mimdp_compiler.syntax.declarations import Composition, ModelType, Process
from mimdp_compiler.syntax.expressions import Expr, Literal, Type
from mimdp_compiler.syntax.traversal import expressions_of, walk

Values = tuple[Expr | d.ValueRange, ...]

_OLD_MODEL_TYPES = {"probabilistic": "dtmc", "nondeterministic": "mdp", "stochastic": "ctmc"}


class _Head(NamedTuple):
    """The opening of a block, which claims its comments before the block's members can."""

    name: str
    comments: tuple[str, ...]


class _ModelType(NamedTuple):
    type: ModelType
    annotations: Annotations


class _Initial(NamedTuple):
    condition: Expr
    span: Span


class _Evolved(NamedTuple):
    declaration: d.Commented


class ModelBuilder(ExpressionBuilder):
    def program(self, span: Span, *parts: object) -> d.Program:
        evolves = bool(of_class(_Evolved, parts))
        parts = tuple(x.declaration if isinstance(x, _Evolved) else x for x in parts)
        types, initials = of_class(_ModelType, parts), of_class(_Initial, parts)
        self._at_most_one("model type", [t.annotations["span"] for t in types])
        self._at_most_one("`init ... endinit`", [initial.span for initial in initials])
        return d.Program(
            types[0].type if types else ModelType.MDP,
            constants=of_class(d.Constant, parts),
            parameters=of_class(d.ParameterDeclaration, parts),
            constraints=of_class(d.Constraint, parts),
            formulas=of_class(d.Formula, parts),
            globals=of_class(d.Variable, parts),
            modules=of_class(d.Module, parts),
            renamed=of_class(d.RenamedModule, parts),
            initial=initials[0].condition if initials else None,
            labels=of_class(d.Label, parts),
            rewards=of_class(d.Rewards, parts),
            systems=of_class(d.System, parts),
            intervals=of_class(d.Interval, parts),
            distributions=of_class(d.Distribution, parts),
            evolves=evolves,
            span=span,
            comments=types[0].annotations["comments"] if types else (),
            remark=types[0].annotations["remark"] if types else None,
            footnotes=self.comments.before(len(span.source.text)),
        )

    def _at_most_one(self, what: str, spans: list[Span]) -> None:
        for span in spans[1:]:
            note = f"the first is on line {spans[0].line}"
            self.findings.error(f"a model can have only one {what}", span, notes=(note,))

    def model_type(self, span: Span, word: Token) -> _ModelType:
        kind = ModelType(_OLD_MODEL_TYPES.get(word.text, word.text))
        return _ModelType(kind, self.comments.around(span))

    def formula(self, span: Span, name: Token, value: Expr) -> d.Formula:
        return d.Formula(name.text, value, **self.comments.around(span))

    def initial(self, span: Span, condition: Expr) -> _Initial:
        return _Initial(condition, span)

    def parameter(
        self, span: Span, kind: Type | None, name: Token, values: Values, is_hole: bool = False
    ) -> d.ParameterDeclaration:
        kind = kind or _evident_type(values)
        return d.ParameterDeclaration(
            name.text, kind, values, is_hole, **self.comments.around(span)
        )

    def hole(
        self, span: Span, kind: Type | None, name: Token, values: Values
    ) -> d.ParameterDeclaration:
        return self.parameter(span, kind, name, values, is_hole=True)

    def evolved(
        self, span: Span, kind: Type, name: Token, values: Values | d.ValueRange | None
    ) -> _Evolved:
        if values is None and kind is not Type.BOOL:
            remedy = "give it an interval such as `[1..7]`, or a set such as `{1, 5, 10}`"
            self.findings.error(f"`{name.text}` has no values", span, help=remedy)
        if not isinstance(values, d.ValueRange):
            both = FALSE, TRUE
            return _Evolved(self.parameter(span, kind, name, both if values is None else values))
        if kind is Type.DOUBLE:
            return _Evolved(d.Interval(name.text, values, **self.comments.around(span)))
        return _Evolved(self.parameter(span, kind, name, (values,)))

    def distribution(
        self, span: Span, name: Token, count: Token, *limits: d.ValueRange
    ) -> _Evolved:
        size = int(count.text) if len(count.text) < 4 else 0
        if size < 2:
            where = Span(span.source, count.start, count.end)
            self.findings.error("a distribution has from 2 to 999 probabilities", where)
        elif limits[size:]:
            message = f"`{name.text}` has only {size} probabilities to limit"
            self.findings.error(message, limits[size].span)
        for end in (end for limit in limits for end in (limit.low, limit.high)):
            if isinstance(end, Literal) and end.value > 1:
                self.findings.error("a probability cannot be above 1", end.span)
        return _Evolved(d.Distribution(name.text, size, limits, **self.comments.around(span)))

    def alternative(self, _: Span, module: d.Module) -> _Evolved:
        return _Evolved(replace(module, is_alternative=True))

    def value_set(self, _: Span, *values: Expr | d.ValueRange) -> Values:
        return values

    def value_range(
        self, span: Span, low: Expr, high: Expr, step: Expr | None = None
    ) -> d.ValueRange:
        return d.ValueRange(low, high, step, span=span)

    def colon_range(self, span: Span, low: Expr, second: Expr, third: Expr | None) -> d.ValueRange:
        return d.ValueRange(low, third or second, second if third else None, span=span)

    def constraint(self, span: Span, condition: Expr) -> d.Constraint:
        return d.Constraint(condition, **self.comments.around(span))

    def head(self, span: Span, name: Token | None) -> _Head:
        return _Head(unquoted(name) if name else "", self.comments.before(span.start))

    def _block(self, span: Span, head: _Head) -> Annotations:
        return {"span": span, "comments": head.comments, "remark": self.comments.after(span)}

    def module(self, span: Span, head: _Head, *parts: object) -> d.Module:
        variables, commands = of_class(d.Variable, parts), of_class(d.Command, parts)
        last = self.comments.before(span.end)
        return d.Module(head.name, variables, commands, footnotes=last, **self._block(span, head))

    def renamed_module(
        self, span: Span, head: _Head, base: Token, *renamings: d.Renaming
    ) -> d.RenamedModule:
        head = _Head(head.name, head.comments + self.comments.before(span.end))
        return d.RenamedModule(head.name, base.text, renamings, **self._block(span, head))

    def renaming(self, span: Span, old: Token, new: Token) -> d.Renaming:
        return d.Renaming(old.text, new.text, span=span)

    def variable(
        self, span: Span, name: Token, domain: Type | d.ValueRange, initial: Expr | None
    ) -> d.Variable:
        annotations = self.comments.around(span)
        if isinstance(domain, d.ValueRange):
            return d.Variable(name.text, Type.INT, domain.low, domain.high, initial, **annotations)
        if domain is Type.DOUBLE:
            remedy = "give it a range of integers, such as `[0..10]`"
            self.findings.error("a variable cannot be a `double`", span, help=remedy)
        return d.Variable(name.text, domain, initial=initial, **annotations)

    global_variable = variable

    def command(self, span: Span, action: str, guard: Expr, *updates: d.Update) -> d.Command:
        return d.Command(action, guard, updates, **self.comments.around(span))

    def action(self, _: Span, name: Token | None) -> str:
        return name.text if name else ""

    def certain(self, span: Span, *assignments: d.Assignment) -> d.Update:
        return d.Update(None, assignments, span=span)

    def update(self, span: Span, probability: Expr, *assignments: d.Assignment) -> d.Update:
        return d.Update(probability, assignments, span=span)

    def assignment(self, span: Span, variable: Token, value: Expr) -> d.Assignment:
        return d.Assignment(variable.text, value, span=span)

    def rewards(self, span: Span, head: _Head, *items: d.RewardItem) -> d.Rewards:
        last = self.comments.before(span.end)
        return d.Rewards(head.name, items, footnotes=last, **self._block(span, head))

    def reward_item(self, span: Span, action: str | None, guard: Expr, value: Expr) -> d.RewardItem:
        return d.RewardItem(action, guard, value, **self.comments.around(span))

    def system(self, span: Span, name: Token | None, process: Process) -> d.System:
        return d.System(unquoted(name) if name else "", process, **self.comments.around(span))

    def synchronise(self, span: Span, *operands: Process) -> Process:
        return Process(Composition.SYNCHRONISE, operands, span=span)

    def interleave(self, span: Span, *operands: Process) -> Process:
        return Process(Composition.INTERLEAVE, operands, span=span)

    def restrict(self, span: Span, left: Process, on: tuple[str, ...], right: Process) -> Process:
        return Process(Composition.RESTRICT, (left, right), on, span=span)

    def hide(self, span: Span, operand: Process, actions: tuple[str, ...]) -> Process:
        return Process(Composition.HIDE, (operand,), actions, span=span)

    def rename_actions(self, span: Span, operand: Process, *actions: Token) -> Process:
        return Process(Composition.RENAME, (operand,), self.names(span, *actions), span=span)

    def module_process(self, span: Span, name: Token) -> Process:
        return Process(Composition.MODULE, names=(name.text,), span=span)

    def system_reference(self, span: Span, name: Token) -> Process:
        return Process(Composition.REFERENCE, names=(unquoted(name),), span=span)

    def names(self, _: Span, *tokens: Token) -> tuple[str, ...]:
        return tuple(token.text for token in tokens)


def _evident_type(values: Values) -> Type:
    """Without a type a parameter is an `int`, like a constant, unless its values say otherwise."""
    exprs = expressions_of(d.ParameterDeclaration("", Type.INT, values))
    types = {node.type for expr in exprs for node in walk(expr) if isinstance(node, Literal)}
    return Type.BOOL if types == {Type.BOOL} else Type.DOUBLE if Type.DOUBLE in types else Type.INT
