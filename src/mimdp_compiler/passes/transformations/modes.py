"""The passes that make up each mode, in their order."""

from dataclasses import dataclass, field, replace

from mimdp_compiler.diagnostics import Findings, Span, error
from mimdp_compiler.passes.analysis.constraint_diagram import Admissible
from mimdp_compiler.passes.analysis.domains import Domains
from mimdp_compiler.passes.analysis.moves import commands_of, deadlock, map_variables, with_loop
from mimdp_compiler.passes.rewriting.module_product import with_local_writes
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.parameter_variables import Encoding, encodings_of
from mimdp_compiler.passes.transformations.control_module import (
    Start,
    control_at_first_use,
    control_up_front,
)
from mimdp_compiler.passes.transformations.dead_commands import without_dead_commands
from mimdp_compiler.passes.transformations.deadlock_loops import with_deadlock_loops
from mimdp_compiler.passes.transformations.fault_conditions import Faults
from mimdp_compiler.passes.transformations.frozen_parameters import with_frozen_parameters
from mimdp_compiler.passes.transformations.ill_defined_values import drop_ill_defined
from mimdp_compiler.passes.transformations.initial_states import (
    initial_condition,
    initial_value,
    with_fixed_declarations,
    without_parametric_block,
)
from mimdp_compiler.passes.transformations.parametric_cost import (
    expand_costs,
    expand_costs_on_transitions,
)
from mimdp_compiler.passes.transformations.parametric_transitions import (
    expand_probabilities,
    expand_transitions,
)
from mimdp_compiler.passes.transformations.sink import with_sink
from mimdp_compiler.passes.transformations.uniform_choice import with_uniform_choice
from mimdp_compiler.passes.transformations.value_actions import name_actions
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.syntax.build import FALSE, TRUE, conjunction, negation
from mimdp_compiler.syntax.declarations import ModelType, Player, Program
from mimdp_compiler.syntax.expressions import Expr, LabelName

DESIGNER = "designer"


@dataclass(frozen=True)
class Translation:
    """A plain program, and how to ask it about the family.

    `started` holds in the initial states of the instances, `ready` in all their states, and
    `steps` steps come before them. `started` and `sink` may still need the `encodings`.
    """

    program: Program
    started: Expr
    sink: Expr = FALSE
    ready: Expr = TRUE
    steps: int = 0
    encodings: dict[str, Encoding] = field(default_factory=dict)


class Draft:
    """A family on its way to being a plain program."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self.program = family.program
        self.findings = Findings()
        self.names = Names(self.program, (c.name for c in family.properties.constants))
        self.admissible = Admissible(family.space.parameters, family.space.constraints)
        self.start = Start({})
        self.sink: Expr = FALSE

    @property
    def domains(self) -> Domains:
        return Domains(self.program, self.admissible.parameters)

    def settle_initial_block(self) -> None:
        block = self.program.initial
        self.program, self.admissible = without_parametric_block(
            self.program, self.admissible, self.names
        )
        if block and self.admissible.is_empty:
            raise error("no valuation has a state that meets this condition", block.span)

    def drop_ill_defined(self) -> None:
        self.admissible = drop_ill_defined(self.program, self.admissible, self.findings)

    def drop_dead_commands(self) -> None:
        self.program = without_dead_commands(self.program, self.domains)

    def add_sink(self, checks_starts: bool = True) -> Expr:
        """Widens the ranges too, which the sink then enforces. Returns the initial condition."""
        checks_starts &= self.program.initial is None
        program, self.sink = with_sink(
            self.program, self.admissible, self.names, self.findings, checks_starts
        )
        faults = Faults(program, self.admissible)
        bad_start = faults.bad_start if checks_starts else lambda _: FALSE
        self.program, values = with_fixed_declarations(program, faults, bad_start)
        self.start = replace(self.start, values=values)
        begun = map_variables(program, lambda v: replace(v, initial=values.get(v.name, v.initial)))
        return initial_condition(begun)


def controlled(draft: Draft) -> Translation:
    draft.settle_initial_block()
    draft.drop_ill_defined()
    started = draft.add_sink()
    draft.drop_dead_commands()
    if draft.program.type is ModelType.DTMC:
        draft.program = with_uniform_choice(draft.program, draft.domains, draft.names)
    draft.program = replace(draft.program, type=ModelType.MDP)
    return _chosen_up_front(draft, started, encodings_of(draft.admissible.parameters, draft.names))


def controlled_keeping_everything(draft: Draft) -> Translation:
    """Drops no value and keeps the model's type. In a chain, chance picks the valuation."""
    draft.settle_initial_block()
    started = draft.add_sink()
    encodings = encodings_of(draft.admissible.parameters, draft.names, always_index=True)
    return _chosen_up_front(draft, started, encodings)


