"""A plain stormpy loop, as a script that imports nothing of ours.

    storm_loop.py MODEL QUERIES default|direct DEFINITIONS...

For each list of definitions, it prints the seconds so far and the member's values.
"""

import json
import sys
import time

import stormpy


def main(path: str, text: str, solver: str, *members: str) -> None:
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    properties = stormpy.parse_properties(text, program)
    environment = None
    if solver == "direct":
        environment = stormpy.environments.Environment()
        eigen = stormpy.environments.EquationSolverType.EIGEN
        environment.solver().set_linear_equation_solver_type(eigen)
    started = time.perf_counter()
    for definitions in members:
        member, queries = stormpy.instantiate_constants(program, definitions, properties)
        model = stormpy.build_model(member, queries)
        results = (
            stormpy.model_checking(model, q, only_initial_states=True, environment=environment)
            for q in queries
        )
        values = [result.get_value(model.initial_states[0]) for result in results]
        print(json.dumps([time.perf_counter() - started, values]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
