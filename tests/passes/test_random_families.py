"""Seeded random families: what Storm gets from our output, against exact brute force.

MIMDP_SEEDS=1000:2000 runs other seeds, and more of them.
"""

import math
import os

import pytest
import stormpy
from reference import extremum, instance_of, random_family, solve
from support.compiled import compiled, load, number, storm_model, storm_values

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.passes.pipeline import controlled_for_solving
from mimdp_compiler.passes.portability.program import storm_property_text, storm_text
from mimdp_compiler.passes.portability.properties import PropertyWriter
from mimdp_compiler.semantics.specification import read_specification
from mimdp_compiler.syntax.printer import print_expression

SEEDS = range(*map(int, os.environ.get("MIMDP_SEEDS", "0:30").split(":")))


def single(seed, **options):
    return random_family(seed, bounds=0, objective=True, **options)


def optimum(family):
    """An infinite minimum is no solution, but it is what a query gives."""
    value = solve(family).value
    return math.inf if value is None else float(value)


def value_in(mode, family):
    """None if we warn that there is no such value."""
    result = compiled(family.model_text, family.spec_text, mode)
    if not result.properties or any("mean of their rewards" in w.message for w in result.warnings):
        assert result.warnings
        storm_model(result.model)
        return None
    (value,) = storm_values(result.model, result.properties, exact=True)
    return value


def compare_most(check):
    """`check` says whether it had a value to compare."""
    compared = 0
    for seed in SEEDS:
        try:
            compared += check(seed)
        except Exception as fault:
            fault.add_note(f"seed {seed}")
            raise
    assert compared >= 0.8 * len(SEEDS)


@pytest.mark.parametrize("mode", ["controlled", "family"])
def test_one_query_gives_the_exact_optimum(mode):
    def check(seed):
        family = single(seed + 500 * (mode == "family"), ill_defined=False)
        value = value_in(mode, family)
        assert value is None or value == pytest.approx(optimum(family), rel=1e-12, abs=0)
        return value is not None

    compare_most(check)


def test_relaxed_bounds_first_use_which_bounds_the_optimum():
    def check(seed):
        family = single(seed, ill_defined=False, declarations=False, in_properties=False)
        try:
            values = [value_in("relaxed", family), value_in("first-use", family), optimum(family)]
        except InputError as refusal:
            assert "in a label" in str(refusal)
            return True
        if None in values:
            return False
        assert values == sorted(values, reverse=family.objective.direction == "max")
        return True

    compare_most(check)


def test_the_solver_gets_every_valuation_and_its_sink():
    def check(seed):
        family = single(seed, in_properties=False, cost_bounds=False)
        loaded = load(family.model_text, family.spec_text)
        result = controlled_for_solving(loaded)
        program = result.program

        def condition(expr):
            return print_expression(PropertyWriter(program, "prism").portable(expr))

        query = result.properties(read_specification(loaded).objective.query)
        asked = storm_property_text(query, program)
        sinks = f"Pmax=? [ F {condition(result.ill_defined)} ]"
        text = storm_text(program)
        members = solve(family).members
        for member in members[:: max(1, len(members) // 3)]:
            pairs = (
                f"{result.index[p.name]}={p.values.index(member.valuation[p.name])}"
                for p in loaded.space.parameters
            )
            state = " & ".join([f"({condition(result.started)})", *pairs])
            check_member(family, member, text, [sinks, asked], state)
        return True

    compare_most(check)


def check_member(family, member, text, queries, state):
    model, (sinks, asked, chosen) = storm_model(text, "; ".join([*queries, state]), exact=True)
    found = stormpy.model_checking(model, chosen)
    states = [s for s in range(model.nr_states) if found[s]]
    risks = [stormpy.model_checking(model, sinks).get_value(s) for s in states]
    assert (not states or float(risks[0]) > 0) == (member.status == "ill-defined")
    if member.status != "ill-defined":
        (start,) = states
        aim = family.objective
        expected = extremum(instance_of(family, member.valuation), aim.query, aim.direction)
        value = number(stormpy.model_checking(model, asked).get_value(start))
        assert value == pytest.approx(float(expected), rel=1e-12, abs=0)
