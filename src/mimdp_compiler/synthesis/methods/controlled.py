"""The `controlled` method: Storm builds the controlled model once, with every valuation in it.

A valuation's answer is read at the state in which the control module has just fixed it. Reading
it any earlier would let a strategy toss a coin between valuations.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NoReturn

from mimdp_compiler.diagnostics import InternalError
from mimdp_compiler.passes.pipeline import ControlledProgram, controlled_for_solving
from mimdp_compiler.passes.portability.program import safe_names
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.box_set import box_of
from mimdp_compiler.semantics.parameters.space import Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.storm.sparse_model import SparseModel, Unsupported, build
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.declarations import Label
from mimdp_compiler.syntax.printer import print_program
from mimdp_compiler.syntax.traversal import expressions_of, walk
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.exploration.observation import Observation
from mimdp_compiler.synthesis.methods.enumeration import outcome_of, result_of
from mimdp_compiler.synthesis.model_checking.instance import limits_a_chains_cost, numerics_of
from mimdp_compiler.synthesis.model_checking.model_checker import ModelChecker
from mimdp_compiler.synthesis.model_checking.reward_checks import check_rewards
from mimdp_compiler.synthesis.model_checking.storm_model import for_storm
from mimdp_compiler.synthesis.model_checking.storm_queries import PosedQueries, pose
from mimdp_compiler.synthesis.model_checking.verdicts import Reading, candidate_of, unsupported
from mimdp_compiler.synthesis.problem.goals import is_searchable
from mimdp_compiler.synthesis.problem.outcome import (
    Candidate,
    IllDefined,
    Monitor,
    Outcome,
    Progress,
    Refusal,
)
from mimdp_compiler.synthesis.problem.problem import Problem, asking
from mimdp_compiler.synthesis.search.incumbent import Incumbent
from mimdp_compiler.synthesis.search.members import find_fault, solve_member
from mimdp_compiler.tolerances import HUGE_REWARD

_METHOD = "controlled"
_MOST_VALUATIONS = 1_000_000
_MARKS = ('P>0 [ F "started" ]', 'Pmax>0 [ F "sink" ]')


class _Starts:
    """The state of a build at which each well-defined valuation starts."""

    def __init__(self, family: Family, controlled: ControlledProgram, model: SparseModel) -> None:
        names, states = safe_names(controlled.program), model.labelled("started")
        variables = (controlled.index[parameter.name] for parameter in family.space.parameters)
        columns = [model.integers(names.get(name, name), states) for name in variables]
        first: dict[Valuation, int] = {}
        sink = set(model.labelled("sink"))
        for state, *indices in zip(states, *columns, strict=True):
            # A fault in the first step leaves the variables as they were at the start.
            if first.setdefault(tuple(indices), state) != state and state not in sink:
                _complain_of_the_start(family, tuple(indices))
        for valuation in family.space.members():
            if valuation not in first:
                _complain_of_the_start(family, valuation)
        model.start_in(list(first.values()))
        faulty = dict(zip(model.initial, model.holds(_MARKS[1]), strict=True))
        self.state = {key: state for key, state in sorted(first.items()) if not faulty[state]}
        self.faulty = sorted(first.keys() - self.state.keys())
        self.statistics = model.statistics


def _complain_of_the_start(family: Family, valuation: Valuation) -> NoReturn:
    # This raises the error for several initial states, or none.
    Exploration(family, box_of(valuation), Observation())
    raise InternalError("the controlled model does not start each valuation once")


_Solve = Callable[[Valuation], Candidate | None]


def search(problem: Problem, monitor: Monitor) -> Outcome:
    family = problem.family
    if whole := next((x for x in problem.requirements if x.expression), None):
        raise Refusal("it takes no expression, but only single queries", whole)
    if (total := family.space.count()) > _MOST_VALUATIONS:
        raise Refusal(f"it holds every valuation in memory, and takes up to {_MOST_VALUATIONS:,}")
    monitor.phase("building")
    controlled = controlled_for_solving(family)
    check_rewards(family, problem.requirements, family.space.full, at_once=True)
    starts, solve = _by_storm(problem, controlled) or _by_mixing(problem, controlled)
    monitor.phase("reading off each valuation")
    incumbent, seen = Incumbent(problem), 0
    for seen, valuation in enumerate(starts.state, 1):
        incumbent.offer(solve(valuation))
        settled = (seen + len(starts.faulty)) / total
        monitor.progress(Progress(_METHOD, settled, incumbent.best, None, starts.statistics))
        if incumbent.best and problem.specification.objective is None:
            break
    example = find_fault(problem, starts.faulty[0]) if starts.faulty else None
    statistics = starts.statistics | {"evaluated": seen}
    ill_defined = IllDefined(len(starts.faulty), example)
    return outcome_of(problem, _METHOD, incumbent.best, ill_defined, statistics)


def _pose(controlled: ControlledProgram, queries: Sequence[e.Expr]) -> PosedQueries:
    labels = Label("started", controlled.started), Label("sink", controlled.ill_defined)
    return pose(controlled.program, map(controlled.properties, queries), labels)


def _by_storm(problem: Problem, controlled: ControlledProgram) -> tuple[_Starts, _Solve] | None:
    """Storm checks each requirement once, for all valuations, unless that would not be exact."""
    family, requirements = problem.family, problem.requirements
    if problem.shares_a_strategy or any(_has_varying_limit(family, r) for r in requirements):
        return None
    posed = _pose(controlled, [asking(r, problem.settings.adversarial) for r in requirements])
    if any(limits_a_chains_cost(family, question) for question in posed.questions):
        return None
    text = print_program(for_storm(posed.program))

    @cache
    def built(exactly: bool) -> SparseModel:
        try:
            return build(text, [*posed.formulas, *_MARKS], exact=exactly, whole=True, values=True)
        except Unsupported as fault:
            raise unsupported(None) from fault

    if built(False).least_reward < 0 or built(False).greatest_reward > HUGE_REWARD:
        return None
    numerics = numerics_of(family, requirements, problem.settings)
    starts = _Starts(family, controlled, ModelChecker(built, numerics).model)

    def started(exactly: bool) -> SparseModel:
        """Both builds number the states alike until the model's first step."""
        built(exactly).start_in(list(starts.state.values()))
        return built(exactly)

    checker = ModelChecker(started, numerics)
    position = {state: place for place, state in enumerate(sorted(starts.state.values()))}

    def solve(valuation: Valuation) -> Candidate | None:
        pairs = zip(requirements, posed.questions, strict=True)
        place = position[starts.state[valuation]]
        return candidate_of(problem, valuation, [Reading(r, checker, q, place) for r, q in pairs])

    return starts, solve


