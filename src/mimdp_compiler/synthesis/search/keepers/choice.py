"""Which keeper answers a problem's question."""

from mimdp_compiler.synthesis.problem.problem import Problem
from mimdp_compiler.synthesis.search.keepers.keeper import Keeper
from mimdp_compiler.synthesis.search.keepers.optimum import OptimumKeeper


def keeper_for(problem: Problem) -> Keeper:
    return OptimumKeeper(problem)
