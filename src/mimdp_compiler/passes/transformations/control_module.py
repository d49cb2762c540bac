"""Transformation 3: a control module holds each parameter to one value.

Up front, it chooses all values before the model takes its first step:

                                      module control
                                        stage : [0..1];
                                        p_index : [0..1];
    [go] p=0.4 & x=0 -> ...   becomes   [choose_p] stage=0 -> (p_index'=0) & (stage'=1);
                                        [choose_p] stage=0 -> (p_index'=1) & (stage'=1);
                                      endmodule
                                      [go] ready & p_index=0 & x=0 -> ...

At first use, it follows the actions that stand for values, and blocks those that disagree:

                                      module control
    [go_p0] x=0 -> ...        adds      p_choice : [0..2];
    [go_p1] x=0 -> ...                  [go_p0] p_choice<=1 -> (p_choice'=1);
                                        [go_p1] p_choice=0 | p_choice=2 -> (p_choice'=2);
                                      endmodule
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.analysis.constraint_diagram import Admissible, Group, Pins
from mimdp_compiler.passes.analysis.moves import gated
from mimdp_compiler.passes.rewriting.lookup_tables import equals, one_of
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.rewriting.parameter_variables import Encoding, without_parameters
from mimdp_compiler.passes.transformations.initial_states import initial_condition
from mimdp_compiler.passes.transformations.parametric_cost import map_items
from mimdp_compiler.semantics.expressions.scope import Scope
from mimdp_compiler.semantics.parameters.space import Parameter
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.build import TRUE, conjunction, literal, negation, total
from mimdp_compiler.syntax.expressions import Binary, Expr, Name, Operator, Type

_MOST_PATHS = 10_000


@dataclass(frozen=True)
class Delay:
    """A number of idle steps that depends on the valuation, and is at most `most`."""

    steps: Expr
    most: int


@dataclass(frozen=True)
class Start:
    """What is left to do once the values are chosen: set `values`, and idle for a while.

    `action`, if given, marks the last step before the model's own.
    """

    values: Mapping[str, Expr]
    delay: Delay | None = None
    action: str | None = None


@dataclass(frozen=True)
class Controlled:
    """`ready` holds from the model's initial state on, which is `steps` steps in, idling aside."""

    program: d.Program
    ready: Expr
    steps: int


def control_up_front(
    program: d.Program,
    admissible: Admissible,
    encodings: dict[str, Encoding],
    start: Start,
    names: Names,
) -> Controlled:
    """Ranges and initial values must be free of parameters. The control module comes first."""
    ready = Name(names.fresh("ready"))
    program = _waiting_for(ready, program, start)
    prelude = _Prelude(names)
    for group in admissible.groups:
        prelude.choose(group, encodings)
    program = prelude.start(program, start)
    variables = [*prelude.variables(), *(x.declaration for x in encodings.values())]
    why = " Fixes every parameter before the model takes its first step."
    control = d.Module(names.fresh("control"), (*variables,), (*prelude.commands,), comments=(why,))
    program = replace(program, formulas=(*program.formulas, d.Formula(ready.name, prelude.done)))
    program = without_parameters(_with_control(program, control), encodings)
    return Controlled(program, ready, prelude.steps)


def _waiting_for(ready: Expr, program: d.Program, start: Start) -> d.Program:
    """Until then nothing moves and nothing is earned, and a label that may yet change is false."""
    scope = Scope(program)

    def item(old: d.RewardItem) -> list[d.RewardItem]:
        return [old if old.action else replace(old, guard=conjunction([ready, old.guard]))]

    def label(old: d.Label) -> d.Label:
        is_open = scope.parameters_in(old.value) or scope.variables_in(old.value) & {*start.values}
        return replace(old, value=conjunction([ready, old.value])) if is_open else old

    return replace(map_items(gated(program, ready), item), labels=(*map(label, program.labels),))


def _with_control(program: d.Program, control: d.Module) -> d.Program:
    own = initial_condition(d.Program(program.type, modules=(control,)))
    initial = program.initial and conjunction([program.initial, own])
    return replace(program, modules=(control, *program.modules), initial=initial)


def _setting(values: Mapping[str, Expr]) -> tuple[d.Update, ...]:
    return (d.Update(None, tuple(d.Assignment(name, value) for name, value in values.items())),)


