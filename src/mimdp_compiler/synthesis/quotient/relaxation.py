"""One Storm build for a whole box of valuations, with a tag on every choice."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from mimdp_compiler.diagnostics import InputError, error
from mimdp_compiler.passes.portability.program import safe_names, storm_text_as_is
from mimdp_compiler.passes.tagged.cases import Cases, Cube, conjoin
from mimdp_compiler.passes.tagged.program import TaggedProgram
from mimdp_compiler.semantics.expressions.scope import Arithmetic
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.storm.building import Explored, explore
from mimdp_compiler.storm.session import NoInitialState
from mimdp_compiler.syntax.expressions import Literal, Type, Value
from mimdp_compiler.synthesis.kernels.arrays import Flags, Indices
from mimdp_compiler.synthesis.problem.strategy import Origin
from mimdp_compiler.synthesis.quotient.choices import Choices, concatenate
from mimdp_compiler.synthesis.quotient.ragged import classify, classify_lists, grouped
from mimdp_compiler.synthesis.quotient.tags import NEVER, TagTable
from mimdp_compiler.synthesis.quotient.underflow import needs_exact_build

NO_COMMAND = 0
SMALLEST = 1e-305
"""In doubles, a smaller probability is raised to this, so that its branch still counts."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Under any valuation, the choices whose tags hold are exactly those of its instance.

    The last state, `root`, only leads to each valuation's initial state. The choices are ordered
    by owner and have these columns: `source` indexes `origins`; `faulty` marks an ill-defined
    command; `always` says that every valuation has a choice of the same source in this state.
    """

    cases: Cases
    tags: TagTable
    choices: Choices
    origins: tuple[Origin, ...]
    values: dict[str, Indices]
    root: int

    @property
    def size(self) -> int:
        return self.root + 1

    def state(self, number: int) -> dict[str, Value]:
        return {
            v.name: (bool if v.type is Type.BOOL else int)(self.values[v.name][number])
            for v in self.cases.family.program.variables
            if v.name in self.values
        }


def relax(
    cases: Cases, tagged: TaggedProgram, *, exact: bool, limit: int | None = None
) -> Relaxation:
    """Raises TooManyStates if there are `limit` states or more."""
    program, scope = tagged.program, cases.family.scope
    weights = [u.probability for m in program.modules for c in m.commands for u in c.updates]
    computed = [weight for weight in weights if weight and not isinstance(weight, Literal)]
    rational = all(map(scope.is_rational, computed))
    exactly = needs_exact_build(cases.family, tagged, rational=rational)
    text = storm_text_as_is(program)
    try:
        explored = explore(text, build_exactly=exactly, rationals=exact and rational, limit=limit)
    except NoInitialState:
        raise _no_single_start(cases.family, several=False) from None
    tags, renamed = TagTable(cases.family.space, cases.box), safe_names(program)
    choices, origins = _tag_choices(explored, tagged, tags)
    if not exact:
        np.maximum(choices.probability, SMALLEST, out=choices.probability)
    elif not rational:
        from gmpy2 import mpq

        choices = replace(choices, probability=np.frompyfunc(mpq, 1, 1)(choices.probability))
    values = {v.name: explored.values[renamed.get(v.name, v.name)] for v in program.variables}
    root = len(explored.choice_start) - 1
    choices = choices.having(always=_always(choices, tags))
    relaxation = Relaxation(cases, tags, choices, origins, values, root)
    parts = [choices, *_deadlocks(choices, tags, root), _entries(relaxation, tagged, explored)]
    return replace(relaxation, choices=concatenate(parts).by_owner())


def _tag_choices(
    explored: Explored, tagged: TaggedProgram, tags: TagTable
) -> tuple[Choices, tuple[Origin, ...]]:
    origins: dict[Origin, int] = {(): NO_COMMAND}
    combinations: dict[tuple[int, ...], int] = {}
    facts = []
    for commands in explored.commands:
        numbers = tuple(sorted(tagged.numbers[command] for command in commands))
        copies = [tagged.copies[number] for number in numbers]
        cube: Cube | None = () if copies else None
        cube = reduce(lambda a, b: None if a is None else conjoin(a, b.copy.cube), copies, cube)
        source = origins.setdefault(
            tuple(sorted((c.module, c.command) for c in copies)), len(origins)
        )
        combination = combinations.setdefault(numbers, len(combinations))
        facts.append((tags.number(cube), source, any(c.copy.faulty for c in copies), combination))
    tag, sources, faulty, combined = (c[explored.origin] for c in np.array(facts, np.int32).T)
    lengths = np.diff(explored.choice_start)
    owner = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    negative = np.flatnonzero(explored.probability < 0)
    faulty[np.searchsorted(explored.branch_start, negative, "right") - 1] = True
    columns = {"source": sources, "faulty": faulty.astype(bool)}
    choices = Choices(
        owner, tag, explored.branch_start, explored.target, explored.probability, columns
    )
    # Copies of an action may offer the same combination of commands twice.
    if len(combinations) < len(facts):
        _, firsts = classify([owner, combined], len(owner))
        choices = choices.take(firsts)
    choices = choices.keep(choices.tag != NEVER)
    key = choices.owner.astype(np.int64) * len(origins) + choices["source"]
    in_order = (key[1:] >= key[:-1]).all()
    return choices if in_order else choices.take(np.argsort(key, kind="stable")), tuple(origins)


def group_starts(choices: Choices) -> Flags:
    """Marks the first of each run of choices that have one owner and one source."""
    first = np.ones(len(choices), bool)
    first[1:] = (np.diff(choices.owner) != 0) | (np.diff(choices["source"]) != 0)
    return first


def group_cubes(choices: Choices, first: int, last: int, tags: TagTable) -> list[tuple[Cube, ...]]:
    """For each command among these choices of one state, the valuations that enable it."""
    groups: dict[int, list[int]] = {}
    sources, own = choices["source"][first:last].tolist(), choices.tag[first:last].tolist()
    for source, tag in zip(sources, own, strict=True):
        groups.setdefault(source, []).append(tag)
    return [tags.union(tuple(group)) for group in groups.values()]


def _always(choices: Choices, tags: TagTable) -> Flags:
    """The tags in a group are disjoint, so they cover the box if their volumes add up to it."""
    if not choices.tag.any():
        return np.ones(len(choices), bool)
    first, volumes = group_starts(choices), tags.volumes()
    covered = np.add.reduceat(volumes[choices.tag], np.flatnonzero(first)) == volumes[0]
    return np.asarray(covered[np.cumsum(first) - 1], bool)


def _deadlocks(choices: Choices, tags: TagTable, size: int) -> Iterator[Choices]:
    """A loop for the valuations that enable nothing in a state."""
    doubtful = np.flatnonzero(np.bincount(choices.owner[choices["always"]], minlength=size) == 0)
    start = choices.state_starts(size)
    signature, examples = classify_lists(start, doubtful, choices.tag)
    for example, places in zip(doubtful[examples], grouped(signature, len(examples)), strict=True):
        groups = group_cubes(choices, start[example], start[example + 1], tags)
        cubes = [cube for group in groups for cube in group]
        gaps = [tags.number(cube) for cube, holding in tags.partition([cubes]) if not holding]
        owner = np.repeat(doubtful[places], len(gaps))
        always = np.full(len(owner), not cubes)
        yield choices.jumps(
            owner, np.tile(np.array(gaps, np.int32), len(places)), owner, always=always
        )


def _no_single_start(family: Family, *, several: bool) -> InputError:
    return error(
        f"the model has {'several initial states' if several else 'no initial state'}",
        family.program.initial.span if family.program.initial else None,
        help="solving needs exactly one for each valuation",
    )


def _entries(relaxation: Relaxation, tagged: TaggedProgram, explored: Explored) -> Choices:
    family, entries = relaxation.cases.family, []
    scope = family.scope
    states = {int(number): relaxation.state(number) for number in explored.initial}
    for start in tagged.starts:
        found = [relaxation.root]
        if (condition := start.condition) is not None:
            found = [
                n for n, s in states.items() if scope.evaluate(condition, s, Arithmetic.DOUBLE)
            ]
        if len(found) != 1:
            if next(family.space.members(relaxation.cases.within(start.cube).box), None) is None:
                continue
            raise _no_single_start(family, several=bool(found))
        entries.append((relaxation.tags.number(start.cube), found[0], condition is None))
    tag, target, faulty = np.array(entries, np.int32).reshape(-1, 3).T
    owner = np.full(len(entries), relaxation.root, np.int32)
    return relaxation.choices.jumps(owner, tag, target, faulty=faulty.astype(bool))
