"""Which keeper answers a problem's question."""

from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.search.keepers.front import FrontKeeper
from mimdp_compiler.synthesis.search.keepers.keeper import Keeper
from mimdp_compiler.synthesis.search.keepers.optimum import OptimumKeeper
from mimdp_compiler.synthesis.search.keepers.ranking import RankingKeeper
from mimdp_compiler.synthesis.search.keepers.regions import RegionsKeeper


def keeper_for(problem: Problem) -> Keeper:
    if problem.settings.all:
        return RegionsKeeper(problem)
    if problem.specification.several:
        return FrontKeeper(problem)
    if problem.settings.top is not None:
        return RankingKeeper(problem, problem.settings.top)
    return OptimumKeeper(problem)
