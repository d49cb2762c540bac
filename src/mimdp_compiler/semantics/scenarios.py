"""The family under each combination of values that are the world's, and not the designer's."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace

from mimdp_compiler.diagnostics import InputError, error
from mimdp_compiler.semantics.expressions.operations import conjuncts
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.parameters.space import Space, Valuation
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.syntax.printer import print_value
from mimdp_compiler.syntax.traversal import names_in

_MOST_SCENARIOS = 1000


@dataclass(frozen=True)
class Scenario:
    """One valuation of the `world`, whose parameters are constants of the `family`."""

    world: Space
    valuation: Valuation
    family: Family

    def named(self) -> AbstractContextManager[None]:
        """An error in this context says which scenario it is of."""
        return _naming(self.world, self.valuation)

    @property
    def note(self) -> str:
        return _note(self.world, self.valuation)


def _note(world: Space, valuation: Valuation) -> str:
    pairs = zip(world.parameters, valuation, strict=True)
    return "in the scenario " + ", ".join(f"{p.name}={p.spellings[i]}" for p, i in pairs)


@contextmanager
def _naming(world: Space, valuation: Valuation) -> Iterator[None]:
    try:
        yield
    except InputError as fault:
        note = _note(world, valuation)
        raise InputError(*(replace(x, notes=(*x.notes, note)) for x in fault.diagnostics)) from None


@deep_recursion()
def scenarios_of(
    whole: Family, uncertain: Mapping[str, object], load: Callable[[dict[str, str]], Family]
) -> tuple[Scenario, ...]:
    """In the `whole` family the uncertain names are parameters. `load` makes constants of them.

    A constraint on them alone says which scenarios there are. A design must meet the others in
    every scenario, so all the families have one space.
    """
    parts = (part for constraint in whole.space.constraints for part in conjuncts(constraint))
    world = Space(
        (parameter for parameter in whole.space.parameters if parameter.name in uncertain),
        (part for part in parts if names_in(part) <= uncertain.keys()),
    )
    if (count := world.quick_count() or world.size) > _MOST_SCENARIOS:
        raise error(
            f"--uncertain gives {count:,} scenarios, and the limit is {_MOST_SCENARIOS:,}",
            help="where a larger value is always worse, the ends of its range are enough",
        )
    families = {}
    for valuation in world.members():
        with _naming(world, valuation):
            fixed = world.assignment(valuation)
            families[valuation] = load({name: print_value(x) for name, x in fixed.items()})
    if not families:
        raise error("no scenario meets the constraints")
    spaces = [family.space for family in families.values()]
    designs = Space(
        spaces[0].parameters, dict.fromkeys(x for own in spaces for x in own.constraints)
    )
    if next(designs.members(), None) is None:
        raise error("no valuation meets the constraints in every scenario")
    return tuple(
        Scenario(world, valuation, replace(family, space=designs, warnings=whole.warnings))
        for valuation, family in families.items()
    )
