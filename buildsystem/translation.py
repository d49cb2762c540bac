"""Translates a file of kernels from typed Python to Cython.

A function becomes a C function, and a class or named tuple an extension type. What is marked
`@kernel` also gets an entry `python_NAME`, which converts the arguments and the result.
"""

import ast
from textwrap import indent

from buildsystem.bodies import Body
from buildsystem.buffers import ARRAYS
from buildsystem.hoisting import hoisted
from buildsystem.sources import COMPILED, KERNELS, Sources

_SCALARS = {"int": "long long", "float": "double", "bool": "bint", "Callback": "object"}
_NEVER_RAISING = ("len", "range", "min", "max", "abs", "int", "float", "bool")
_BUILT_IN = {"grown", *(allocator for _, _, allocator in ARRAYS.values())}
_SHORT_METHOD = 200
"""In nodes of the syntax tree."""
_PRELUDE = f"""\
cimport cython
cimport libc.math as c_math
from {COMPILED}.buffers cimport *
"""
_GLOBALS = f"""\
from numpy import asarray
from {COMPILED}.buffers import Rationals
interpreted = {{}}
cdef dict latest = {{}}

def forget():
    latest.clear()
"""


class Translation:
    def __init__(self, sources: Sources, name: str) -> None:
        tree = sources.tree(f"{KERNELS}.{name}")
        self._constants = sources.constants(f"{KERNELS}.{name}")
        self._mathematics: set[str] = set()
        self._mutable = sources.mutable_attributes
        self.imports = {"buffers"}
        self._pxd, self._pyx = [_PRELUDE], [_GLOBALS]
        self._pxd += [f"cdef class {n.name}" for n in tree.body if isinstance(n, ast.ClassDef)]
        for node in tree.body:
            if isinstance(node, ast.ImportFrom):
                self._import(node, sources)
            elif isinstance(node, ast.ClassDef):
                self._class(node)
            elif isinstance(node, ast.FunctionDef) and node.name not in _BUILT_IN:
                self._function(node)
        self.pxd, self.pyx = "\n".join(self._pxd), "\n".join([_PRELUDE, *self._pyx])

    def _import(self, node: ast.ImportFrom, sources: Sources) -> None:
        package, _, module = (node.module or "").rpartition(".")
        names = {alias.name for alias in node.names} - _BUILT_IN
        if node.module == "math":
            self._mathematics |= names
        elif package == KERNELS and module in sources.kernels:
            self.imports.add(module)
            for other in sources.tree(f"{KERNELS}.{module}").body:
                if isinstance(other, ast.FunctionDef | ast.ClassDef) and other.name in names:
                    converter = f", as_{other.name}" * isinstance(other, ast.ClassDef)
                    self._pxd.append(f"from {COMPILED}.{module} cimport {other.name}{converter}")

    def _function(self, node: ast.FunctionDef) -> None:
        header = _header(node)
        if node.name.startswith("_"):
            header = _inline(header)
        else:
            self._pxd.append(header)
        self._pyx.append(self._definition(header, node))
        if _is_kernel(node):
            self._pyx.append(_entry(node))

    def _definition(self, header: str, node: ast.FunctionDef) -> str:
        body = Body(self._constants, self._mathematics)
        returns_status = header.startswith(("cdef int ", "cdef inline int "))
        for inner in ast.walk(node):
            if returns_status and isinstance(inner, ast.Return):
                inner.value = ast.Constant(0)
        rewritten = [body.visit(statement) for statement in node.body]
        statements = map(ast.unparse, hoisted(rewritten, [*_parameters(node)], self._mutable))
        declarations = [f"cdef {_c_type(kind)} {name}" for name, kind in body.annotated.items()]
        return _block(header, *declarations, *statements)

    def _class(self, node: ast.ClassDef) -> None:
        name = node.name
        fields = {
            ast.unparse(x.target): x.annotation for x in node.body if isinstance(x, ast.AnnAssign)
        }
        methods = [x for x in node.body if isinstance(x, ast.FunctionDef)]
        is_record = list(map(ast.unparse, node.bases)) == ["NamedTuple"]
        if node.bases and not is_record:
            raise SyntaxError(f"line {node.lineno}: a kernel's class cannot inherit")
        members = [f"cdef {_c_type(kind)} {field}" for field, kind in fields.items()]
        inlined = [method for method in methods if self._is_inlined(method)]
        called = [method for method in methods if method not in inlined]
        members += [_header(method) for method in called if method.name != "__init__"]
        members += [self._definition(_inline(_header(method)), method) for method in inlined]
        title = f"@cython.final\ncdef class {name}"
        converter = f"cdef {name} as_{name}(object value)"
        self._pxd += [_block(title, *members), converter]
        self._pyx.append(_block(title, *[self._definition(_header(m), m) for m in called]))
        if is_record:
            self._pyx.append(_block(converter, *_record_conversion(name, fields)))
        else:
            self._pyx.append(_class_entry(node, fields, methods))
            self._pyx.append(_block(converter, f"return (<python_{name}?>value).inner"))

    def _is_inlined(self, method: ast.FunctionDef) -> bool:
        """A short one goes into the header. From another file, a call would go through a table."""
        nodes = list(ast.walk(method))
        called = {ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)}
        foreign = {name for name in called if "." not in name} - {*_NEVER_RAISING, *_BUILT_IN}
        is_recursive = f"self.{method.name}" in called
        is_apart = method.name == "__init__" or is_recursive or foreign - self._mathematics
        return len(nodes) <= _SHORT_METHOD and not is_apart


