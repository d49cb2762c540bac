"""The text of each kind of export."""

from mimdp_compiler.passes.portability.program import storm_text
from mimdp_compiler.passes.rewriting.instance import instantiate
from mimdp_compiler.report.exports.chain import chain_text
from mimdp_compiler.report.exports.strategy import strategy_csv, strategy_json
from mimdp_compiler.synthesis.problem.outcome import Candidate
from mimdp_compiler.synthesis.problem.problem import Problem


def export_text(kind: str, problem: Problem, candidate: Candidate) -> str:
    """The kinds are `model`, `chain`, and `json` or `csv` for the strategy."""
    if kind == "model":
        return storm_text(instantiate(problem.family, candidate.valuation))
    if kind == "chain":
        return chain_text(problem, candidate)
    write = strategy_json if kind == "json" else strategy_csv
    return write(problem.family, candidate)
