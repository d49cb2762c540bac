"""Hands what Storm has built over as arrays."""

import json
import mmap
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from mimdp_compiler.storm.session import storm

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Explored:
    """Choice c executes the commands `commands[origin[c]]`, which are numbered in file order.

    A deadlock has one choice, with no command. `values` has each variable's value by state.
    """

    choice_start: Array
    branch_start: Array
    target: Array
    probability: Array
    initial: Array
    origin: Array
    commands: list[tuple[int, ...]]
    values: dict[str, Array]


def arrays_of(model: Any, *, rationals: bool) -> Explored:
    """The model must have been built with state valuations. Only choice origins name commands."""
    files = archive_of(model)
    index = json.loads(bytes(files["index.json"]))

    def read(name: str, dtype: type, default: Array | None = None) -> Array:
        return np.frombuffer(files[name], dtype) if default is None or name in files else default

    def starts(name: str, count: int) -> Array:
        return read(name, np.int64, np.arange(count + 1)).copy()

    origin = read("actions/choices/values.bin", np.uint32, np.zeros(model.nr_choices, np.uint32))
    _, first, origin = np.unique(origin, return_index=True, return_inverse=True)
    initial = np.unpackbits(read("state-is-initial.bin", np.uint8), bitorder="little")
    doubles = read("branch-to-probability.bin", np.float64)
    origins = model.choice_origins if model.has_choice_origins() else None
    return Explored(
        choice_start=starts("state-to-choices.bin", model.nr_states),
        branch_start=starts("choice-to-branches.bin", model.nr_choices),
        target=read("branch-to-target.bin", np.int64).astype(np.int32),
        probability=_rationals(model) if rationals else doubles.copy(),
        initial=np.flatnonzero(initial),
        origin=origin.astype(np.int32),
        commands=[tuple(origins.get_command_set(int(c))) if origins else () for c in first],
        values=_values(index, files, model.nr_states),
    )


def archive_of(model: Any) -> dict[str, memoryview]:
    """The members of the model's UMB archive. Reading entry by entry takes twenty times as long."""
    io = storm().io
    options = io.UmbExportOptions()
    options.compression = io.CompressionMode.NO_COMPRESSION
    options.allow_choice_origins_as_actions = True
    options.value_type = io.UmbExportValueType.DOUBLE
    with tempfile.TemporaryDirectory(prefix="mimdp-") as folder:
        path = Path(folder, "model.umb")
        io.export_to_umb(model, str(path), options=options)
        with path.open("rb") as stream, tarfile.open(fileobj=stream, mode="r:") as archive:
            data = memoryview(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ))
            return {m.name: data[m.offset_data : m.offset_data + m.size] for m in archive}


def _rationals(model: Any) -> Array:
    texts = [str(entry.value) for entry in model.transition_matrix]
    known = {text: mpq(text) for text in set(texts)}
    return np.array([known[text] for text in texts], object)


def _values(index: dict[str, Any], files: dict[str, memoryview], states: int) -> dict[str, Array]:
    """A state is a run of bit fields, least significant bit first."""
    if "valuations/states/valuations.bin" not in files:
        return {}
    data = np.frombuffer(files["valuations/states/valuations.bin"], np.uint8).reshape(states, -1)
    values, position = {}, 0
    for field in index["valuations"]["states"]["classes"][0]["variables"]:
        width = field["padding"] if "padding" in field else field["type"]["size"]
        if "name" in field:
            first, last = position // 8, (position + width + 7) // 8
            word = sum(data[:, b].astype(np.int64) << 8 * (b - first) for b in range(first, last))
            column = np.asarray((word >> position % 8 & (1 << width) - 1) + field.get("offset", 0))
            small = width < 15 and abs(field.get("offset", 0)) < 2**14
            values[field["name"]] = column.astype(np.int16 if small else np.int64)
        position += width
    return values
