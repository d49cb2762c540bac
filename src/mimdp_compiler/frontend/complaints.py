"""Says what is wrong where the grammar does not allow the next token."""

import unicodedata
from collections.abc import Iterator

from mimdp_compiler.diagnostics import Diagnostic, shortened, suggestion
from mimdp_compiler.frontend.lexer import STRAY
from mimdp_compiler.frontend.obstacle import Obstacle
from mimdp_compiler.frontend.remedies import remedy_for
from mimdp_compiler.frontend.tables import END
from mimdp_compiler.frontend.update_slips import update_slip

_SUPPORTED = "only `dtmc`, `mdp` and `ctmc` models can be read"
_OTHER_MODEL_TYPES = {
    "pta": "probabilistic timed automata (pta)",
    "popta": "partially observable timed automata (popta)",
    "pomdp": "partially observable models (pomdp)",
    "smg": "stochastic games (smg)",
    "csg": "concurrent stochastic games (csg)",
    "tptg": "timed games (tptg)",
    "ma": "Markov automata (ma)",
    "ctmdp": "continuous-time MDPs (ctmdp)",
    "lts": "labelled transition systems (lts)",
    "idtmc": "interval models (idtmc)",
    "imdp": "interval models (imdp)",
}
_MARKS_OF_OTHER_TYPES = {
    "clock": "pta",
    "invariant": "pta",
    "observable": "pomdp",
    "observables": "pomdp",
    "player": "smg",
}
_FUNCTIONS = (
    "min",
    "max",
    "floor",
    "ceil",
    "round",
    "pow",
    "mod",
    "log",
    "func",
    "multi",
    "filter",
)
_PUNCTUATION = (";", ")", "]", "}", "->", "..", ":", ",", "'", "[", "(", "{", "=", "?")
_CLOSERS = ("in", "init", "endinit", "endsystem", "endmodule")


def other_model_type(at: Obstacle) -> Diagnostic | None:
    """After this, further complaints would only be about more of the same."""
    for offset in (0, -1):
        word = at.near(offset).text.lower()
        if word in _MARKS_OF_OTHER_TYPES and (offset == 0 or word == "invariant"):
            word = _MARKS_OF_OTHER_TYPES[word]
        elif offset or not at.accepts("dtmc"):
            continue
        if word in _OTHER_MODEL_TYPES and "dtmc" in at.keywords:
            message = f"{_OTHER_MODEL_TYPES[word]} are not supported"
            return Diagnostic(message, at.span(offset), help=_SUPPORTED)
    if at.near().kind == "[" and at.near(-1).kind in ("->", "+") and _holds_comma(at):
        remedy = (
            "to try several probabilities, declare a parameter: `param double p in {0.4, 0.6};`"
        )
        return Diagnostic("interval models are not supported", at.span(), help=remedy)
    return None


def _holds_comma(at: Obstacle) -> bool:
    kinds = (token.kind for token in at.tokens[at.index : at.index + 200])
    return next((kind for kind in kinds if kind in (",", "]")), None) == ","


def complaint(at: Obstacle) -> Diagnostic:
    misspellings = (_wrong_case, _decimal_comma, _unreadable, _unknown_function, _reserved_word)
    for diagnose in (_other_query, *misspellings, update_slip):
        if diagnostic := diagnose(at):
            return diagnostic
    token = at.near()
    found = "the end of the text" if token.kind == END else f"`{shortened(token.text)}`"
    return Diagnostic(f"expected {_expected(at)}, found {found}", at.span(), help=remedy_for(at))


def _other_query(at: Obstacle) -> Diagnostic | None:
    """Properties that PRISM or Storm reads, and we do not."""
    if "Pmax" not in at.keywords:
        return None
    if at.near().text == "||" and at.near(1).kind in ("F", "G", "X"):
        return Diagnostic("conditional probabilities are not supported", at.span())
    if at.kinds(-1, 1) == ("}", "/", "{"):
        return Diagnostic("ratios of rewards are not supported", at.span())
    word = at.near(-2).text if at.kinds(-2, 0) == ("NAME", "=", "?") else ""
    if word in ("T", "Tmin", "Tmax"):
        remedy = 'add `rewards "time" true : 1; endrewards` to the model, and ask `R{"time"}`'
        return Diagnostic("the operator `T` is not supported", at.span(-2), help=remedy)
    if word[1:] in ("minmin", "minmax", "maxmin", "maxmax"):
        return Diagnostic(f"`{word}` is for interval models, which are not supported", at.span(-2))
    return None


