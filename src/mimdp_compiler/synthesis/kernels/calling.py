"""How a kernel's arguments reach its machine code: as three C arrays, and a form that names them.

For `explore(graph, kind, count)`, the addresses are those of the graph's arrays and of `kind`,
the integers are their lengths and `count`, and the reals are any floats. Results come back in the
first integers.
"""

import ctypes
from array import array
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

import numpy as np

ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 3)
"""It returns 1, or 0 if the kernel raised."""
RESULTS = 2

Form = Any
"""`bool`, `int` or `float`; an array's (dtype, dimensions); or a named tuple's (class, *forms)."""


class Packed(NamedTuple):
    form: Form
    addresses: list[int]
    integers: list[int]
    reals: list[float]


class Packer:
    """Remembers the latest named tuple of each class, since a search passes the same ones."""

    def __init__(self) -> None:
        self._latest: dict[type, tuple[object, Packed]] = {}

    def forget(self) -> None:
        self._latest.clear()

    def pack(self, value: Any) -> Packed:
        if isinstance(value, np.ndarray):
            if not (value.flags.c_contiguous and value.flags.aligned):
                raise TypeError("a kernel's arrays must be contiguous and aligned")
            return Packed((value.dtype, value.ndim), [value.ctypes.data], [*value.shape], [])
        if isinstance(value, tuple):
            latest = self._latest.get(type(value))
            if latest is None or latest[0] is not value:
                latest = self._latest[type(value)] = value, self.pack_all(type(value), value)
            return latest[1]
        if isinstance(value, float):
            return Packed(float, [], [], [value])
        is_flag = isinstance(value, bool | np.bool_)
        return Packed(bool if is_flag else int, [], [int(value) if is_flag else value], [])

    def pack_all(self, head: object, values: tuple[Any, ...]) -> Packed:
        forms, addresses, integers, reals = [head], [], [], []
        for form, own_addresses, own_integers, own_reals in map(self.pack, values):
            forms.append(form)
            addresses += own_addresses
            integers += own_integers
            reals += own_reals
        return Packed(tuple(forms), addresses, integers, reals)


def call(entry: Callable[..., int], packed: Packed, returns: object) -> Any:
    """`returns` is the kernel's annotation. The caller must keep the packed arrays alive."""
    addresses, reals = array("Q", packed.addresses), array("d", packed.reals)
    integers = array("q", [0] * RESULTS + packed.integers)
    if not entry(addresses.buffer_info()[0], integers.buffer_info()[0], reals.buffer_info()[0]):
        raise MemoryError  # Kernels return a status for every other failure.
    if returns is None:
        return None
    return returns(integers[0]) if returns in (bool, int) else (integers[0], integers[1])


def entry_source(form: Form, returns: object) -> tuple[str, dict[str, Any]]:
    """The function that unpacks the arguments and calls the kernel, and the names that it uses."""
    names: dict[str, Any] = {}
    places = {"addresses": count(), "integers": count(RESULTS), "reals": count()}

    def take(source: str) -> str:
        return f"{source}[{next(places[source])}]"

    def named(thing: object) -> str:
        names[name := f"thing{len(names)}"] = thing
        return name

    def unpacked(form: Form) -> str:
        if not isinstance(form, tuple):
            return take("reals") if form is float else take("integers") + " != 0" * (form is bool)
        head, *rest = form
        if isinstance(head, np.dtype):
            shape = "".join(take("integers") + ", " for _ in range(*rest))
            return f"carray({take('addresses')}, ({shape}), {named(head)})"
        return f"{named(head)}({', '.join(map(unpacked, rest))})"

    results: dict[object, str] = {
        None: "_",
        bool: "integers[0]",
        int: "integers[0]",
        tuple[int, int]: "integers[0], integers[1]",
    }
    body = f"    {results[returns]} = {unpacked(form)}\n    return 1\n"
    return f"def entry(addresses, integers, reals):\n{body}", names
