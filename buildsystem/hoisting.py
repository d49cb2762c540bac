"""Reads the address of an array once, where the variable that leads to it is set.

C may not move `graph.owner.data` out of a loop in which it is read only under a condition.
"""

import ast
from collections import Counter


def hoisted(statements: list[ast.stmt], parameters: list[str], mutable: set[str]) -> list[ast.stmt]:
    """`mutable` names the attributes that some kernel assigns to."""
    stores = Counter(name for statement in statements for name in _stored(statement))
    stores.update(parameters)
    # Otherwise the variable might not be set yet, or be set again.
    plain = [_stored(each) if isinstance(each, ast.Assign) else [] for each in statements]
    fixed = {name for names in (parameters, *plain) for name in names if stores[name] == 1}
    addresses = _Addresses(fixed, mutable)
    rewritten = [addresses.visit(statement) for statement in statements]
    result = addresses.loads(parameters)
    for statement, names in zip(rewritten, plain, strict=True):
        result += [statement, *addresses.loads(names)]
    return result


def _stored(statement: ast.stmt) -> list[str]:
    names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
    return [name.id for name in names if isinstance(getattr(name, "ctx", None), ast.Store)]


class _Addresses(ast.NodeTransformer):
    def __init__(self, fixed: set[str], mutable: set[str]) -> None:
        self._fixed, self._mutable = fixed, mutable
        self._variables: dict[str, str] = {}

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        root, *fields = (path := ast.unparse(node.value)).split(".")
        is_path = all(map(str.isidentifier, fields))
        if is_path and root in self._fixed and self._mutable.isdisjoint(fields[:-1]):
            node.value = ast.Name(self._variables.setdefault(path, path.replace(".", "__")))
        return node

    def loads(self, roots: list[str]) -> list[ast.stmt]:
        return [
            ast.parse(f"{variable} = {path}").body[0]
            for path, variable in self._variables.items()
            if path.partition(".")[0] in roots
        ]
