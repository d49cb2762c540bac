"""What a random family may contain."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    type: str | None = None  # "dtmc", "mdp", or either
    bounds: int | None = None  # how many; 0 gives a single objective
    objective: bool | None = None
    kinds: tuple = ("F", "U", "G", "RF", "RC")
    step_bounds: bool = True
    cost_bounds: bool = True
    strict: bool = True  # < and >
    ties: bool = True  # thresholds that are met exactly, or met or missed by 1e-12
    ill_defined: bool = True
    constraints: bool = True
    tiny: bool = True  # probabilities of 1e-9
    rounding: bool = True  # guards whose truth differs between doubles and rationals
    structural: bool = True  # parameters in guards, updates, reward guards and labels
    declarations: bool = True  # parameters in ranges, initial values and init ... endinit
    in_properties: bool = True  # parameters in targets, thresholds and step or cost bounds
    signed: bool = False  # costs of both signs
    max_states: int = 24
