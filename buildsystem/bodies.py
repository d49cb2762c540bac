"""Rewrites the body of a kernel so that Cython makes plain C of it.

    total += entry[index] / 2    becomes    total += quotient_of(entry.data[index] * 1LL, 2LL)

The factor costs nothing. It widens an integer to 64 bits, so that no arithmetic wraps at 32.
"""

import ast
import math
from collections.abc import Mapping

_CASTS = {"int": "<long long>", "float": "<double>"}


def _code(text: str) -> ast.expr:
    """Cython that is not Python. `ast.unparse` prints any name as it is."""
    return ast.Name(text)


def _literal(value: float) -> ast.expr:
    if isinstance(value, bool):
        return ast.Constant(value)
    if isinstance(value, int):
        text = f"{(value + 2**63) % 2**64 - 2**63}LL"
    else:
        text = repr(value) if math.isfinite(value) else f"c_math.{str(value).upper()}"
    text = text.replace("c_math.-INF", "-c_math.INF").replace(".INF", ".INFINITY")
    return _code(f"({text})" if text.startswith("-") else text)


def _method(owner: ast.expr, name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Attribute(owner, name), list(arguments), [])


def _is_slice(node: ast.expr) -> bool:
    return isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Slice)


class Body(ast.NodeTransformer):
    def __init__(self, constants: Mapping[str, float], mathematics: set[str]) -> None:
        self._constants, self._mathematics = constants, mathematics
        self.annotated: dict[str, ast.expr] = {}

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return _literal(node.value) if isinstance(node.value, int | float) else node

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self._mathematics:
            value = getattr(math, node.id)
            return _code(f"c_math.{node.id}") if callable(value) else _literal(value)
        return _literal(self._constants[node.id]) if node.id in self._constants else node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        if isinstance(node.target, ast.Name):
            self.annotated[node.target.id] = node.annotation
        if node.value is None:
            return ast.Pass()
        return self.visit_Assign(ast.Assign([node.target], node.value, lineno=node.lineno))

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        if not any(map(_is_slice, node.targets)):
            return self.generic_visit(node)
        if len(node.targets) > 1:
            raise SyntaxError(f"line {node.lineno}: assign to one slice at a time")
        name = "assign" if _is_slice(node.value) else "fill"
        return ast.Expr(_method(self.visit(node.targets[0]), name, self.visit(node.value)))

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            quotient = ast.Call(_code("quotient_of"), [node.target, node.value], [])
            return ast.Assign([node.target], quotient, lineno=node.lineno)
        if isinstance(node.op, ast.FloorDiv | ast.Mod):  # In place, they would round as in C.
            result = ast.BinOp(node.target, node.op, node.value)
            return ast.Assign([node.target], result, lineno=node.lineno)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            return ast.Call(_code("quotient_of"), [node.left, node.right], [])
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        match node:
            case ast.Call(ast.Name("len"), [array]):
                return ast.Attribute(array, "rows")
            case ast.Call(ast.Name("grown"), [array, size]):
                return _method(array, "grown", size)
            case ast.Call(ast.Name("bool"), [value]):
                return ast.Compare(value, [ast.NotEq()], [_literal(0)])
            case ast.Call(ast.Name(name)) if name in _CASTS:
                node.func = _code(_CASTS[name])
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        if isinstance(node.slice, ast.UnaryOp) and isinstance(node.slice.op, ast.USub):
            raise SyntaxError(f"line {node.lineno}: a kernel's index cannot be negative")
        self.generic_visit(node)
        array, index = node.value, node.slice
        if isinstance(index, ast.Slice):
            if index.step or any(isinstance(x, ast.UnaryOp) for x in (index.lower, index.upper)):
                raise SyntaxError(f"line {node.lineno}: a slice has no step and no negative end")
            if not (index.lower or index.upper):
                return array
            stop = index.upper or ast.Attribute(array, "rows")
            return _method(array, "view", index.lower or _literal(0), stop)
        if isinstance(index, ast.Tuple):
            row, column = index.elts
            first = ast.BinOp(row, ast.Mult(), ast.Attribute(array, "columns"))
            index = ast.BinOp(first, ast.Add(), column)
        item = ast.Subscript(ast.Attribute(array, "data"), index)
        return ast.BinOp(item, ast.Mult(), _literal(1)) if isinstance(node.ctx, ast.Load) else item