def _by_mixing(problem: Problem, controlled: ControlledProgram) -> tuple[_Starts, _Solve]:
    """Storm's `multi` is not exact, so our own solver takes each valuation that is well defined."""
    for requirement in problem.requirements:
        if not is_searchable(problem.family, requirement):
            reason = "Storm cannot check this property for all valuations and requirements at once"
            raise Refusal(reason, requirement)
    text = print_program(for_storm(_pose(controlled, []).program))
    numerics = numerics_of(problem.family, problem.requirements, problem.settings)
    built = cache(lambda exactly: build(text, _MARKS, exact=exactly, whole=True, values=True))
    starts = _Starts(problem.family, controlled, ModelChecker(built, numerics).model)
    if problem.is_opposed:
        return starts, lambda valuation: result_of(problem, valuation).solution
    return starts, partial(solve_member, problem, exact=problem.settings.exact)


def _has_varying_limit(family: Family, requirement: Requirement) -> bool:
    nodes = list(walk(requirement.query.path))
    windows = [window for x in nodes if isinstance(x, e.Temporal) for window in x.windows]
    limits = [limit for window in windows for limit in expressions_of(window)]
    limits += [x.threshold for x in nodes if isinstance(x, e.Query) and x.threshold]
    return any(map(family.scope.parameters_in, limits))
