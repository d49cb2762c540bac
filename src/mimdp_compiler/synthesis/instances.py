"""One valuation's plain model, as Storm builds and checks it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from mimdp_compiler.diagnostics import error
from mimdp_compiler.passes.instance import instantiate, instantiate_property
from mimdp_compiler.passes.moves import commands_of
from mimdp_compiler.passes.portable import safe_names, storm_text
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.scope import Arithmetic
from mimdp_compiler.semantics.space import Valuation
from mimdp_compiler.semantics.specification import Requirement
from mimdp_compiler.storm.checking import Model, build
from mimdp_compiler.syntax import expressions as e
from mimdp_compiler.syntax.declarations import ModelType, Rewards
from mimdp_compiler.syntax.traversal import walk
from mimdp_compiler.synthesis.examining import Examiner, Numerics
from mimdp_compiler.synthesis.problem import Settings
from mimdp_compiler.synthesis.questions import Question, asking, pose
from mimdp_compiler.synthesis.replay import Replay
from mimdp_compiler.synthesis.unfolding import Unfolded, Unfolder

_SUMS = frozenset((e.Operator.PLUS, e.Operator.MINUS))


class Instance:
    """Each requirement is asked alone, under the strategy that is best for it, or else worst."""

    def __init__(
        self,
        family: Family,
        valuation: Valuation,
        requirements: Sequence[Requirement],
        settings: Settings,
    ) -> None:
        self.family, self.valuation = family, valuation
        self.numerics = numerics_of(family, requirements, settings)
        queries = [asking(requirement, settings.adversarial) for requirement in requirements]
        self.paper = pose(
            instantiate(family, valuation),
            [instantiate_property(family, valuation, query) for query in queries],
        )
        self._plain = Examiner(self._build, self.numerics)
        self._by_move: dict[Question, Examiner] = {}

    def examiner(self, question: Question) -> Examiner:
        """Where several commands of a DTMC are enabled, Storm would count their average cost."""
        if self.family.program.type is not ModelType.DTMC or not self._costs_moves(question):
            return self._plain
        if question not in self._by_move:

            def chain(exactly: bool) -> Model:
                unfolded = self.unfolded(exactly)
                return Replay(unfolded, unfolded.uniform()).chain(question)

            self._by_move[question] = Examiner(chain, self.numerics)
        return self._by_move[question]

    def unfolded(self, exactly: bool) -> Unfolded:
        return self._unfolder.unfold(exactly)

    @cached_property
    def _unfolder(self) -> Unfolder:
        return Unfolder(replace(self.paper.program, type=ModelType.MDP), self.paper.formulas)

    @cached_property
    def _text(self) -> str:
        return storm_text(self.paper.program)

    def _build(self, exactly: bool) -> Model:
        whole = not all(question.extremes or question.duration for question in self.paper.questions)
        model = build(self._text, self.paper.formulas, exact=exactly, whole=whole)
        if len(model.initial) != 1:
            initial = self.family.program.initial
            raise error(
                "the model has several initial states, and solving needs exactly one",
                initial.span if initial else None,
                help="fix every variable here, or make the start a parameter",
            )
        return model

    def _costs_moves(self, question: Question) -> bool:
        if not question.costs:
            return False
        program = self.paper.program
        names = safe_names(program)
        counted = (r for r in program.rewards if names.get(r.name, r.name) in question.costs)
        return any(item.action is not None for rewards in counted for item in rewards.items)


def numerics_of(
    family: Family, requirements: Sequence[Requirement], settings: Settings
) -> Numerics:
    scope = family.scope
    updates = (update for command in commands_of(family.program) for update in command.updates)
    chances = list(dict.fromkeys(u.probability for u in updates if u.probability))
    paid = [item.value for r in rewards_used(family, requirements) for item in r.items]
    # Storm itself folds, exactly, all that does not depend on the state.
    varying = (scope.fold(x, {}, Arithmetic.EXACT) for x in chances if scope.variables_in(x))
    chains = (node for chance in varying for node in walk(chance) if isinstance(node, e.Chain))
    return Numerics(
        rational=all(map(scope.is_rational, [*chances, *paid])),
        cancels=any(not _SUMS.isdisjoint(chain.operators) for chain in chains),
        exact=settings.exact,
        precision=settings.precision,
    )


def rewards_used(family: Family, requirements: Iterable[Requirement]) -> list[Rewards]:
    nodes = [node for requirement in requirements for node in walk(requirement.query)]
    asked = (node.reward for node in nodes if isinstance(node, e.Query))
    indices = {reward.value for reward in asked if isinstance(reward, e.RewardIndex)}
    names = {w.reward for node in nodes if isinstance(node, e.Temporal) for w in node.windows}
    return [r for i, r in enumerate(family.program.rewards) if i in indices or r.name in names]
