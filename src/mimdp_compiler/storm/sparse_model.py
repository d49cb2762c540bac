"""Has Storm build a plain program and check formulas on it, in doubles or in rationals."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from mimdp_compiler.storm.session import building, parse, storm
from mimdp_compiler.storm.state_arrays import Array, archive_of

_PRECISION = "1/10000000000"


class Unsupported(Exception):
    """Storm cannot read or check a formula. Its own words are in `__cause__`, and are not shown."""

    def __init__(self, formula: str) -> None:
        super().__init__(formula)
        self.formula = formula


class Solver(Enum):
    STAGED = auto()
    """Optimistic value iteration, component by component. It proves bounds, if it converges."""
    FLAT = auto()
    """The same on all states at once, which does not share the precision among components."""
    MIXING = auto()
    """Sound value iteration, for a chain. It soon gets near if long runs are well mixed."""
    KRYLOV = auto()
    """GMRES, for a chain that is well mixed. It proves no upper bound."""
    DIRECT = auto()
    """Sparse LU, for a chain. It proves nothing, and is far off if runs are very long."""


class Estimate(NamedTuple):
    """`error` is absolute, and infinite if the solver proved no bounds."""

    value: float
    error: float


@dataclass(frozen=True, eq=False)
class SparseModel:
    """A model that Storm holds. Formulas on it speak of states only through labels."""

    program: Any
    sparse: Any

    @property
    def states(self) -> int:
        return int(self.sparse.nr_states)

    @property
    def transitions(self) -> int:
        return int(self.sparse.nr_transitions)

    @property
    def is_exact(self) -> bool:
        return bool(self.sparse.is_exact)

    @property
    def is_chain(self) -> bool:
        return not self.sparse.is_nondeterministic_model

    @property
    def is_continuous(self) -> bool:
        return "state-to-exit-rate.bin" in self._files

    def rows(self) -> tuple[Array, Array, Array]:
        """Of a chain: where each state's branches start, their targets, and their rates."""
        start = self._starts("choice-to-branches.bin", self.states)
        target, rate = (
            np.frombuffer(self._files["branch-to-target.bin"], np.int64),
            self._probabilities,
        )
        if self.is_continuous:
            rate = rate * np.repeat(
                np.frombuffer(self._files["state-to-exit-rate.bin"]), np.diff(start)
            )
        return start.astype(np.uint32), target.astype(np.uint32), rate

    @property
    def statistics(self) -> dict[str, int]:
        choices = int(self.sparse.nr_choices)
        return {"states": self.states, "choices": choices, "transitions": self.transitions}

    @property
    def initial(self) -> list[int]:
        return list(self.sparse.initial_states)

    def start_in(self, states: Sequence[int]) -> None:
        """Make these the initial states, at which all results are read."""
        self.sparse.set_initial_states(storm().datastructures.BitVector(self.states, states))

    def labelled(self, label: str) -> list[int]:
        return list(self.sparse.labeling.get_states(label))

    def marked(self, label: str) -> Array:
        flags = np.zeros(self.states, bool)
        flags[self.labelled(label)] = True
        return flags

    def set_label(self, label: str, flags: Array) -> None:
        labelling, states = self.sparse.labeling, np.flatnonzero(flags).tolist()
        if label not in labelling.get_labels():
            labelling.add_label(label)
        labelling.set_states(label, storm().datastructures.BitVector(self.states, states))

    def integers(self, name: str, states: Iterable[int]) -> list[int]:
        variable = self.program.expression_manager.get_variable(name)
        valuations = self.sparse.state_valuations  # Each access makes a copy.
        return [int(valuations.get_value(state, variable)) for state in states]

    def estimates(
        self, formula: str, solver: Solver, iterations: int | None = None
    ) -> list[Estimate]:
        """By initial state. Without a limit on `iterations`, Storm stops only on convergence."""
        result = self._check(formula, _environment(solver, iterations))
        return [_estimate(result[state]) for state in self.initial]

    def exact_values(self, formula: str) -> list[Fraction | float]:
        result = self._check(formula, storm().environments.exact())
        return [_exact(result.get_value(state)) for state in self.initial]

    def holds(self, formula: str) -> list[bool]:
        """For a bound of 0 or 1 on an unbounded probability, which the graph alone decides."""
        result = self._check(formula, None)
        return [bool(result[state]) for state in self.initial]

    def largest(self, formula: str) -> float:
        """The greatest finite magnitude, over all states, of a value solved for directly."""
        result = self._check(formula, _environment(Solver.DIRECT, None), everywhere=True)
        sizes = np.abs(result.get_value_vector())
        return float(sizes[sizes != inf].max(initial=0))

    def smallest(self, formula: str) -> float:
        """The least value over all states."""
        return float(np.min(self._check(formula, None, everywhere=True).get_value_vector()))

    def values_everywhere(self, formula: str) -> Array:
        """As doubles, by a sound solver."""
        if self.is_exact:
            result = self._check(formula, storm().environments.exact(), everywhere=True)
            return np.array([float(_exact(result.get_value(s))) for s in range(self.states)])
        result = self._check(formula, _environment(Solver.STAGED, None), everywhere=True)
        return np.array(result.get_value_vector())

    def best_choices(self, formula: str) -> Array | None:
        """Storm's scheduler as a row of the matrix for each state, if it needs no memory."""
        result = self._check(formula, None, everywhere=True, scheduler=True)
        if not result.has_scheduler() or not (found := result.get_scheduler()).memoryless:
            return None
        matrix, rows = self.sparse.transition_matrix, []
        for state in range(self.states):
            choice = found.get_choice(state)
            offset = choice.get_deterministic_choice() if choice.deterministic else 0
            rows.append(matrix.get_row_group_start(state) + offset)
        return np.array(rows)

    def rewards(self, name: str) -> tuple[Array | None, Array | None]:
        """What the structure pays by state and by choice, or None for a kind that it lacks."""
        paid = self.sparse.reward_models[name]
        return (
            self._array(paid.state_rewards) if paid.has_state_rewards else None,
            self._array(paid.state_action_rewards) if paid.has_state_action_rewards else None,
        )

    @property
    def reward_names(self) -> list[str]:
        return list(self.sparse.reward_models)

    @property
    def least_probability(self) -> float:
        return float(self._probabilities.min())

    def agrees_with(self, other: "SparseModel", tolerance: float) -> bool:
        """Whether another build of the same text has the same probabilities and rewards."""
        mine, theirs = self._quantities(), other._quantities()
        return len(mine) == len(theirs) and np.allclose(mine, theirs, rtol=tolerance, atol=0)

    def _quantities(self) -> Array:
        paid = (x for name in sorted(self.reward_names) for x in self.rewards(name))
        rates = [float(Fraction(str(rate))) for rate in getattr(self.sparse, "exit_rates", ())]
        amounts = (x.astype(float) for x in paid if x is not None)
        return np.concatenate([self._probabilities, np.array(rates), *amounts])

    @property
    def _probabilities(self) -> Array:
        return np.frombuffer(self._files["branch-to-probability.bin"], np.float64)

    @property
    def least_reward(self) -> float:
        """Other than 0. One that has no finite value counts as minus infinity."""
        return self._reward_range[0]

    @property
    def faintest_reward(self) -> float:
        """The least magnitude, other than 0."""
        return self._reward_range[2]

    @cached_property
    def greatest_reward(self) -> float:
        """A bound on what one visit pays or costs. In continuous time, that grows with the stay."""
        rates = getattr(self.sparse, "exit_rates", ()) if self.reward_names else ()
        return self._reward_range[1] / min([1.0, *filter(None, rates)])

    @cached_property
    def _reward_range(self) -> tuple[float, float, float]:
        paid = (x for name in self.reward_names for x in self.rewards(name) if x is not None)
        sound = np.concatenate([[], *(np.where(np.isfinite(x), x, -inf) for x in paid)])
        sound = sound[sound != 0]
        sizes = np.where(sound == -inf, 0, abs(sound))
        return (
            float(sound.min(initial=inf)),
            float(sizes.max(initial=0)),
            float(sizes.min(initial=inf)),
        )

    @cached_property
    def least_escape(self) -> float:
        """The smallest chance with which a choice that loops may also leave its state."""
        probability = self._probabilities
        target = np.frombuffer(self._files["branch-to-target.bin"], np.int64)
        branch_start = self._starts("choice-to-branches.bin", self.sparse.nr_choices)
        choice_start = self._starts("state-to-choices.bin", self.states)
        owner = np.repeat(np.arange(self.states), np.diff(branch_start[choice_start]))
        escape = np.add.reduceat(np.where(target == owner, 0, probability), branch_start[:-1])
        return float(escape[escape > 0].min(initial=1))

    @cached_property
    def _files(self) -> dict[str, memoryview]:
        return archive_of(self.sparse)

    def _starts(self, name: str, count: int) -> Array:
        found = self._files.get(name)
        return np.arange(count + 1) if found is None else np.frombuffer(found, np.int64)

    def _array(self, numbers: Sequence[Any]) -> Array:
        if not self.is_exact:
            return np.array(numbers, float)
        return np.array([mpq(str(number)) for number in numbers], object)

    def _check(
        self, formula: str, environment: Any, *, everywhere: bool = False, scheduler: bool = False
    ) -> Any:
        with _asking(formula):
            result = storm().model_checking(
                self.sparse,
                _parsed(formula),
                only_initial_states=not everywhere,
                extract_scheduler=scheduler,
                environment=environment,
            )
        if result is None:
            raise Unsupported(formula)
        return result


