"""NSGA-II from pymoo over a plain stormpy loop, which uses nothing of the product.

    python -m benchmarks.nsga_loop MODEL PROPERTIES EVALUATIONS

It prints each design's objectives, all to be minimised, or `null` if the design misses a bound.
"""

import json
import math
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import stormpy
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling

from benchmarks.evolve_text import Template, queries_of

_POPULATION = 100
_HUGE = 1e30  # NSGA-II measures distances, which an infinite cost would spoil.


def main(model: str, properties: str, evaluations: str) -> None:
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    specification = Path(properties).read_text()
    template, queries = Template(Path(model).read_text(), specification), queries_of(specification)

    @cache
    def parsed(picks: tuple[int, ...]) -> tuple[Any, Any]:
        with tempfile.NamedTemporaryFile("w", suffix=".prism") as file:
            print(template.program(picks), file=file, flush=True)
            program = stormpy.parse_prism_program(file.name, prism_compatibility=True)
        texts = (text for query in queries for _, text in query.terms)
        return program, stormpy.parse_properties(";".join(texts), program)

    def evaluate(genome: list[int]) -> tuple[list[float], list[float]]:
        program, asked = parsed(tuple(genome[: template.module_count]))
        definitions = template.definitions(genome[template.module_count :])
        member, asked = stormpy.instantiate_constants(program, definitions, asked)
        built = stormpy.build_model(member, asked)
        objectives, misses = [], [0.0]
        results = (stormpy.model_checking(built, x, only_initial_states=True) for x in asked)
        values = (result.get_value(built.initial_states[0]) for result in results)
        for query in queries:
            value = query.sign * sum(factor * next(values) for factor, _ in query.terms)
            if query.limit is None:
                objectives.append(value if math.isfinite(value) else _HUGE)
            else:
                misses.append(value - query.sign * query.limit)
        counts = max(misses) <= 0 and _HUGE not in objectives
        print(json.dumps(objectives if counts else None), flush=True)
        return objectives, [max(misses)]

    search = _search(template.choices, sum(query.limit is None for query in queries))
    for _ in range(math.ceil(int(evaluations) / _POPULATION)):
        if (designs := search.ask()) is None:
            break
        objectives, misses = zip(*map(evaluate, designs.get("X").astype(int).tolist()), strict=True)
        designs.set(F=np.array(objectives), G=np.array(misses), H=np.zeros((len(designs), 0)))
        search.tell(infills=designs)


def _search(choices: list[int], objectives: int) -> Any:
    """pymoo's own settings for whole numbers."""
    operators = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    search = NSGA2(
        _POPULATION,
        sampling=IntegerRandomSampling(),
        crossover=SBX(**operators),
        mutation=PM(**operators),
        eliminate_duplicates=True,
    )
    highest = np.array(choices) - 1
    space = Problem(len(choices), objectives, n_ieq_constr=1, xl=0, xu=highest, vtype=int)
    return search.setup(space, termination=NoTermination(), seed=1)


if __name__ == "__main__":
    main(*sys.argv[1:])
