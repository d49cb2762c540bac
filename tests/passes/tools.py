"""Compiling texts, and putting the output through Storm and PRISM."""

import json
import math
import re
import tempfile
from pathlib import Path

import stormpy

from mimdp_compiler.diagnostics import Source
from mimdp_compiler.passes.pipeline import compile_family
from mimdp_compiler.semantics.family import load_family

CASES = Path(__file__).parents[1] / "cases"
CASE_NAMES = sorted(folder.name for folder in CASES.iterdir())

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
    """The value of each property. Storm leaves a filter to its caller."""
    model, parsed = storm_model(text, properties, exact)
    filters = re.findall(r"^(?:\"\w+\": )?(?:filter\((\w+))?[^/\n]", properties, re.MULTILINE)
    return [_value(model, item, name) for item, name in zip(parsed, filters, strict=True)]


def _value(model, item, filter_name):
    result = stormpy.model_checking(model, item, only_initial_states=True)
    values = [_number(result.get_value(state)) for state in model.initial_states]
    if filter_name:
        return {"min": min, "max": max}[filter_name](values)
    (value,) = values
    return value


def _number(value):
    """In fractions, Storm writes infinity as 10^11."""
    return math.inf if float(value) == 1e11 else float(value)


def answer(model, spec, mode="controlled", exact=False, **options):
    """What Storm makes of the one property that we write."""
    result = compiled(model, spec, mode, **options)
    assert result.properties, "\n".join(map(str, result.warnings))
    (value,) = storm_values(result.model, result.properties, exact)
    return value
