"""What the names of a checked model and its properties stand for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from types import MappingProxyType
from typing import Any

from mimdp_compiler.diagnostics import Diagnostic, error
from mimdp_compiler.semantics.expressions.arithmetic import Arithmetic, EvaluationError
from mimdp_compiler.semantics.expressions.dependency_order import in_definition_order
from mimdp_compiler.semantics.expressions.evaluation import closure_of
from mimdp_compiler.semantics.expressions.folding import Expansions, Folder
from mimdp_compiler.semantics.expressions.operations import operation_name, type_in
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.declarations import Program, Properties
from mimdp_compiler.syntax.expressions import Expr, Operator, Type, Value
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.traversal import children, depth_of, names_in, walk

__all__ = ["Arithmetic", "EvaluationError", "Scope"]

_NO_BINDINGS: Mapping[str, Value] = MappingProxyType({})
_MOST_CLOSURES = 4096
_SHALLOW = 50
_LONGEST_FAULT = 1000


class Scope:
    """Constants, formulas, parameters and variables. Bindings may also give undefined constants."""

    @deep_recursion()
    def __init__(self, program: Program, properties: Properties | None = None) -> None:
        constants = program.constants + (properties.constants if properties else ())
        self._parameters = frozenset(parameter.name for parameter in program.parameters)
        self._variables = frozenset(variable.name for variable in program.variables)
        self._undefined = frozenset(c.name for c in constants if c.value is None)
        self._types = {c.name: c.type for c in constants}
        self._types |= {p.name: p.type for p in program.parameters}
        self._types |= {v.name: v.type for v in program.variables}
        self._definitions = {c.name: c.value for c in constants if c.value}
        self._definitions |= {formula.name: formula.value for formula in program.formulas}
        self._free = {name: frozenset([name]) for name in self._types}
        self._known: dict[tuple[str, Arithmetic], Expr] = {}
        self._expanded: Expansions = {}
        self._closures: dict[tuple[int, Arithmetic], tuple[Expr, Callable[[Any], Value]]] = {}
        order, _ = in_definition_order({n: names_in(v) for n, v in self._definitions.items()})
        for name in order:
            self._define(name, self._definitions[name])

    def _define(self, name: str, value: Expr) -> None:
        """Computing values in definition order keeps a long run of constants off the stack."""
        is_discrete_constant = self._types.get(name) in (Type.INT, Type.BOOL)
        self._types.setdefault(name, self.type_of(value))
        self._free[name] = self.free_names(value)
        for arithmetic in () if self._free[name] else Arithmetic:
            # An `int` constant is the same number in a constraint as in a guard.
            used = Arithmetic.DOUBLE if is_discrete_constant else arithmetic
            folded = self._known[name, arithmetic] = self.fold(e.Name(name), arithmetic=used)
            # What has no value stays unfolded, and could double in size with each definition.
            if next(islice(walk(folded), _LONGEST_FAULT, None), None):
                raise error(f"`{name}` has no finite value", value.span)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_closures": {}}

    @deep_recursion()
    def fold(
        self,
        expr: Expr,
        bindings: Mapping[str, Value] = _NO_BINDINGS,
        arithmetic: Arithmetic = Arithmetic.DOUBLE,
    ) -> Expr:
        """Inline definitions, put in bindings and simplify. A faulty subterm is left as it is."""
        expanded = {} if bindings else self._expanded
        return Folder(self._types, self._definition, bindings, expanded).fold(expr, arithmetic)

    def _definition(self, name: str, arithmetic: Arithmetic) -> Expr | None:
        return self._known.get((name, arithmetic)) or self._definitions.get(name)

    def evaluate(
        self,
        expr: Expr,
        bindings: Mapping[str, Value] = _NO_BINDINGS,
        arithmetic: Arithmetic = Arithmetic.EXACT,
    ) -> Value:
        key = id(expr), arithmetic
        if (entry := self._closures.get(key)) is None:
            if len(self._closures) == _MOST_CLOSURES:
                self._closures.clear()
            keys = {name: name for name in self.free_names(expr)}
            # Holding the expression keeps its id from being reused.
            entry = self._closures[key] = expr, self._closure(expr, keys, arithmetic)
        try:
            return entry[1](bindings)
        except KeyError as missing:
            message = f"`{missing.args[0]}` has no value here"
            raise EvaluationError(Diagnostic(message, expr.span)) from None

    def evaluator(
        self, expr: Expr, names: Sequence[str], arithmetic: Arithmetic
    ) -> Callable[[Sequence[Value]], Value]:
        """A fast function from the values of `names`, in that order, to the expression's."""
        return self._closure(expr, {name: index for index, name in enumerate(names)}, arithmetic)

    @deep_recursion()
    def _closure(
        self, expr: Expr, keys: Mapping[str, int | str], arithmetic: Arithmetic
    ) -> Callable[[Any], Value]:
        folded = self.fold(expr, arithmetic=arithmetic)
        closure = closure_of(folded, self._types, keys, arithmetic)
        return closure if depth_of(folded) < _SHALLOW else deep_recursion()(closure)

    def free_names(self, expr: Expr) -> frozenset[str]:
        """The parameters, variables and undefined constants in it, through all definitions."""
        return frozenset().union(*[self._free[name] for name in names_in(expr)])

    def parameters_in(self, expr: Expr) -> frozenset[str]:
        return self.free_names(expr) & self._parameters

    def variables_in(self, expr: Expr) -> frozenset[str]:
        return self.free_names(expr) & self._variables

    def undefined_in(self, expr: Expr) -> frozenset[str]:
        return self.free_names(expr) & self._undefined

    def names_behind(self, exprs: Iterable[Expr]) -> set[str]:
        """Every name that these use, with the constants and formulas on the way."""
        found: set[str] = set()
        pending = list(exprs)
        while pending:
            new = names_in(pending.pop()) - found
            found |= new
            pending += [self._definitions[name] for name in new if name in self._definitions]
        return found

    @deep_recursion()
    def type_of(self, expr: Expr) -> Type:
        return type_in(expr, self._types)

    def is_rational(self, expr: Expr) -> bool:
        """False if `log`, or `pow` with an exponent that is not whole, may be needed."""
        behind = [self._definitions.get(name) for name in self.names_behind([expr])]
        nodes = (node for part in (expr, *filter(None, behind)) for node in walk(part))
        return not any(map(self._may_be_irrational, nodes))

    def _may_be_irrational(self, expr: Expr) -> bool:
        name = operation_name(expr) if isinstance(expr, e.Binary | e.Call) else None
        if name not in ("pow", Operator.POWER):
            return name == "log"
        exponent = self.fold(children(expr)[1], arithmetic=Arithmetic.EXACT)
        if isinstance(exponent, e.Literal):
            return exponent.value.denominator != 1
        return self.type_of(exponent) is Type.DOUBLE
