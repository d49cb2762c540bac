"""Checks the names and types in a properties file."""

from mimdp_compiler.diagnostics import Findings, Span, shortened, suggestion
from mimdp_compiler.semantics.checks.definitions import Sizes, ordered
from mimdp_compiler.semantics.checks.model import BUILT_IN_LABELS, check_constants, check_labels
from mimdp_compiler.semantics.checks.types import KINDS, Checker, Kind, NameTypes
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.traversal import walk

# What each filter takes, and what it gives. None is anything, and the same.
_FILTERS: dict[str, tuple[Kind | None, Kind | None]] = {
    **dict.fromkeys(("min", "max", "sum", "range"), (Kind.DOUBLE, None)),
    **dict.fromkeys(("argmin", "argmax"), (Kind.DOUBLE, Kind.BOOL)),
    **dict.fromkeys(("forall", "exists"), (Kind.BOOL, Kind.BOOL)),
    **dict.fromkeys(("first", "state", "print", "printall", "store"), (None, None)),
    "avg": (Kind.DOUBLE, Kind.DOUBLE),
    "count": (Kind.BOOL, Kind.INT),
}


def quoted_definitions(program: d.Program, properties: d.Properties) -> dict[str, Expr]:
    """What each quoted name stands for."""
    labels = {label.name: label.value for label in program.labels}
    return labels | {x.name: x.value for x in properties.quoted if x.name}


def check_properties(
    program: d.Program, properties: d.Properties, names: NameTypes, sizes: Sizes, findings: Findings
) -> None:
    quoted = quoted_definitions(program, properties)
    checker = _PropertyChecker(program, names, findings)
    names.hints = {name: f'a label goes in quotes: `"{name}"`' for name in quoted}
    names.hints["formula"] = "a formula belongs in the model; here, use a `label` or a `const`"
    names.kinds |= {constant.name: KINDS[constant.type] for constant in properties.constants}
    checker.quoted |= dict.fromkeys(quoted, Kind.UNKNOWN)
    checker.quoted |= {label.name: Kind.BOOL for label in (*program.labels, *properties.labels)}
    check_constants(properties.constants, checker)
    uses = {name: _quoted_names(value) for name, value in quoted.items()}
    for name in ordered(uses, {name: value.span for name, value in quoted.items()}, findings):
        sizes.define(f'"{name}"', quoted[name])
        if checker.quoted[name] is Kind.UNKNOWN:
            checker.quoted[name] = checker.value(quoted[name])
    check_labels(properties.labels, checker)
    for item in properties.properties:
        checker.value(item.value)
        for node in walk(item.value):
            used = quoted.get(node.name) if isinstance(node, e.LabelName) else None
            if isinstance(used, e.Query) and used.operator == e.EXPRESSION:
                remedy = "give the name to its expression, and use that name in both"
                findings.error("an objective cannot be part of a property", node.span, help=remedy)


def _quoted_names(expr: Expr) -> set[str]:
    return {node.name for node in walk(expr) if isinstance(node, e.LabelName)}


