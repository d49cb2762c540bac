"""The gains or the losses of a reward, in a model of their own. Storm's solvers need one sign."""

import numpy as np

from mimdp_compiler.storm.chains import listed
from mimdp_compiler.storm.session import storm
from mimdp_compiler.storm.sparse_model import SparseModel
from mimdp_compiler.storm.state_arrays import Array


def pays_below_zero(model: SparseModel, name: str) -> bool:
    return any(paid is not None and paid.min() < 0 for paid in model.rewards(name))


def reward_part(chain: SparseModel, name: str, sign: int, *, net: bool) -> SparseModel:
    """The same chain, in which the structure pays only its amounts of this sign, made positive.

    With `net`, a state's reward and its transition's are added up first, in discrete time.
    """
    stormpy, sparse = storm(), chain.sparse
    number = stormpy.Rational if chain.is_exact else float
    is_timed = hasattr(sparse, "exit_rates")
    by_state, by_choice = chain.rewards(name)
    if net and not is_timed and by_state is not None and by_choice is not None:
        by_state, by_choice = by_state + by_choice, None

    def part(paid: Array | None) -> list[object] | None:
        return None if paid is None else listed(np.maximum(sign * paid, 0), chain)

    reward = stormpy.models.SparseRewardModel[number](part(by_state), part(by_choice))
    components = stormpy.models.SparseModelComponents[number](
        sparse.transition_matrix,
        sparse.labeling,
        {**sparse.reward_models, name: reward},
        rate_transitions=is_timed,
    )
    kind = stormpy.models.SparseCtmc if is_timed else stormpy.models.SparseDtmc
    return SparseModel(chain.program, kind[number](components))