class _Prelude:
    """The steps before the model's own. But for idling, every run through them is as long."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._stage = names.fresh("stage")
        self._last = 0
        self._timers: list[d.Variable] = []
        self.commands: list[d.Command] = []
        self.steps = 0

    @property
    def done(self) -> Expr:
        return equals(self._stage, self._last)

    def variables(self) -> list[d.Variable]:
        return [d.Variable(self._stage, Type.INT, literal(0), literal(self._last)), *self._timers]

    def choose(self, group: Group, encodings: dict[str, Encoding]) -> None:
        """Each node of the group's diagram is a stage, so no choice leads to a dead end."""
        layers = list(group.layers())
        nodes = [*(choice for layer in layers for choice in layer), None]
        stages = {node: self._last + number for number, node in enumerate(nodes)}
        for parameter, layer in zip(group.parameters, layers, strict=True):
            action = self._names.fresh(f"choose_{parameter.name}")
            encoding = encodings[parameter.name]
            for choice in layer:
                for index, child in choice.edges.items():
                    values = {encoding.variable: encoding.codes[index], self._stage: stages[child]}
                    self.commands.append(
                        d.Command(
                            action,
                            equals(self._stage, stages[choice]),
                            _setting({name: literal(value) for name, value in values.items()}),
                            remark=f" {parameter.name}={parameter.spellings[index]}",
                        )
                    )
        self._last, self.steps = stages[None], self.steps + len(layers)

    def start(self, program: d.Program, start: Start) -> d.Program:
        """Only an unlabelled command can set a global, and only its own module a local."""
        if shared := _among(start.values, program.globals):
            self._step("", TRUE, shared)
        own = [_among(start.values, module.variables) for module in program.modules]
        if not any(own) and not start.delay and not start.action:
            return program
        action = start.action or self._names.fresh("start")
        self._step(action, *(self._idle(start.delay) if start.delay else (TRUE, {})))
        modules = (
            replace(m, commands=(d.Command(action, TRUE, _setting(values)), *m.commands))
            if values
            else m
            for m, values in zip(program.modules, own, strict=True)
        )
        return replace(program, modules=tuple(modules))

    def _idle(self, delay: Delay) -> tuple[Expr, dict[str, Expr]]:
        timer = Name(self._names.fresh("idled"))
        self._timers.append(d.Variable(timer.name, Type.INT, literal(0), literal(delay.most)))
        is_early = Binary(Operator.LT, timer, delay.steps)
        tick = _setting({timer.name: total([timer, literal(1)])})
        action = self._names.fresh("idle")
        self.commands.append(d.Command(action, conjunction([self.done, is_early]), tick))
        return negation(is_early), {timer.name: literal(0)}

    def _step(self, action: str, guard: Expr, values: Mapping[str, Expr]) -> None:
        updates = _setting({**values, self._stage: literal(self._last + 1)})
        self.commands.append(d.Command(action, conjunction([self.done, guard]), updates))
        self._last, self.steps = self._last + 1, self.steps + 1


def _among(values: Mapping[str, Expr], variables: tuple[d.Variable, ...]) -> dict[str, Expr]:
    return {v.name: values[v.name] for v in variables if v.name in values}


def control_at_first_use(
    program: d.Program, admissible: Admissible, meanings: Mapping[str, Pins]
) -> d.Program:
    """`meanings` gives the values that each action stands for. A choice of 0 means none yet."""
    names = Names(program, (parameter.name for parameter in admissible.parameters))
    used = {name for pins in meanings.values() for name in pins}
    parameters = [parameter for parameter in admissible.parameters if parameter.name in used]
    choices = {parameter.name: names.fresh(f"{parameter.name}_choice") for parameter in parameters}
    variables = (
        d.Variable(choices[p.name], Type.INT, literal(0), literal(len(p.values)))
        for p in parameters
    )
    commands = (
        d.Command(
            action,
            conjunction(_agrees(group, pins, choices) for group in admissible.groups_of(pins)),
            _setting({choices[name]: literal(index + 1) for name, index in pins.items()}),
        )
        for action, pins in meanings.items()
    )
    why = " Remembers the number of each parameter's value from its first use on. 0 is none yet."
    control = d.Module(names.fresh("control"), tuple(variables), tuple(commands), comments=(why,))
    return _with_control(program, control) if parameters else program


def _agrees(group: Group, pins: Pins, choices: Mapping[str, str]) -> Expr:
    """That an admissible valuation has both these values and those chosen so far."""
    if group.root.paths > _MOST_PATHS:
        first = group.parameters[0]
        message = f"the constraints on `{first.name}` are too intricate for `--mode first-use`"
        raise error(message, first.span, help="`--mode controlled` takes them")

    def may_have(parameter: Parameter, indices: list[int]) -> Expr:
        if parameter.name in pins:
            indices = [index for index in indices if index == pins[parameter.name]]
        if not indices or parameter.name not in choices:
            return literal(bool(indices))
        numbers = range(len(parameter.values) + 1)
        return one_of(choices[parameter.name], numbers, [0, *(index + 1 for index in indices)])

    return group.condition(may_have)
