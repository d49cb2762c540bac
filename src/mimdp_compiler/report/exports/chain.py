"""The Markov chain that a valuation and a strategy induce, as a plain PRISM model.

The user's own properties give the reported values on it.
"""

from dataclasses import replace
from textwrap import wrap

from mimdp_compiler.passes.portability.program import portable_program, safe_names, storm_text
from mimdp_compiler.passes.rewriting.instance import instantiate
from mimdp_compiler.passes.rewriting.names import Names
from mimdp_compiler.report.exports.chain_commands import ChainWriter, splits
from mimdp_compiler.report.exports.strategy import strategy_of
from mimdp_compiler.report.numbers import one_line, rounded, valuation_text
from mimdp_compiler.report.plain import spelled_valuation
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.build import TRUE
from mimdp_compiler.syntax.declarations import Command, ModelType, Module, Program, Update
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.printer import print_program
from mimdp_compiler.syntax.traversal import walk
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.tolerances import EXPORTED_PRECISION


@deep_recursion()
def chain_text(problem: Problem, candidate: Candidate) -> str:
    family = problem.family
    program, notes = _plain_program(problem, candidate)
    costed = _costed_actions(problem)
    if family.program.type is ModelType.CTMC or (
        family.program.type is ModelType.DTMC and not costed
    ):
        return storm_text(replace(program, comments=_header(problem, candidate, notes)))
    strategy = strategy_of(family, candidate)
    split = splits(program, strategy, costed)
    if family.program.type is ModelType.DTMC and not any(split):
        return storm_text(replace(program, comments=_header(problem, candidate, notes)))
    names = Names(program, (constant.name for constant in family.properties.constants))
    loops = not _mentions(problem, "deadlock")
    writer = ChainWriter(program, strategy, split, names, loops=loops)
    notes += writer.notes
    if _mentions(problem, "init") and writer.notes:
        notes.append('"init" holds only while the added variables have their first values too.')
    skeleton = replace(
        program,
        type=ModelType.DTMC,
        comments=_header(problem, candidate, notes),
        globals=(),
        modules=(Module(names.fresh("chain"), writer.variables, _placeholders(writer.actions)),),
        initial=None,
        rewards=tuple(map(writer.rewards, program.rewards)),
    )
    # The commands are portable as they are, and too many to be rewritten for nothing.
    portable = portable_program(skeleton)
    module = replace(portable.modules[0], commands=writer.commands)
    return print_program(replace(portable, modules=(module,)))


def _plain_program(problem: Problem, candidate: Candidate) -> tuple[Program, list[str]]:
    """A parameter that the properties file declares must not be declared a second time."""
    family = problem.family
    program = instantiate(family, candidate.valuation)
    sources = {x.span.source for x in family.properties.properties if x.span}
    foreign = [p.name for p in family.program.parameters if p.span and p.span.source in sources]
    spelled = spelled_valuation(family.space, candidate.valuation)
    notes = [f"Give the properties' constant {name} the value {spelled[name]}." for name in foreign]
    notes += [f"`{old}` is called `{new}` here." for old, new in safe_names(program).items()]
    constants = tuple(constant for constant in program.constants if constant.name not in foreign)
    return replace(program, constants=constants), notes


def _nodes(problem: Problem) -> list[e.Expr]:
    return [node for requirement in problem.requirements for node in walk(requirement.query)]


def _mentions(problem: Problem, label: str) -> bool:
    return e.LabelName(label) in _nodes(problem)


def _costed_actions(problem: Problem) -> set[str]:
    """The actions that count towards a limit on cost."""
    limited = {w.reward for x in _nodes(problem) if isinstance(x, e.Temporal) for w in x.windows}
    items = (x for r in problem.family.program.rewards if r.name in limited for x in r.items)
    return {item.action for item in items if item.action is not None}


def _placeholders(actions: set[str]) -> tuple[Command, ...]:
    return tuple(Command(action, TRUE, (Update(None, ()),)) for action in sorted(actions))


def _header(problem: Problem, candidate: Candidate, notes: list[str]) -> tuple[str, ...]:
    valuation = valuation_text(spelled_valuation(problem.family.space, candidate.valuation))
    reported = zip(problem.requirements, candidate.numbers, strict=True)
    opening = f"The Markov chain of the solution{' with ' + valuation if valuation else ''}."
    return (
        *wrap(opening + " Asked with `=?`, the properties have these values:", 96),
        *(f"  {one_line(x.text)}  {rounded(value, EXPORTED_PRECISION)}" for x, value in reported),
        *(line for note in notes for line in wrap(note, 96)),
    )
