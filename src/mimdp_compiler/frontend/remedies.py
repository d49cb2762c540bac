"""Advice for the syntax errors that people often make."""

from mimdp_compiler.diagnostics import suggestion
from mimdp_compiler.frontend.obstacle import Obstacle

_FOREIGN = {
    "&&": "write `&`",
    "||": "write `|`",
    "==": "write `=`",
    "<>": "write `!=`",
    "**": "write `^` or `pow(a, b)`",
    ":=": "an update is written `(x'=1)`, and a definition with `=`",
    "%": "write `mod(a, b)` for a remainder, and 0.05 for 5%",
    "#": "a comment starts with `//`",
    "'": "a prime belongs in an update, as in `(x'=1)`; labels take double quotes",
    "and": "write `&`",
    "or": "write `|`",
}
_UPDATE = "an update is written `(x'=1)`, with brackets and a prime"
_COMMAND = "a command is written `[] x=0 -> 0.5 : (x'=1) + 0.5 : (x'=2);`"
_PARAMETER = "a parameter is written `param double p in {0.4, 0.6};`"
_QUERY = "a question is written `Pmax=? [ F done ]`, and a bound `P>=0.5 [ F done ]`"
_CONSTANT = "a constant is written `const int N = 3;`, with `int`, `double` or `bool`"

# The token found (None for any), those that would fit in its place, and the advice.
_BY_CONTEXT: tuple[tuple[str | None, tuple[str, ...], str], ...] = (
    (";", ("}", ","), "separate values with commas, and write decimals with a point: `{0.5, 1.5}`"),
    (":", ("}", ","), "a range is written `low..high:step`, and decimals take a point"),
    ("QUOTED", ("INTEGER",), "a label can be used only in properties; in a model, use a formula"),
    ("=", ("'",), _UPDATE),
    ("'", (":", "*"), _UPDATE),
    (":", ("->",), _COMMAND),
    ("(", (":", "*"), _COMMAND),
    ("=", ("in",), _PARAMETER),
    (None, ("?",), _QUERY),
    ("int", ("dtmc",), _CONSTANT),
    ("double", ("dtmc",), _CONSTANT),
    ("bool", ("dtmc",), _CONSTANT),
    (",", ("Pmax",), "put each property on a line of its own, or end it with `;`"),
    ("^", ("F",), 'a cost bound is written `F{"cost"}<=10`'),
)


def remedy_for(at: Obstacle) -> str | None:
    return (
        _FOREIGN.get(at.near().text) or _from_neighbours(at) or _from_context(at) or _near_miss(at)
    )


def _from_neighbours(at: Obstacle) -> str | None:
    before, token = at.near(-1), at.near()
    if before.kind == "in":
        return _PARAMETER
    if before.kind == "?" and at.accepts("["):
        return _QUERY
    if before.text == "end" and token.kind in ("module", "rewards", "init", "system"):
        return f"write `end{token.kind}` as one word"
    if at.kinds(-1, 0) in (("label", "NAME"), ("rewards", "NAME")):
        return f'write `"{token.text}"`'
    if at.kinds(-2, 0) == ("const", "NAME", "NAME"):
        return _CONSTANT
    if before.text in ("param", "hole") and at.accepts("Pmax"):
        return "declare a constant here, and give it values with --param"
    if at.kinds(0, 1) == ("NAME", "'") or (at.kinds(-1, 0) == (")", ";") and at.accepts(":")):
        return _UPDATE
    return None


def _from_context(at: Obstacle) -> str | None:
    for found, fitting, advice in _BY_CONTEXT:
        is_found = found == at.near().kind if found else not at.accepts("*")
        if is_found and all(map(at.accepts, fitting)):
            return advice
    return None


def _near_miss(at: Obstacle) -> str | None:
    token = at.near()
    if token.kind == "NAME" and (near := suggestion(token.text, filter(at.accepts, at.keywords))):
        return near
    if at.kinds(-2, -1) == (";", "NAME"):
        near = suggestion(at.near(-1).text, [w for w in at.keywords if w.startswith("end")])
        return near or (_COMMAND if at.accepts(":") and not at.accepts("*") else None)
    return None
