"""Compiling texts, and putting the output through Storm and PRISM."""

import json
import math
import os
import re
import subprocess
import tempfile
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from statistics import fmean

import stormpy

from mimdp_compiler.diagnostics import Source
from mimdp_compiler.passes.pipeline import compile_family
from mimdp_compiler.semantics.family import load_family

CASES = Path(__file__).parents[1] / "cases"
CASE_NAMES = sorted(folder.name for folder in CASES.iterdir())
FILTERS = {
    "min": min,
    "max": max,
    "sum": sum,
    "count": sum,
    "avg": fmean,
    "forall": all,
    "exists": any,
}

stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)


def case(name):
    """The model, the specification and the expected results."""
    model, spec, expected = (
        (CASES / name / f).read_text() for f in ("model.pm", "spec.props", "expected.json")
    )
    return model, spec, json.loads(expected)


def load(model, spec=None, **options):
    properties = Source("spec.props", spec) if spec else None
    return load_family(Source("model.pm", model), properties, allow_undefined=True, **options)


def compiled(model, spec=None, mode="controlled", dialect="storm", **options):
    return compile_family(load(model, spec, **options), mode, dialect)


@lru_cache(maxsize=8)
def storm_program(text):
    with tempfile.NamedTemporaryFile("w", suffix=".pm") as file:
        file.write(text)
        file.flush()
        return stormpy.parse_prism_program(file.name, prism_compatibility=True)


def storm_model(text, properties=None, exact=False):
    """The model, and the parsed properties. Without any, the model is built in full."""
    program = storm_program(text)
    parsed = stormpy.parse_properties(properties, program) if properties else []
    options = stormpy.BuilderOptions(parsed) if parsed else stormpy.BuilderOptions(build_full=True)
    build = stormpy.build_model[stormpy.Rational] if exact else stormpy.build_model
    return build(program, options=options), parsed


def storm_values(text, properties, exact=False):
    lines = [line for line in properties.splitlines() if line and not line.startswith("//")]
    return [storm_value(text, line, exact) for line in lines]


def storm_value(text, line, exact=False):
    """Storm parses a filter, but leaves it to its caller to apply."""
    head = re.match(r'(?:"\w+": )?filter\((\w+), (.*), ((?:[^,(]|\(.*\))*)\);?$', line)
    if not head:
        model, (parsed,) = storm_model(text, line, exact)
        result = stormpy.model_checking(model, parsed, only_initial_states=True)
        values = [_at(result, state) for state in model.initial_states]
        return values[0] if len(values) == 1 else values
    model, (whole, states) = storm_model(text, f"{line.rstrip(';')}; {head[3]}", exact)
    only_initial = head[3] == '"init"'
    result = stormpy.model_checking(model, whole, only_initial_states=only_initial)
    chosen = stormpy.model_checking(model, states)
    return FILTERS[head[1]]([_at(result, s) for s in range(model.nr_states) if _at(chosen, s)])


def _at(result, state):
    if result is None:
        raise NotImplementedError("it gives no result")
    return result[state] if result.is_qualitative() else number(result.get_value(state))


def number(value):
    """In fractions, Storm writes infinity as 10^11."""
    nearest = value if isinstance(value, float) else float(Fraction(str(value)))
    return math.inf if nearest == 1e11 else nearest


def answer(model, spec, mode="controlled", exact=False, **options):
    """What Storm makes of the one property that we write."""
    result = compiled(model, spec, mode, **options)
    assert result.properties, "\n".join(map(str, result.warnings))
    (value,) = storm_values(result.model, result.properties, exact)
    return value


def prism_results(prism, model, properties, *switches):
    """What PRISM prints after `Result:` or `Error:`, for each property."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.pm").write_text(model)
        Path(folder, "spec.props").write_text(properties)
        command = [prism, "model.pm", "spec.props", *switches]
        quick = {**os.environ, "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"}
        output = subprocess.run(
            command, cwd=folder, env=quick, capture_output=True, text=True
        ).stdout
    found = re.findall(r"^(?:Result: (\S+)|(Error: .*))", output, re.MULTILINE)
    return [error or _parsed(result) for result, error in found]


def _parsed(result):
    return result == "true" if result in ("true", "false") else float(result)
