"""The explorer is a second reading of PRISM, so it is held to Storm's, number for number.

MIMDP_SEEDS=first:last tries other seeds, and MIMDP_STATES=N larger models of the corpus.
"""

import csv
import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest
import stormpy
from reference import IllDefined, instance_of, random_family
from support.problems import seeds

from mimdp_compiler.diagnostics import InputError, Source
from mimdp_compiler.passes.portability.program import safe_names
from mimdp_compiler.passes.rewriting.instance import instantiate
from mimdp_compiler.semantics.family import load_family
from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.storm.session import parse
from mimdp_compiler.storm.state_arrays import arrays_of
from mimdp_compiler.syntax.declarations import ModelType
from mimdp_compiler.syntax.printer import print_program
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.exploration.observation import Observation
from mimdp_compiler.synthesis.model_checking.storm_model import for_storm

MOST_STATES = int(os.environ.get("MIMDP_STATES", 1500))
EXAMPLES = Path(__file__).parents[3] / "examples"


def family_of(path, **constants):
    return load_family(Source(path.name, path.read_text(errors="replace")), constants=constants)


def explored(family, valuation, most=None):
    structures = tuple(range(len(family.program.rewards)))
    observation = Observation((), structures, names_states=True)
    exploration = Exploration(family, box_of(valuation), observation)
    return exploration if exploration.run(most or 10**7) else None


def table(states, owner, start, target, probability, rewards):
    """By state, its choices in a fixed order: the targets, and all their numbers."""
    found = {state: [] for state in states}
    for choice, state in enumerate(owner):
        branches = Counter()
        for branch in range(start[choice], start[choice + 1]):
            branches[states[target[branch]]] += probability[branch]
        targets = sorted(key for key, chance in branches.items() if chance > 1e-15)
        found[states[state]].append((targets, [*map(branches.get, targets), *rewards[choice]]))
    return {
        state: sorted(own, key=lambda x: (x[0], [float(f"{y:.7g}") for y in x[1]]))
        for state, own in found.items()
    }


def ours(exploration):
    rows = exploration.rows()
    states = list(zip(*(x.tolist() for x in exploration.values.values()), strict=True))
    rewards = np.hstack([rows.state_rewards, rows.action_rewards])[1:].tolist()
    branches = (x.tolist() for x in (rows.branch_start[1:], rows.target, rows.probability))
    return states[0], table(states, rows.owner[1:].tolist(), *branches, rewards)


def storms(family, valuation):
    program = instantiate(family, valuation)
    named = tuple(replace(r, name=f"r{n}") for n, r in enumerate(program.rewards))
    program = replace(program, rewards=named, labels=())
    options = stormpy.BuilderOptions()
    options.set_build_all_reward_models()
    options.set_build_state_valuations()
    model = stormpy.build_model[float](parse(print_program(for_storm(program))), options=options)
    arrays, names = arrays_of(model, rationals=False), safe_names(program)
    columns = (arrays.values[names.get(v.name, v.name)].tolist() for v in program.variables)
    states = list(zip(*columns, strict=True))
    owner = np.repeat(np.arange(len(states)), np.diff(arrays.choice_start))
    pace = np.array(model.exit_rates) if program.type is ModelType.CTMC else np.ones(len(owner))
    rewards = np.zeros((len(owner), 2, len(named)))
    for number, own in ((n, model.reward_models.get(r.name)) for n, r in enumerate(named)):
        if own and own.has_state_rewards:
            rewards[:, 0, number] = np.array(own.state_rewards)[owner]
        if own and own.has_state_action_rewards:
            rewards[:, 1, number] = np.array(own.state_action_rewards) * pace
    rates = arrays.probability * np.repeat(pace, np.diff(arrays.branch_start))
    branches = (x.tolist() for x in (arrays.branch_start, arrays.target, rates))
    paid = rewards.reshape(len(owner), -1).tolist()
    return states[arrays.initial[0]], table(states, owner.tolist(), *branches, paid)


def assert_alike(family, valuation, exploration):
    (start, found), (storms_start, expected) = ours(exploration), storms(family, valuation)
    assert (start, found.keys()) == (storms_start, expected.keys())
    for state, choices in expected.items():
        assert [targets for targets, _ in found[state]] == [x for x, _ in choices], state
    mine, theirs = ([y for s in found for _, x in own[s] for y in x] for own in (found, expected))
    np.testing.assert_allclose(mine, theirs, rtol=1e-6 if min(mine) < 1e-8 else 1e-11, atol=1e-14)


@pytest.mark.parametrize("seed", seeds(8000, 60))
def test_members_of_random_families(seed):
    """The brute force says which are ill defined, since Storm builds those without complaint."""
    drawn = random_family(seed, signed=seed % 3 == 0)
    family = load_family(Source("model.pm", drawn.model_text))
    members = list(family.space.members())
    for valuation in Random(seed).sample(members, min(len(members), 3)):
        exploration = explored(family, valuation)
        try:
            instance_of(drawn, family.space.assignment(valuation))
        except IllDefined:
            assert len(exploration.faults)
        else:
            assert not len(exploration.faults)
            assert_alike(family, valuation, exploration)


def check_some_member(family):
    """False if none that is tried is small enough."""
    space, draw = family.space, Random(0)
    for _ in range(20 if space.parameters else 1):
        valuation = tuple(draw.randrange(len(parameter.values)) for parameter in space.parameters)
        exploration = space.admits(valuation) and explored(family, valuation, MOST_STATES)
        if exploration and not (len(exploration.faults) or exploration.rows().invalid.any()):
            assert_alike(family, valuation, exploration)
            return True
    return False


def test_members_of_the_examples():
    assert sum(check_some_member(family_of(path)) for path in EXAMPLES.glob("*/*.pm")) >= 6


def corpus_models(corpus):
    for listing in sorted(corpus.glob("prism-benchmarks/*/*/models.csv")):
        rows = list(csv.DictReader(listing.read_text().splitlines()))
        for row in (row for row in rows if int(row["states"] or 10**9) <= MOST_STATES):
            pairs = (pair.split("=") for pair in row["model_consts"].split(",") if pair)
            if (path := listing.with_name(row["model_file"])).exists():
                yield path, dict(pairs)
    patterns = ["sketches/*/*.templ", "evochecker/*/model.pm"]
    patterns += [f"prism-tests/**/*.{suffix}" for suffix in ("pm", "nm", "sm", "prism")]
    for path in sorted(path for pattern in patterns for path in corpus.glob(pattern)):
        if path.stat().st_size <= 10 * MOST_STATES:
            yield path, {}


def test_the_models_of_the_corpus(corpus):
    checked = 0
    for path, constants in corpus_models(corpus):
        try:
            family = family_of(path, **constants)
        except InputError:
            continue
        if family.program.variables and not family.has_several_starts:
            checked += check_some_member(family)
    assert checked >= 80