def build(
    text: str,
    formulas: Sequence[str],
    *,
    exact: bool,
    whole: bool,
    values: bool = False,
    origins: bool = False,
) -> SparseModel:
    """Unless `whole`, Storm stops where a lone formula is decided.

    `values` keeps the values of the states, and `origins` the commands of the choices.
    """
    stormpy = storm()
    with building():
        program = parse(text)
    properties = list(map(_parsed, formulas))
    # Storm makes states absorbing only when it is given exactly one formula.
    options = stormpy.BuilderOptions(properties + properties[:1] if whole else properties)
    options.set_build_state_valuations(values)
    options.set_build_choice_origins(origins)
    with building():
        builder = stormpy.build_model[stormpy.Rational if exact else float]
        return SparseModel(program, builder(program, options=options))


def _parsed(formula: str) -> Any:
    """Given the program, Storm would take an operator such as `T` for a variable of that name."""
    if not formula:
        raise Unsupported(formula)
    with _asking(formula):
        return storm().parse_property(formula)


def _exact(number: Any) -> Fraction | float:
    """Of one of Storm's rationals. Python's `int` refuses to read very long digits."""
    if storm().numbers.is_infinity(number):
        return inf
    exact = mpq(str(number))
    return Fraction(int(exact.numerator), int(exact.denominator))