def _chosen_up_front(draft: Draft, started: Expr, encodings: dict[str, Encoding]) -> Translation:
    program = with_local_writes(draft.program, draft.domains)
    program = expand_costs(program, draft.admissible)
    program = expand_probabilities(program, draft.admissible)
    result = control_up_front(program, draft.admissible, encodings, draft.start, draft.names)
    started = conjunction([result.ready, started])
    return Translation(result.program, started, draft.sink, result.ready, result.steps, encodings)


def game(draft: Draft) -> Translation:
    """The designer owns the control module's steps, and the environment all others."""
    translation = controlled(draft)
    program, why = translation.program, " In a game, a deadlock too must be some player's."
    program = with_loop(
        program, deadlock(program), Domains(program), draft.names.fresh("stay"), why
    )
    control, *others = program.modules
    choosing = {command.action: 0 for command in control.commands if command.action}
    moving = {c.action: 0 for c in commands_of(program) if c.action and c.action not in choosing}
    players = (
        Player(DESIGNER, (control.name,), tuple(choosing)),
        Player("environment", tuple(module.name for module in others), tuple(moving)),
    )
    return replace(translation, program=replace(program, type=ModelType.SMG, players=players))


def family(draft: Draft) -> Translation:
    draft.drop_ill_defined()
    started = draft.add_sink()
    draft.drop_dead_commands()
    initial = conjunction([started, negation(draft.sink)])
    encodings = encodings_of(draft.admissible.parameters, draft.names)
    program = with_frozen_parameters(
        draft.program, initial, draft.admissible, encodings, draft.names
    )
    return Translation(program, LabelName("init"), draft.sink, encodings=encodings)


def relaxed(draft: Draft) -> Translation:
    return _chosen_on_the_way(draft, "relaxed")


def first_use(draft: Draft) -> Translation:
    return _chosen_on_the_way(draft, "first-use")


def _chosen_on_the_way(draft: Draft, mode: str) -> Translation:
    _refuse_what_no_step_chooses(draft.family, mode)
    draft.drop_ill_defined()
    draft.program = with_deadlock_loops(draft.program, draft.admissible, draft.names)
    # No state here knows a whole valuation, and one that starts badly only loosens the bound.
    draft.add_sink(checks_starts=False)
    draft.drop_dead_commands()
    program = replace(draft.program, type=ModelType.MDP)
    program = expand_costs_on_transitions(program, draft.admissible)
    program = expand_transitions(program, draft.admissible)
    program, meanings = name_actions(program, draft.admissible, every_value=mode == "first-use")
    if mode == "first-use":
        program = control_at_first_use(program, draft.admissible, meanings)
    return Translation(program, LabelName("init"), draft.sink)


def _refuse_what_no_step_chooses(family: Family, mode: str) -> None:
    program, findings = family.program, Findings()
    places: list[tuple[str, Expr, Span | None]] = [
        ("a label", label.value, label.value.span) for label in program.labels
    ]
    if program.initial:
        places.append(("the initial states", initial_condition(program), program.initial.span))
    else:
        places += [("an initial value", initial_value(v), v.span) for v in program.variables]
    for place, expr, span in places:
        for name in sorted(family.scope.parameters_in(expr)):
            findings.error(
                f"`--mode {mode}` cannot take the parameter `{name}` in {place}",
                span,
                notes=("in this mode only a step can choose a value",),
                help="`--mode controlled` takes it",
            )
    findings.raise_errors()
