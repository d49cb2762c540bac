"""Expressions are strings in Python's syntax: Python parses and runs them, and we print PRISM.

A label is the name `label_NAME`. Functions are min, max, floor, ceil and mod.
"""

import ast
import math
import re
from fractions import Fraction
from functools import lru_cache

from gmpy2 import mpq

CHOICE, OR, AND, NOT, COMPARISON, SUM, PRODUCT, ATOM = range(8)
OPERATORS = {  # Python's spelling, PRISM's spelling, precedence
    ast.Or: ("or", "|", OR),
    ast.And: ("and", "&", AND),
    ast.Eq: ("==", "=", COMPARISON),
    ast.NotEq: ("!=", "!=", COMPARISON),
    ast.Lt: ("<", "<", COMPARISON),
    ast.LtE: ("<=", "<=", COMPARISON),
    ast.Gt: (">", ">", COMPARISON),
    ast.GtE: (">=", ">=", COMPARISON),
    ast.Add: ("+", "+", SUM),
    ast.Sub: ("-", "-", SUM),
    ast.Mult: ("*", "*", PRODUCT),
    ast.Div: ("/", "/", PRODUCT),
}
FUNCTIONS = {"mpq": mpq, "floor": math.floor, "ceil": math.ceil, "mod": lambda a, b: a % b}
NAME = re.compile(r"\b[A-Za-z_]\w*")


def rename(text, names):
    return NAME.sub(lambda match: names.get(match[0], match[0]), text)


def expand(text, definitions):
    """Replaces each defined name by its definition, to any depth."""

    def body(match):
        name = match[0]
        return f"({expand(definitions[name], definitions)})" if name in definitions else name

    return NAME.sub(body, text)


def spell(value):
    """The expression for a bool, an int or a rational, without loss."""
    if isinstance(value, int):
        return str(value)
    top, bottom = int(value.numerator), int(value.denominator)
    places = next((n for n in range(1, 41) if 10**n % bottom == 0), None)
    if places is None:
        return f"({top}/{bottom})" if max(abs(top), bottom) < 2**31 else f"({top}.0/{bottom}.0)"
    digits = str(abs(top) * 10**places // bottom).rjust(places + 1, "0")
    return f"{'-' * (top < 0)}{digits[:-places]}.{digits[-places:]}"


def public(value):
    """A Fraction for a rational of gmpy2; infinity stays a float."""
    if abs(value) == math.inf:
        return value
    return Fraction(int(value.numerator), int(value.denominator))


@lru_cache(maxsize=20_000)
def prism(text, level=OR):
    """PRISM's spelling, bracketed if it binds less tightly than `level`."""
    return _prism(ast.parse(text, mode="eval").body, text, level)


def _prism(node, text, level):
    printed, own = _unbracketed(node, text)
    return printed if own >= level else f"({printed})"


def _unbracketed(node, text):
    def show(child, level):
        return _prism(child, text, level)

    match node:
        case ast.Constant():
            return text[node.col_offset : node.end_col_offset].lower(), ATOM
        case ast.Name(name):
            return f'"{name[6:]}"' if name.startswith("label_") else name, ATOM
        case ast.Call(function, arguments):
            return f"{function.id}({', '.join(show(a, OR) for a in arguments)})", ATOM
        case ast.UnaryOp(ast.Not(), operand):
            return f"!{show(operand, ATOM)}", NOT
        case ast.UnaryOp(ast.USub(), operand):
            return f"-{show(operand, ATOM)}", SUM
        case ast.IfExp(test, yes, no):
            return f"{show(test, OR)} ? {show(yes, OR)} : {show(no, OR)}", CHOICE
        case ast.BoolOp(operator, operands):
            _, sign, own = OPERATORS[type(operator)]
            return f" {sign} ".join(show(operand, own + 1) for operand in operands), own
        case ast.Compare(left, [operator], [right]):
            return show(left, SUM) + OPERATORS[type(operator)][1] + show(right, SUM), COMPARISON
        case ast.BinOp(left, operator, right):
            _, sign, own = OPERATORS[type(operator)]
            return show(left, own) + sign + show(right, own + 1), own
    raise ValueError(f"not an expression of the reference: {text}")


@lru_cache(maxsize=20_000)
def code(text, doubles):
    """Code for `eval`. Arithmetic is exact, except under a comparison, floor or ceil.

    There it is in doubles, as in PRISM, and reads the names in `doubles` from `NAME_rounded`.
    With `doubles=None` everything is exact.
    """

    def emit(node, rounded):
        match node:
            case ast.Constant(value):
                literal = text[node.col_offset : node.end_col_offset]
                exact = isinstance(value, float) and not rounded
                return (
                    "mpq({}, {})".format(*Fraction(literal).as_integer_ratio())
                    if exact
                    else literal
                )
            case ast.Name(name):
                return f"{name}_rounded" if rounded and name in doubles else name
            case ast.Call(function, arguments):
                rounded |= doubles is not None and function.id in ("floor", "ceil")
                return f"{function.id}({', '.join(emit(a, rounded) for a in arguments)})"
            case ast.UnaryOp(operator, operand):
                sign = "not " if isinstance(operator, ast.Not) else "-"
                return f"({sign}{emit(operand, rounded)})"
            case ast.IfExp(test, yes, no):
                return f"({emit(yes, rounded)} if {emit(test, rounded)} else {emit(no, rounded)})"
            case ast.BoolOp(operator, operands):
                return join(operator, operands, rounded)
            case ast.Compare(left, [operator], [right]):
                return join(operator, [left, right], doubles is not None)
            case ast.BinOp(left, ast.Div(), right) if not rounded:
                return f"(mpq({emit(left, rounded)}) / {emit(right, rounded)})"
            case ast.BinOp(left, operator, right):
                return join(operator, [left, right], rounded)
        raise ValueError(f"not an expression of the reference: {text}")

    def join(operator, operands, rounded):
        sign = f" {OPERATORS[type(operator)][0]} "
        return f"({sign.join(emit(operand, rounded) for operand in operands)})"

    return compile(emit(ast.parse(text, mode="eval").body, False), "<expression>", "eval")