def _wrong_case(at: Obstacle) -> Diagnostic | None:
    keywords = {word.lower(): word for word in at.keywords}
    # A keyword in the wrong case is read as a name, so the trouble may show a little later.
    looks_back = [-1] if at.near().kind != "?" else [-2]
    if at.near().kind == "[" or at.near(-2).kind in ("<", "<=", ">", ">="):
        looks_back.append(-3)
    for offset in (0, *looks_back):
        token = at.near(offset)
        keyword = keywords.get(token.text.lower(), token.text)
        if token.kind == "NAME" and keyword != token.text and (offset or at.accepts(keyword)):
            message = f"`{token.text}` is not a keyword: upper and lower case differ"
            return Diagnostic(message, at.span(offset), help=f"write `{keyword}`")
    return None


def _decimal_comma(at: Obstacle) -> Diagnostic | None:
    before, comma, after = at.near(-1), at.near(), at.near(1)
    if (before.kind, comma.kind) != ("INTEGER", ",") or after.kind not in ("INTEGER", "DECIMAL"):
        return None
    if (before.end, comma.end) != (comma.start, after.start):
        return None
    remedy = f"write `{shortened(before.text)}.{shortened(after.text)}`"
    return Diagnostic("a number takes a decimal point, not a comma", at.span(-1, 1), help=remedy)


def _unreadable(at: Obstacle) -> Diagnostic | None:
    kind, text = at.near().kind, at.near().text
    if kind == "OPEN_COMMENT":
        return Diagnostic("this comment is never closed", at.span(), help="end it with `*/`")
    if kind != STRAY:
        return None
    if text == '"':
        return Diagnostic("this quotation mark is never closed", at.span())
    if text[0] == '"':
        remedy = "a name has letters, digits and `_`, and does not start with a digit"
        return Diagnostic("what stands between these quotes is not a name", at.span(), help=remedy)
    if text.isascii() and text.isprintable():
        return Diagnostic(f"`{text}` is not part of the language", at.span(), help=remedy_for(at))
    if text == "\x1b":
        remedy = "save the text again, without a terminal's colours"
        return Diagnostic("this is a terminal's escape code", at.span(), help=remedy)
    name = f"U+{ord(text[0]):04X} {unicodedata.name(text[0], '')}".strip()
    hint = "names have only the letters a to z, digits and `_`" if text.isalpha() else None
    return Diagnostic(f"the character {name} can only stand in a comment", at.span(), help=hint)


def _unknown_function(at: Obstacle) -> Diagnostic | None:
    name = at.near(-1)
    if (name.kind, at.near().kind) != ("NAME", "(") or name.end != at.near().start:
        return None
    if not at.accepts("*"):
        return None
    return Diagnostic(
        f"`{shortened(name.text)}` is not a function",
        at.span(-1),
        help=suggestion(name.text, _FUNCTIONS) or f"the functions are {', '.join(_FUNCTIONS[:8])}",
    )


def _reserved_word(at: Obstacle) -> Diagnostic | None:
    word = at.near().kind
    if word in at.keywords and at.accepts("NAME") and at.near(1).kind in ("=", ":", ";", "]", "in"):
        return Diagnostic(f"`{word}` is a keyword, so it cannot be a name", at.span())
    return None


def _expected(at: Obstacle) -> str:
    options = list(_options(at))[:4] or ["an operator"]
    return " or ".join(filter(None, [", ".join(options[:-1]), options[-1]]))


def _options(at: Obstacle) -> Iterator[str]:
    after_operand = at.accepts("*")
    if at.accepts("dtmc"):
        yield "a declaration such as `const`, `param`, `module` or `rewards`"
    elif at.accepts("endmodule") and at.accepts("["):
        yield from ("a variable", "a command", "`endmodule`")
    elif at.accepts("endrewards"):
        yield from ("a reward", "`endrewards`")
    elif at.accepts("label"):
        yield "a property"
    elif at.accepts("INTEGER") and not after_operand:
        yield "an expression"
    else:
        if not after_operand:
            names = {"NAME": "a name", "QUOTED": "a name in quotes", "bool": "a type"}
            yield from (text for kind, text in names.items() if at.accepts(kind))
        symbols = _PUNCTUATION[:8] if after_operand else _PUNCTUATION
        yield from (f"`{kind}`" for kind in (*symbols, *_CLOSERS) if at.accepts(kind))
        if after_operand:
            yield from ["`[`"] * at.accepts("[") + ["an operator"]
        elif at.accepts("<="):
            yield "a bound such as `<=0.1`"
