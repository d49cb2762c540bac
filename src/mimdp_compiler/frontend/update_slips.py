"""The usual slips in the updates of a command, told by the tokens around the obstacle."""

import re

from mimdp_compiler.diagnostics import Diagnostic
from mimdp_compiler.frontend.obstacle import Obstacle

_JOIN = "join the assignments of one update with `&`, as in `(x'=1) & (y'=1)`"
_BRANCH = "write `0.5 : (x'=1) + 0.5 : (x'=2)`"
_ASSIGNED = r"NAME ' = (?:(?!NAME ' ).)*"
_WINDOW = 200

# The kinds of the tokens since `->`, with `@` before the one that does not fit. The group `slip`
# is what to point at.
_SLIPS = (
    (
        rf"{_ASSIGNED}\) @?(?P<slip>\+) \( NAME @?' ",
        "`+` must be followed by a probability or a rate",
        f"{_JOIN}; for a random choice, {_BRANCH}",
    ),
    (
        rf"{_ASSIGNED}\) @(?P<slip>,|\||\|\||\*|NAME) \( NAME ' ",
        "this cannot stand between two assignments",
        _JOIN,
    ),
    (rf"{_ASSIGNED}\) @(?P<slip>\() NAME ' ", "expected `&` before this assignment", _JOIN),
    (
        rf"{_ASSIGNED}@?(?P<slip>&|,) NAME @?' ",
        "each assignment needs brackets of its own",
        _JOIN,
    ),
    (
        rf"{_ASSIGNED}\) @?(?P<slip>&|,|\|) (?:(?!' |; ).)*: ",
        "the updates of a command are joined by `+`",
        _BRANCH,
    ),
    (r"(?P<slip>\*) \( NAME @' ", "a probability or a rate is followed by `:`", _BRANCH),
    (
        rf"^\( {_ASSIGNED}\) @(?P<slip>:|\+) ",
        "a probability or a rate goes before each update",
        _BRANCH,
    ),
    (
        r"NAME ' = (?:(?!' |& \( |: \( ).)*NAME @(?P<slip>') ",
        "a new value cannot depend on another new value",
        "all assignments happen at once, so repeat the other one's expression",
    ),
    (
        r"\( NAME (?:' )?@?(?P<slip>\+|-) @?(?:=|\+|-) ",
        "there is no shorthand for changing a variable",
        "write it out, as in `(x'=x+1)`",
    ),
    (
        r"\( (?:! )?NAME (?:' @|@' )(?P<slip>\)) ",
        "an assignment needs a value",
        "write `(b'=true)` or `(b'=false)`",
    ),
)


def update_slip(at: Obstacle) -> Diagnostic | None:
    earlier = range(0, -min(_WINDOW, at.index), -1)
    start = next((k for k in earlier if at.near(k - 1).kind in ("->", ";")), None)
    if start is None or at.near(start - 1).kind != "->":
        return None
    end = next((k for k in range(_WINDOW) if at.near(k).kind == ";"), _WINDOW)
    text = "".join(f"{'@' * (k == 0)}{at.near(k).kind} " for k in range(start, end + 1))
    for pattern, message, remedy in _SLIPS:
        for found in re.finditer(f"(?=({pattern}))", text):
            if "@" in found[1]:
                offset = start + text.count(" ", 0, found.start("slip"))
                return Diagnostic(message, at.span(offset), help=remedy)
    return None
