"""The value of a query on an instance that leaves no choice."""

from math import inf

from gmpy2 import mpq

from .graphs import bypass_forced, end_components
from .product import Choice, Product


def chain_value(instance, query):
    product = Product(instance, [query])
    choices = dict(product.choices)
    for component in end_components(choices):
        for node, [choice] in component.items():
            if query.kind == "RF" and product.open[node][0]:
                return inf
            if choice.gains[0]:
                return inf if choice.gains[0] > 0 else -inf
            choices[node] = [Choice({}, [0])]
    [first] = bypass_forced(choices)[0]
    return product.offsets[0] + mpq(first.gains[0]) / (1 - first.successors.get(0, 0))
