"""What `--version` prints."""

from importlib import import_module

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.installation import VERSION
from mimdp_compiler.storm.session import storm


def version_line() -> str:
    try:
        stormpy = storm()
    except InputError:
        return f"mimdp {VERSION} (without Storm: only `compile` and `check` work)"
    storm_version = import_module(f"{stormpy.__name__}.info").storm_version()
    return f"mimdp {VERSION} (Storm {storm_version}, stormpy {stormpy.__version__})"
