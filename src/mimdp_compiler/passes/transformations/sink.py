"""Sends a step that would be ill defined to a sink, where nothing moves any more.

    x : [0..3];                       formula ill_defined = m_ill_defined;
    [] x<3 -> (x'=x+k);    becomes    [] !ill_defined & x<3 & x+k<=3 -> (x'=x+k);
                                      [] !ill_defined & x<3 & !(x+k<=3) -> (m_ill_defined'=true);

Each module has a flag of its own, because a labelled command may not write a global.
"""

from dataclasses import replace

from mimdp_compiler.diagnostics import Findings, Span
from mimdp_compiler.passes.analysis.constraint_diagram import Admissible
from mimdp_compiler.passes.analysis.moves import gated, map_commands
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.passes.transformations.fault_conditions import Faults
from mimdp_compiler.syntax.build import FALSE, TRUE, conjunction, disjunction, negation
from mimdp_compiler.syntax.declarations import (
    Assignment,
    Command,
    Formula,
    Module,
    Program,
    Update,
    Variable,
)
from mimdp_compiler.syntax.expressions import Expr, Name, Type

_MOST_TRIED = 1024


def with_sink(
    program: Program, admissible: Admissible, names: Names, findings: Findings, checks_starts: bool
) -> tuple[Program, Expr]:
    """The program, and the condition of its sink: `false` if it provably needs none."""
    finder = _Finder(Faults(program, admissible), findings)
    flags: dict[str, str] = {}

    def checked(command: Command, module: Module) -> list[Command]:
        command, undecided = finder.of_guard(command)
        command, fault = finder.of_command(command)
        if fault == FALSE and undecided == FALSE:
            return [command]
        if module.name not in flags:
            flags[module.name] = names.fresh(f"{module.name}_ill_defined")
        return _split(command, undecided, fault, flags[module.name])

    checked_program = map_commands(program, checked)
    bad_starts = map(finder.of_variable, program.variables if checks_starts else ())
    condition = disjunction([*map(Name, flags.values()), *bad_starts])
    if condition == FALSE:
        return checked_program, FALSE
    sink = Formula(names.fresh("ill_defined"), condition)
    program = replace(_with_flags(checked_program, flags), formulas=(*program.formulas, sink))
    return gated(program, negation(Name(sink.name))), Name(sink.name)


def _split(command: Command, undecided: Expr, fault: Expr, flag: str) -> list[Command]:
    sound = replace(command, guard=conjunction([command.guard, negation(fault)]))
    sinking = (Update(None, (Assignment(flag, TRUE),)),)
    guard = disjunction([undecided, conjunction([command.guard, fault])])
    faulty = Command(command.action, guard, sinking, span=command.span)
    return [faulty] if fault == TRUE else [sound, faulty]


def _with_flags(program: Program, flags: dict[str, str]) -> Program:
    modules = (
        replace(m, variables=(*m.variables, Variable(flags[m.name], Type.BOOL)))
        if m.name in flags
        else m
        for m in program.modules
    )
    lowered = (negation(Name(flag)) for flag in flags.values())
    initial = program.initial and conjunction([program.initial, *lowered])
    return replace(program, modules=tuple(modules), initial=initial)


class _Finder:
    """Keeps the faults that some admissible valuation may have, and warns of them."""

    def __init__(self, faults: Faults, findings: Findings) -> None:
        self._faults = faults
        self._findings = findings

    def of_guard(self, command: Command) -> tuple[Command, Expr]:
        """The command for the states in which its guard has a value, and the other states."""
        if not self._may_happen(undecided := self._faults.without_value(command.guard, {})):
            return command, FALSE
        self._warn(
            "in some states this guard may have no value", command.guard.span or command.span
        )
        return replace(command, guard=conjunction([negation(undecided), command.guard])), undecided

    def of_command(self, command: Command) -> tuple[Command, Expr]:
        """The guard rules out all other faults, as PRISM checks even unreachable states."""
        faults, guard = self._faults, command.guard
        causes = {x: None for x in faults.causes(command) if faults.may_hold(guard, x[1])}
        real = [(what, when) for what, when in causes if self._may_happen(guard, when)]
        if real:
            listed = " or ".join(dict.fromkeys(what for what, _ in real))
            self._warn(f"in some states this command may {listed}", command.span)
        unreal = (negation(when) for what, when in causes if (what, when) not in real)
        guarded = replace(command, guard=conjunction([guard, *unreal]))
        return guarded if causes else command, disjunction(when for _, when in real)

    def of_variable(self, variable: Variable) -> Expr:
        if not self._may_happen(bad := self._faults.bad_start(variable)):
            return FALSE
        self._warn(f"`{variable.name}` may start outside its range", variable.span)
        return bad

    def _may_happen(self, *conditions: Expr) -> bool:
        faults, condition = self._faults, conjunction(conditions)
        if not faults.may_hold(condition):
            return False
        names = faults.parameters_of(condition)
        if faults.most_copies(names) > _MOST_TRIED:
            return True
        cases = (faults.specialised(condition, pins) for pins in faults.combinations(names))
        return any(map(faults.may_hold, cases))

    def _warn(self, message: str, span: Span | None) -> None:
        remedy = 'that leads to the label "ill_defined"; results are exact if it cannot be reached'
        self._findings.warn(message, span, help=remedy)
