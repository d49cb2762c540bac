"""The values that options take, apart from the stages so that `--help` need not load those."""

from typing import Literal, get_args

from mimdp_compiler.diagnostics import error, suggestion

Mode = Literal["controlled", "first-use", "relaxed", "family", "game"]
Dialect = Literal["storm", "prism"]
Method = Literal["auto", "enumerate", "controlled", "refine", "program"]


def check_choice(kind: str, given: str, choices: object) -> None:
    known = get_args(choices)
    if given not in known:
        remedy = suggestion(str(given), known) or f"choose from {', '.join(known)}"
        raise error(f"`{given}` is not a {kind}", help=remedy)