def _inline(header: str) -> str:
    return header.replace("cdef", "cdef inline", 1)


def _block(header: str, *lines: str) -> str:
    return f"{header}:\n" + indent("\n".join(lines or ["pass"]), "    ") + "\n"


def _is_kernel(node: ast.FunctionDef | ast.ClassDef) -> bool:
    return "kernel" in map(ast.unparse, node.decorator_list)


def _parts(annotation: ast.expr | None) -> list[ast.expr]:
    """Those of a tuple."""
    match annotation:
        case ast.Subscript(ast.Name("tuple"), ast.Tuple(parts)):
            return parts
    return []


def _name(annotation: ast.expr | None) -> str:
    return ast.unparse(annotation).strip("'") if annotation else "None"


def _c_type(annotation: ast.expr | None) -> str:
    if parts := _parts(annotation):
        is_plain = all(_name(part) in _SCALARS for part in parts)
        return f"({', '.join(map(_c_type, parts))})" if is_plain else "tuple"
    return _SCALARS.get(_name(annotation), _name(annotation))


def _parameters(node: ast.FunctionDef) -> dict[str, ast.expr | None]:
    if node.args.defaults or node.args.kwonlyargs or node.args.vararg or node.args.kwarg:
        raise SyntaxError(f"line {node.lineno}: a kernel's parameters are plain, with no defaults")
    return {parameter.arg: parameter.annotation for parameter in node.args.args}


def _may_raise(node: ast.AST) -> bool:
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) not in _NEVER_RAISING
    return isinstance(node, ast.Raise | ast.Assert | ast.Slice | ast.FloorDiv | ast.Mod | ast.Pow)


def _header(node: ast.FunctionDef) -> str:
    typed = [
        f"{_c_type(kind)} {name}" if kind else name for name, kind in _parameters(node).items()
    ]
    signature, result = f"{node.name}({', '.join(typed)})", _c_type(node.returns)
    if node.name == "__init__":
        return f"def {signature}"
    is_object = result not in (*_SCALARS.values(), "None") and not result.startswith("(")
    if is_object:
        return f"cdef {result} {signature}"
    if not any(map(_may_raise, ast.walk(node))):
        return f"cdef {result.replace('None', 'void')} {signature} noexcept"
    # After a void function, every caller would have to ask Python whether it raised.
    # So would it after each -1, which Cython takes for the sign of an exception by default.
    sign = " except? -0x7FFFFFF7" if result in ("long long", "double") else ""
    return f"cdef {result.replace('None', 'int')} {signature}{sign}"


def _inward(annotation: ast.expr | None, value: str) -> str:
    return value if _name(annotation) in _SCALARS else f"as_{_name(annotation)}({value})"


def _outward(annotation: ast.expr | None, value: str) -> str:
    if parts := _parts(annotation):
        return ", ".join(_outward(part, f"{value}[{index}]") for index, part in enumerate(parts))
    return f"asarray({value})" if _name(annotation) in ARRAYS else value


def _entry(node: ast.FunctionDef) -> str:
    parameters = _parameters(node)
    names = ", ".join(parameters)
    conversions = [f"c_{name} = {_inward(kind, name)}" for name, kind in parameters.items()]
    return _block(
        f"def python_{node.name}({names})",
        _block("try", *conversions),
        _block("except Rationals", f"return interpreted['{node.name}']({names})"),
        _returning(node, f"{node.name}({', '.join(f'c_{name}' for name in parameters)})"),
    )


def _returning(node: ast.FunctionDef, call: str) -> str:
    if _name(node.returns) == "None":
        return call
    return f"c_result = {call}\nreturn {_outward(node.returns, 'c_result')}"


def _record_conversion(name: str, fields: dict[str, ast.expr]) -> list[str]:
    """The latest record of each class is remembered, since a search passes the same ones."""
    return [
        f"cdef tuple known = latest.get({name})",
        _block("if known is not None and known[0] is value", f"return <{name}>known[1]"),
        f"cdef {name} new = {name}.__new__({name})",
        *(f"new.{field} = {_inward(kind, f'value.{field}')}" for field, kind in fields.items()),
        f"latest[{name}] = value, new",
        "return new",
    ]


def _class_entry(
    node: ast.ClassDef, fields: dict[str, ast.expr], methods: list[ast.FunctionDef]
) -> str:
    members = [f"cdef {node.name} inner"]
    for method in methods if _is_kernel(node) else []:
        _, *parameters = _parameters(method).items()
        header = f"def {method.name}({', '.join(_parameters(method))})"
        arguments = ", ".join(_inward(kind, name) for name, kind in parameters)
        if method.name == "__init__":
            members.append(_block(header, f"self.inner = {node.name}({arguments})"))
        elif not method.name.startswith("_"):
            call = f"self.inner.{method.name}({arguments})"
            members.append(_block(header, _returning(method, call)))
    for field, kind in fields.items() if _is_kernel(node) else []:
        if not field.startswith("_") and _name(kind) in (*_SCALARS, *ARRAYS):
            value = f"self.inner.{field}"
            members += [
                _block(f"@property\ndef {field}(self)", f"return {_outward(kind, value)}"),
                _block(
                    f"@{field}.setter\ndef {field}(self, new)", f"{value} = {_inward(kind, 'new')}"
                ),
            ]
    return _block(f"cdef class python_{node.name}", *members)
