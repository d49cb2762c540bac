"""What programs may rely on, read from whichever release is importable.

With the first release on PYTHONPATH, running this file wrote `tests/api/first_release/`.
"""

import dataclasses
import inspect
import json
import pickle
import sys
import tempfile
from pathlib import Path

import mimdp_compiler as api
from mimdp_compiler.cli.commands import mimdp

TESTS = Path(__file__).parents[1]
STORED = TESTS / "api" / "first_release"
EXPORTS = {
    "model.pm": "model",
    "chain.pm": "chain",
    "strategy.json": "strategy",
    "strategy.csv": "strategy",
}


def texts(case):
    return [(TESTS / "cases" / case / name).read_text() for name in ("model.pm", "spec.props")]


def signatures():
    """The arguments of each public function, and the fields and methods of each class."""
    found = {}
    for name in api.__all__:
        thing = getattr(api, name)
        if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
            found[name] = _arguments(thing)
        for member, value in inspect.getmembers(thing) if dataclasses.is_dataclass(thing) else ():
            if not member.startswith("_") and isinstance(value, property):
                found[f"{name}.{member}"] = []
            elif not member.startswith("_") and inspect.isfunction(value):
                found[f"{name}.{member}"] = _arguments(value)
        found.setdefault(name, [])
    return found


def _arguments(function):
    arguments = inspect.signature(function).parameters.values()
    return [[x.name, x.kind.name, x.default is not x.empty] for x in arguments]


def flags():
    """For each flag, the values that it may take, if they are listed."""
    commands = {"": mimdp, **mimdp.commands}
    return {
        f"{name} {flag}": list(getattr(option.type, "choices", ()))
        for name, command in commands.items()
        for option in command.params
        for flag in option.opts
    }


def results():
    stopped = api.solve(*texts("randomised"), timeout=1e-9)
    try:
        api.check("dtmc module m x : [0..1]; [] y=0 -> true; endmodule")
    except api.InputError as raised:
        error = raised
    return {
        "optimal": api.solve(*texts("randomised")),
        "exact": api.solve(*texts("randomised"), exact=True),
        "ill defined": api.solve(*texts("ill-defined-late")),
        "infeasible": api.solve(*texts("infeasible")),
        "stopped": stopped,
        "table": api.sweep(*texts("randomised"), exact=True),
        "faulty table": api.sweep(*texts("ill-defined-late")),
        "summary": api.check(*texts("randomised")),
        "compilation": api.compile(*texts("ill-defined-late")),
        "error": error,
    }


def writings(result):
    """All that a result can write of itself."""
    methods = (name for name in ("to_json", "to_csv") if hasattr(result, name))
    return {name: getattr(result, name)() for name in ("__str__", *methods)}


def exports():
    with tempfile.TemporaryDirectory() as folder:
        for name, kind in EXPORTS.items():
            api.solve(*texts("randomised"), exact=True, **{f"export_{kind}": Path(folder, name)})
        return {name: Path(folder, name).read_text() for name in EXPORTS}


if __name__ == "__main__":
    folder, found = Path(sys.argv[1]), results()
    (folder / "results.pickle").write_bytes(pickle.dumps(found, protocol=4))
    surface = {
        "signatures": signatures(),
        "flags": flags(),
        "writings": {name: writings(result) for name, result in found.items()},
        "exports": exports(),
    }
    (folder / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")
