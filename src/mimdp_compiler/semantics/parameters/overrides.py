"""Applies --const and --param to the declarations that they name."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from mimdp_compiler.diagnostics import Findings, InputError, error, shortened, suggestion
from mimdp_compiler.frontend.expression_builder import of_class
from mimdp_compiler.frontend.model_builder import Values
from mimdp_compiler.frontend.parser import parse_values
from mimdp_compiler.frontend.source_text import source_of
from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.expressions import Expr

_Declaration = d.Constant | d.ParameterDeclaration

_DEFINITION = re.compile(r"(?:^|[,;])\s*([A-Za-z_]\w*)\s*=")
_EXAMPLES = {"--const": "N=5,K=2", "--param": "p=0.1,0.2", "--uncertain": "wear=0.8,1,1.5"}


def split_definitions(texts: Iterable[str], flag: str) -> dict[str, str]:
    """`p=0.1,0.2,q=1:3` gives `0.1,0.2` for `p`, and `1:3` for `q`."""
    definitions: dict[str, str] = {}
    for text in texts:
        before, *parts = _DEFINITION.split(text)
        if before.strip() or not parts:
            message = f"{flag} takes NAME=VALUE, not `{shortened(text)}`"
            raise error(message, help=f"write it as in `{flag} {_EXAMPLES.get(flag, 'N=5')}`")
        for name, value in zip(parts[::2], parts[1::2], strict=True):
            if name in definitions:
                raise error(f"{flag} gives `{name}` more than once")
            definitions[name] = value.strip().rstrip(",;")
    return definitions


def apply_options(
    program: d.Program,
    properties: d.Properties,
    constants: Mapping[str, str],
    parameters: Mapping[str, str],
    flags: Mapping[str, str],
    findings: Findings,
) -> tuple[d.Program, d.Properties]:
    """A constant that becomes a parameter moves into the model, wherever it was declared."""
    if not constants and not parameters:
        return program, properties
    settable: list[_Declaration] = [*program.constants, *program.parameters]
    declared = {x.name for x in settable} | {x.name for x in properties.constants}
    others = {f.name: "formula" for f in program.formulas}
    others |= {v.name: "variable" for v in program.variables}
    for name in sorted(constants.keys() & parameters.keys()):
        findings.error(f"`{name}` is given by both --const and --param", None)
    fixed = _single_values(_parsed("--const", constants, declared, others, findings), findings)
    varied: dict[str, Values] = {}
    for name, text in parameters.items():
        varied |= _parsed(flags.get(name, "--param"), {name: text}, declared, others, findings)
    in_model = [_changed(x, fixed, varied) for x in settable]
    in_properties = [_changed(x, fixed, varied) for x in properties.constants]
    free = sorted(
        of_class(d.ParameterDeclaration, in_model), key=lambda p: p.span.start if p.span else 0
    )
    free += of_class(d.ParameterDeclaration, in_properties)
    return (
        replace(program, constants=of_class(d.Constant, in_model), parameters=tuple(free)),
        replace(properties, constants=of_class(d.Constant, in_properties)),
    )


def _parsed(
    flag: str,
    texts: Mapping[str, str],
    declared: set[str],
    others: Mapping[str, str],
    findings: Findings,
) -> dict[str, Values]:
    values = {}
    for name, text in texts.items():
        if name not in declared:
            what = f"a {others[name]}" if name in others else "not declared"
            known = ", ".join(f"`{known}`" for known in sorted(declared))
            choices = f"it can set {shortened(known, 200)}" if known else "there are no constants"
            message = f"{flag} names `{name}`, which is {what}"
            findings.error(message, None, help=suggestion(name, declared) or choices)
        elif not text.strip():
            findings.error(f"{flag} gives no value for `{name}`", None)
        else:
            try:
                values[name] = parse_values(source_of(text, f"<{flag} {name}>"))
            except InputError as fault:
                findings.add(*fault.diagnostics)
    return values


def _single_values(given: Mapping[str, Values], findings: Findings) -> dict[str, Expr]:
    values = {}
    for name, items in given.items():
        if len(items) == 1 and isinstance(items[0], Expr):
            values[name] = items[0]
        else:
            remedy = "to try several, use --param; and write decimals with a point, as in 0.5"
            span = items[-1].span if items else None
            findings.error(f"--const takes one value for `{name}`", span, help=remedy)
    return values


def _changed(
    old: _Declaration, fixed: Mapping[str, Expr], varied: Mapping[str, Values]
) -> _Declaration:
    new: _Declaration
    if old.name in fixed:
        new = d.Constant(old.name, old.type, fixed[old.name])
    elif old.name in varied:
        is_hole = isinstance(old, d.ParameterDeclaration) and old.is_hole
        new = d.ParameterDeclaration(old.name, old.type, varied[old.name], is_hole)
    else:
        return old
    return replace(new, span=old.span, comments=old.comments, remark=old.remark)
