"""Hypothesis strategies for well-typed expressions over `x`, `y`, `p` and `b`."""

from fractions import Fraction
from functools import cache

from hypothesis import strategies as st

from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import literal
from mimdp_compiler.syntax.expressions import Operator


def _operators(text):
    return st.sampled_from([Operator(symbol) for symbol in text.split()])


def _chains(operands, symbols):
    steps = st.lists(st.tuples(_operators(symbols), operands), min_size=1, max_size=2)
    return st.builds(
        lambda first, rest: e.Chain((first, *(x for _, x in rest)), tuple(o for o, _ in rest)),
        operands,
        steps,
    )


def _calls(names, *arguments):
    return st.builds(e.Call, st.sampled_from(names.split()), st.tuples(*arguments))


def _arithmetic(operands, depth):
    return [
        _chains(operands, "+ -"),
        _calls("min max pow", operands, operands),
        st.builds(e.Unary, _operators("-"), operands),
        st.builds(e.Binary, _operators("^"), operands, operands),
        st.builds(e.Conditional, conditions(depth - 1), operands, operands),
    ]


@cache
def integers(depth):
    leaves = st.sampled_from([e.Name("x"), e.Name("y"), *map(literal, range(4))])
    if not depth:
        return leaves
    inner = integers(depth - 1)
    rounded = _calls("floor ceil round", numbers(depth - 1))
    calls = rounded, _calls("mod", inner, inner)
    return st.one_of(leaves, _chains(inner, "*"), *calls, *_arithmetic(inner, depth))


@cache
def numbers(depth):
    decimals = [literal(Fraction(text)) for text in ("0", "0.1", "0.2", "0.3", "1", "2.5")]
    leaves = st.sampled_from([e.Name("p"), *decimals]) | integers(0)
    if not depth:
        return leaves
    inner = numbers(depth - 1)
    real = _chains(inner, "* /"), _calls("log", inner, inner)
    return st.one_of(leaves, integers(depth), *real, *_arithmetic(inner, depth))


@cache
def conditions(depth):
    operands = numbers(max(depth - 1, 0))
    comparisons = st.builds(e.Binary, _operators("= != < <= > >="), operands, operands)
    leaves = st.sampled_from([e.Name("b"), literal(True), literal(False)]) | comparisons
    if not depth:
        return leaves
    inner = conditions(depth - 1)
    return st.one_of(
        leaves,
        _chains(inner, "&"),
        _chains(inner, "|"),
        st.builds(e.Unary, _operators("!"), inner),
        st.builds(e.Binary, _operators("=> <=> = !="), inner, inner),
        st.builds(e.Conditional, inner, inner, inner),
    )


def _windows():
    limit, reward = integers(1), st.sampled_from([None, "cost"])
    return st.one_of(
        st.just(()),
        st.tuples(st.builds(e.Window, upper=limit, upper_strict=st.booleans(), reward=reward)),
        st.tuples(st.builds(e.Window, lower=limit, lower_strict=st.booleans(), reward=reward)),
        st.tuples(st.builds(e.Window, lower=limit, upper=limit, reward=reward)),
    )


@cache
def paths(depth):
    inner = conditions(1) | st.just(e.LabelName("goal"))
    if depth:
        inner |= paths(depth - 1) | queries(depth - 1) | _chains(paths(depth - 1), "&")
    unary = st.builds(e.Temporal, st.sampled_from("XFG"), st.tuples(inner), _windows())
    return unary | st.builds(
        e.Temporal, st.sampled_from("UWR"), st.tuples(inner, inner), _windows()
    )


@cache
def queries(depth):
    directions = st.sampled_from([None, *e.Direction])
    bounds = st.just((None, None)) | st.tuples(_operators("< <= > >="), numbers(1))
    heads = st.sampled_from(
        [("P", None), ("S", None), ("R", None), ("R", "cost"), ("R", literal(2))]
    )
    return st.builds(
        lambda head, path, direction, bound: e.Query(head[0], path, direction, *bound, head[1]),
        heads,
        paths(depth),
        directions,
        bounds,
    )
