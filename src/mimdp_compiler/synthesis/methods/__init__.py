"""The methods of `solve`. Each has `search(problem, monitor) -> Outcome`, as `enumeration.py` has.

1. Raise `Refusal` for whatever it cannot solve exactly. Never return an approximation.
2. Leave out ill-defined valuations, and count them. If all are, return `infeasible`.
3. Offer each candidate to `keeper_for(problem)`, which breaks ties as the other methods do.
4. Call `monitor.progress` often, and on every better solution. A stopped run reports the last
   `Progress`, so its bound must be sound. A method needs no clock, and its winner no strategy.
5. Name it in `synthesis/solve.py` and `api/choices.py`, and in
   `tests/synthesis/methods/test_methods.py`, which runs it on the cases and on random families.
"""
