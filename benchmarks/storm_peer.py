"""Plain uses of stormpy, as a script of its own that imports nothing of ours.

    storm_peer.py loop|parametric all|min|max MODEL PROPERTIES CONSTANTS [NAME=V1,V2 ...]

`loop` builds and checks each valuation; without parameters, that is one Storm call.
`parametric` eliminates states once, and evaluates the function for each valuation.
"""

import itertools
import json
import sys
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import stormpy

Valuation = dict[str, str]


def loop(
    program: Any, properties: Any, constants: str, valuations: list[Valuation]
) -> Iterator[float]:
    for valuation in valuations:
        definitions = [constants, *(f"{name}={value}" for name, value in valuation.items())]
        text = ",".join(filter(None, definitions))
        member, questions = stormpy.instantiate_constants(program, text, properties)
        model = stormpy.build_model(member, questions)
        _announce(model)
        for question in questions:
            result = stormpy.model_checking(model, question, only_initial_states=True)
            yield result.get_value(model.initial_states[0])


def parametric(
    program: Any, properties: Any, constants: str, valuations: list[Valuation]
) -> Iterator[float]:
    program, questions = stormpy.instantiate_constants(program, constants, properties)
    model = stormpy.build_model[stormpy.RationalFunction](program, questions)
    _announce(model)
    environment = stormpy.environments.exact()
    elimination = stormpy.environments.EquationSolverType.ELIMINATION
    environment.solver().set_linear_equation_solver_type(elimination)
    result = stormpy.model_checking(
        model, questions[0], only_initial_states=True, environment=environment
    )
    function = result.get_value(model.initial_states[0])
    number = stormpy.RationalFunctionCoefficient
    for valuation in valuations:
        point = {v: number(str(Fraction(valuation[v.name]))) for v in function.gather_variables()}
        yield float(function.evaluate(point))


def _announce(model: Any) -> None:
    """At once, since the process may be stopped before it has a value."""
    print(json.dumps({"states": model.nr_states, "transitions": model.nr_transitions}), flush=True)


def main(route: str, keep: str, path: str, text: str, constants: str, *parameters: str) -> None:
    program = stormpy.parse_prism_program(path)
    properties = stormpy.parse_properties(text, program)
    sets = dict(parameter.split("=") for parameter in parameters)
    choices = itertools.product(*(values.split(",") for values in sets.values()))
    valuations = [dict(zip(sets, choice, strict=True)) for choice in choices]
    evaluate = {"loop": loop, "parametric": parametric}[route]
    values = list(evaluate(program, properties, constants, valuations))
    kept = {"all": values, "min": [min(values)], "max": [max(values)]}[keep]
    print(json.dumps({"values": kept}))


if __name__ == "__main__":
    main(*sys.argv[1:])
