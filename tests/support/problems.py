"""Problems from text, and Storm asked directly, with none of the product's code in between."""

import json
import os
import re
import tempfile
from dataclasses import replace
from fractions import Fraction
from math import inf
from pathlib import Path

import pytest
import stormpy

from mimdp_compiler.diagnostics import Source
from mimdp_compiler.semantics.family import load_family
from mimdp_compiler.semantics.specification import read_specification
from mimdp_compiler.synthesis.confirmation import confirm
from mimdp_compiler.synthesis.methods import enumeration
from mimdp_compiler.synthesis.problem.outcome import Monitor
from mimdp_compiler.synthesis.problem.problem import Problem, Settings

FOLDER = Path(__file__).parent.parent / "cases"
CASES = {x.name: json.loads((x / "expected.json").read_text()) for x in sorted(FOLDER.iterdir())}
SOLVABLE = [name for name, expected in CASES.items() if expected["status"] == "optimal"]


def seeds(first, count, *rare):
    chosen = os.environ.get("MIMDP_SEEDS")
    return range(*map(int, chosen.split(":"))) if chosen else [*range(first, first + count), *rare]


def problem_of(model, specification, parameters=None, **settings):
    sources = Source("model.pm", model), Source("spec.props", specification)
    family = load_family(*sources, parameters=parameters or {})
    return Problem(family, read_specification(family), Settings(**settings))


def front_problem_of(model, specification, **settings):
    family = load_family(Source("model.pm", model), Source("spec.props", specification))
    return Problem(family, read_specification(family, allow_several=True), Settings(**settings))


def case(name, **settings):
    texts = [(FOLDER / name / file).read_text() for file in ("model.pm", "spec.props")]
    return problem_of(*texts, **settings)


def searched(problem, method=enumeration):
    return method.search(problem, Monitor())


def winner(problem, method=enumeration):
    return confirm(problem, searched(problem, method).best)


def valuation_of(problem, candidate):
    values = problem.family.space.assignment(candidate.valuation)
    return {name: float(x) if isinstance(x, Fraction) else x for name, x in values.items()}


def reported(candidate):
    return [*candidate.reached, *([] if candidate.value is None else [candidate.value])]


def close(value, precision=1e-7):
    if isinstance(value, list):
        return [close(each, precision) for each in value]
    return pytest.approx(float(value), rel=precision, abs=0)


def questions_of(problem):
    """The user's own text of each requirement, with `=?` for its bound or direction."""
    head = re.compile(r'([PRS](?:\{"\w+"\})?)[^\[]*')
    return [head.sub(r"\1=? ", requirement.text, count=1) for requirement in problem.requirements]


def storm_values(text, questions):
    """In rational arithmetic."""
    assert re.search("^dtmc$", text, re.MULTILINE)
    return [_storm_value(text, question) for question in questions]


def _storm_value(text, question):
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "chain.pm").write_text(text)
        program = stormpy.parse_prism_program(Path(folder, "chain.pm"), simplify=False)
    formula = stormpy.parse_property(question, program)
    model = stormpy.build_model[stormpy.Rational](program, [formula])
    if re.search(r"[FU] ?\{", question):
        # On a limit on cost, Storm can crash in a DTMC but not in the same matrix as an MDP.
        parts = model.transition_matrix, model.labeling, model.reward_models
        parts = stormpy.models.SparseModelComponents[stormpy.Rational](*parts)
        model = stormpy.models.SparseMdp[stormpy.Rational](parts)
        formula = stormpy.parse_property(question.replace("P=?", "Pmax=?"), program)
    result = stormpy.model_checking(model, formula, only_initial_states=True)
    value = result.get_value(model.initial_states[0])
    return inf if stormpy.numbers.is_infinity(value) else Fraction(str(value))


def chain_values(family, text):
    """A random family's queries on its exported chain. Storm has no bounded `G`."""
    late = "add 1 to every limit on steps" in " ".join(text.replace("//", "").split())
    asked, always = [], []
    for part in filter(None, [*family.bounds, family.objective]):
        query = part.query
        always.append(query.kind == "G")
        if always[-1]:
            query = replace(query, kind="F", target=f"not ({query.target})")
        if late and query.limit is not None and (query.is_reward or not query.reward):
            query = replace(query, limit=f"({query.limit})+1")
        asked.append(query.text("=?"))
    values = storm_values(text, asked)
    return [1 - value if flag else value for value, flag in zip(values, always, strict=True)]