class _PropertyChecker(Checker):
    def __init__(self, program: d.Program, names: NameTypes, findings: Findings) -> None:
        super().__init__(names, findings)
        self.quoted = dict.fromkeys(BUILT_IN_LABELS, Kind.BOOL)
        self._program = program

    def value(self, expr: Expr) -> Kind:
        """Of a property or the operand of a filter, which may be anything but a bare path."""
        if (kind := self.kind_of(expr)) is not Kind.PATH:
            return kind
        remedy = "put it inside an operator, as in `P=? [ F done ]`"
        self.findings.error("a path formula is no property by itself", expr.span, help=remedy)
        return Kind.UNKNOWN

    def property_kind(self, expr: Expr) -> Kind:
        match expr:
            case e.LabelName():
                return self.quoted.get(expr.name) or self._missing_label(expr)
            case e.Query():
                return self._query(expr)
            case e.Temporal():
                return self._temporal(expr)
            case e.Quantified():
                self.expect(expr.path, Kind.PATH, f"what stands in `{expr.quantifier} [ ]`")
            case e.Filter():
                return self._filter(expr)
            case e.Call():
                return self._multi(expr)
        return Kind.BOOL

    def _missing_label(self, label: e.LabelName) -> Kind:
        name = label.name
        remedy = suggestion(name, self.quoted, '"') or f'define it: `label "{name}" = ...;`'
        if name in self.names.kinds:
            remedy = f"`{name}` is not a label, so write it without quotes"
        self.findings.error(f'there is no label "{name}"', label.span, help=remedy)
        return Kind.UNKNOWN

    def _query(self, query: e.Query) -> Kind:
        if query.operator == e.EXPRESSION:
            self.expect(query.path, Kind.DOUBLE, "an objective")
            return Kind.DOUBLE
        if query.threshold:
            self.expect_constant(query.threshold, Kind.DOUBLE, "a bound")
        if isinstance(query.reward, Expr):
            self._structure_number(query.reward)
        elif query.operator == "R":
            self._structure(query.reward, query.span)
        wanted = Kind.BOOL if query.operator == "S" else Kind.PATH
        kind = self.expect(query.path, wanted, f"what stands in `{query.operator} [ ]`")
        if kind is Kind.BOOL and query.operator != "S":
            message = "without `F`, `G`, `U` or `X`, this is only about the first state"
            self.findings.warn(message, query.path.span, help="to reach it, write `F` before it")
        return Kind.BOOL if query.relation else Kind.DOUBLE

    def _structure_number(self, number: Expr) -> None:
        named = [rewards.name for rewards in self._program.rewards]
        if isinstance(number, e.Name) and number.name in set(named) - self.names.kinds.keys():
            message = "the name of a reward structure goes in quotes"
            self.findings.error(message, number.span, help=f'write `R{{"{number.name}"}}`')
        else:
            self.expect_constant(number, Kind.INT, "the number of a reward structure")

    def _structure(self, name: str | None, span: Span | None) -> None:
        known = [rewards.name for rewards in self._program.rewards if rewards.name]
        if not self._program.rewards:
            remedy = f'add one to the model: `rewards "{name or "cost"}" ... endrewards`'
            self.findings.error("the model has no reward structure", span, help=remedy)
        elif name and name not in known:
            listed = shortened(", ".join(f'"{other}"' for other in known), 200)
            choices = f"the model has {listed}" if known else "the model's rewards have no name"
            message = f'there is no reward structure "{name}"'
            self.findings.error(message, span, help=suggestion(name, known, '"') or choices)

    def _temporal(self, path: e.Temporal) -> Kind:
        for operand in path.operands:
            self.expect(operand, Kind.PATH, f"an operand of `{path.operator}`")
        for window in path.windows:
            counts_steps = not window.reward and self._program.type is not d.ModelType.CTMC
            kind = Kind.INT if counts_steps else Kind.DOUBLE
            role = "a number of steps" if counts_steps else "a limit on time or cost"
            for limit in filter(None, (window.lower, window.upper)):
                self.expect_constant(limit, kind, role)
            if window.reward:
                self._structure(window.reward, window.span)
            if (path.operator == "X" and (counts_steps or window.reward)) or (
                path.operator == "W" and window.lower
            ):
                self.findings.error(f"`{path.operator}` cannot take this bound", window.span)
        return Kind.PATH

    def _filter(self, expr: e.Filter) -> Kind:
        if expr.states:
            self.expect(expr.states, Kind.BOOL, "the states of a filter")
        if expr.operation not in _FILTERS:
            remedy = suggestion(expr.operation, _FILTERS) or f"there are {', '.join(_FILTERS)}"
            self.findings.error(f"there is no filter `{expr.operation}`", expr.span, help=remedy)
        takes, gives = _FILTERS.get(expr.operation, (None, Kind.UNKNOWN))
        role = f"the operand of the filter `{expr.operation}`"
        kind = self.expect(expr.operand, takes, role) if takes else self.value(expr.operand)
        return gives or kind

    def _multi(self, call: e.Call) -> Kind:
        kinds = [self.value(argument) for argument in call.arguments]
        for argument in call.arguments:
            if not isinstance(argument, e.Query | e.LabelName):
                self.findings.error("`multi` takes `P` and `R` operators", argument.span)
        return Kind.BOOL if set(kinds) == {Kind.BOOL} else Kind.DOUBLE
