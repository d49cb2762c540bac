"""Seeded random families."""

from contextlib import suppress
from random import Random

from .interpreter import IllDefined, Instance, Program
from .options import Options
from .random_models import ModelMaker
from .random_specifications import SpecificationMaker
from .random_terms import Terms


def random_family(seed, **restrictions):
    """The same family for the same arguments. The keywords are the fields of `Options`."""
    random, options = Random(seed), Options(**restrictions)
    model_type = options.type or random.choice(["dtmc", "mdp", "mdp"])
    while True:
        maker = ModelMaker(Terms(random, options), model_type)
        family = maker.family()
        instances = _well_defined(family)
        if instances and 3 <= max(len(i.moves) for i in instances) <= options.max_states:
            family.bounds, family.objective = SpecificationMaker(maker, instances).specification()
            return family


def _well_defined(family):
    program, instances = Program(family), []
    for valuation in family.valuations():
        with suppress(IllDefined):
            instances.append(Instance(program, valuation))
    return instances