@contextmanager
def _asking(formula: str) -> Iterator[None]:
    try:
        yield
    # Some of Storm's messages hold stray bytes, which fail to decode on their way here.
    except (RuntimeError, UnicodeDecodeError) as fault:
        raise Unsupported(formula) from fault


def _environment(solver: Solver, iterations: int | None) -> Any:
    stormpy = storm()
    environment = stormpy.environments.sound()
    solvers = environment.solver()
    if solver is Solver.DIRECT:
        # Where soundness is demanded, Eigen uses its sparse LU.
        solvers.set_linear_equation_solver_type(stormpy.environments.EquationSolverType.EIGEN)
    elif solver is Solver.MIXING:
        solvers.set_linear_equation_solver_type(stormpy.environments.EquationSolverType.NATIVE)
        methods = stormpy.environments.NativeLinearEquationSolverMethod
        solvers.native().method = methods.SOUND_VALUE_ITERATION
    elif solver is Solver.KRYLOV:
        solvers.force_soundness = False
        solvers.set_linear_equation_solver_type(stormpy.environments.EquationSolverType.GMMXX)
    elif solver is Solver.FLAT:
        solvers.set_linear_equation_solver_type(stormpy.environments.EquationSolverType.NATIVE)
        solvers.min_max().method = stormpy.environments.MinMaxMethod.OPTIMISTIC_VALUE_ITERATION
    for settings in (solvers.native(), solvers.min_max()):
        settings.precision = stormpy.Rational(_PRECISION)
        if iterations is not None:
            settings.maximal_number_of_iterations = iterations
    return environment


def _estimate(bounded: Any) -> Estimate:
    """A solver that runs out of iterations returns its last iterate, but no upper bound."""
    value = float(bounded.value)
    if not (bounded.has_lower and bounded.has_upper):
        return Estimate(value, inf)
    return Estimate(value, 0.0 if value == inf else float(bounded.upper - bounded.lower))
