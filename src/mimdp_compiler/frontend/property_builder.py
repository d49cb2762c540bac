"""Makes the nodes of `properties.lark`: one method for each rule or alias."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from mimdp_compiler.diagnostics import Span
from mimdp_compiler.frontend.expression_builder import ExpressionBuilder, of_class, unquoted
from mimdp_compiler.frontend.lexer import Token
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import TRUE
from mimdp_compiler.syntax.expressions import Direction, Expr, Operator, Window

_Windows = tuple[Window, ...]

_FILTER_SYMBOLS = {"+": "sum", "&": "forall", "|": "exists"}


class _Head(NamedTuple):
    operator: str
    direction: Direction | None
    reward: str | Expr | None = None


class _Question(NamedTuple):
    relation: Operator | None
    threshold: Expr | None
    gap: Expr | None = None


class _OldFilter(NamedTuple):
    states: Expr
    extremes: frozenset[str]


def _as_eventually(path: Expr) -> Expr:
    """`true U goal` is `F goal`, which is the only form that Storm takes for a reward."""
    if isinstance(path, e.Temporal) and path.operator == "U" and path.operands[0] == TRUE:
        return replace(path, operator="F", operands=path.operands[1:])
    return path


class PropertyBuilder(ExpressionBuilder):
    def properties(self, span: Span, *parts: object) -> d.Properties:
        return d.Properties(
            of_class(d.Property, parts),
            of_class(d.Constant, parts),
            of_class(d.Label, parts),
            span=span,
            footnotes=self.comments.before(len(span.source.text)),
        )

    def property(self, span: Span, name: Token | None, value: Expr) -> d.Property:
        return d.Property(unquoted(name) if name else None, value, **self.comments.around(span))

    def objective(self, span: Span, aim: str, value: Expr) -> Expr:
        return e.Query(e.EXPRESSION, value, Direction(aim[:3]), span=span)

    def word(self, _: Span, token: Token) -> str:
        return token.text

    def label_name(self, span: Span, name: Token) -> Expr:
        return e.LabelName(unquoted(name), span=span)

    def quantified(self, span: Span, quantifier: Token, path: Expr) -> Expr:
        return e.Quantified(quantifier.text, path, span=span)

    def filter(self, span: Span, operation: str, operand: Expr, states: Expr | None) -> Expr:
        return e.Filter(_FILTER_SYMBOLS.get(operation, operation), operand, states, span=span)

    def query_head(self, _: Span, word: Token, direction: str | None = None) -> _Head:
        text = word.text.replace("LRA", "S")
        direction = direction or text[1:]
        return _Head(text[0], Direction(direction) if direction else None)

    def structure_head(
        self, span: Span, word: Token, reward: str | Expr, direction: str | None = None
    ) -> _Head:
        return self.query_head(span, word, direction)._replace(reward=reward)

    def structure(self, _: Span, reward: Expr) -> str | Expr:
        return reward.name if isinstance(reward, e.LabelName) else reward

    def question(
        self, _: Span, relation: Operator | None = None, threshold: Expr | None = None
    ) -> _Question:
        return _Question(relation, threshold)

    def stated_gap(self, _: Span, gap: Expr) -> _Question:
        return _Question(None, None, gap)

    def _gap(self, gap: Expr | None, head: _Head) -> Fraction | None:
        if gap is None:
            return None
        if head.direction is None:
            remedy = "write it as in `Pmax{0.01}=?`"
            self.findings.error("only an objective can state a gap", gap.span, help=remedy)
        elif isinstance(gap, e.Literal) and gap.type is not e.Type.BOOL and 0 <= gap.value < 1:
            return Fraction(gap.value)
        else:
            remedy = "it is a share: 0.01 accepts an answer within 1% of the optimum"
            message = "the gap must be a number that is at least 0 and below 1"
            self.findings.error(message, gap.span, help=remedy)
        return None

    def old_filter(self, _: Span, states: Expr, *extremes: str) -> _OldFilter:
        return _OldFilter(states, frozenset(extremes))

    def query(
        self, span: Span, head: _Head, question: _Question, path: Expr, old: _OldFilter | None
    ) -> Expr:
        if head.operator == "R" and path == e.Name("LRA"):
            path = e.Temporal("S", (), span=path.span)
        if head.operator == "R":
            path = _as_eventually(path)
        relation, threshold, gap = question
        # `Rmin{0.01}` reads like `Rmin{2}`, but no reward structure has such a number.
        if not gap and isinstance(head.reward, e.Literal) and head.reward.type is e.Type.DOUBLE:
            gap = head.reward
            head = head._replace(reward=None)
        stated = relation, threshold, head.reward, self._gap(gap, head)
        query = e.Query(head.operator, path, head.direction, *stated, span=span)
        return self._filtered(query, old) if old else query

    def _filtered(self, query: e.Query, old: _OldFilter) -> Expr:
        """`P=? [ F goal {start}{max} ]` is `filter(max, P=? [ F goal ], start)`."""
        if query.relation and old.extremes:
            self.findings.error("a bound is true or false, so it has no min or max", query.span)
        operation = "range" if len(old.extremes) == 2 else next(iter(old.extremes), "state")
        return e.Filter(
            "forall" if query.relation else operation, query, old.states, span=query.span
        )

    def strategic(self, span: Span, coalition: Token, query: Expr) -> Expr:
        """Some strategy meets `P>=b` if `Pmax>=b` holds, and every strategy if `Pmin>=b` does."""
        players = coalition.text[2:-2].strip()
        if players not in ("", "*"):
            message = "coalitions of players are for games (smg), which cannot be read"
            self.findings.error(message, span, help="on an MDP, write `<<*>>` or `[[*]]`")
        if not isinstance(query, e.Query):
            self.findings.error("a strategy quantifier cannot take a filter", span)
            return query
        if query.relation is None or query.direction:
            return replace(query, span=span)
        exists = coalition.text.startswith("<<") == bool(players)
        from_below = query.relation in (Operator.GE, Operator.GT)
        direction = Direction.MAX if exists == from_below else Direction.MIN
        return replace(query, direction=direction, span=span)

    def cumulative(self, span: Span, limit: Expr | None) -> Expr:
        return e.Temporal("C", (), (Window(upper=limit, span=span),) if limit else (), span=span)

    def instantaneous(self, span: Span, moment: Expr) -> Expr:
        return e.Temporal("I", (), (Window(moment, moment, span=span),), span=span)

    def long_run(self, span: Span) -> Expr:
        return e.Temporal("S", (), span=span)

    def binary_path(
        self, span: Span, left: Expr, operator: str, windows: _Windows | None, right: Expr
    ) -> Expr:
        return e.Temporal(operator, (left, right), windows or (), span=span)

    def prefixed_path(
        self, span: Span, operator: str, windows: _Windows | None, operand: Expr
    ) -> Expr:
        return e.Temporal(operator, (operand,), windows or (), span=span)

    def windows(self, _: Span, *windows: Window) -> _Windows:
        return windows

    def open_window(
        self, span: Span, reward: str | Expr | None, relation: Operator, limit: Expr
    ) -> Window:
        name, strict = self._structure_name(reward), relation in (Operator.LT, Operator.GT)
        if relation in (Operator.LT, Operator.LE):
            return Window(upper=limit, upper_strict=strict, reward=name, span=span)
        return Window(lower=limit, lower_strict=strict, reward=name, span=span)

    def closed_window(
        self, span: Span, reward: str | Expr | None, lower: Expr, upper: Expr | None = None
    ) -> Window:
        return Window(lower, upper or lower, reward=self._structure_name(reward), span=span)

    def _structure_name(self, reward: str | Expr | None) -> str | None:
        if not isinstance(reward, Expr):
            return reward
        message = "a cost bound names its reward structure in quotes"
        self.findings.error(message, reward.span, help='write it as in `F{"cost"}<=10`')
        return None
