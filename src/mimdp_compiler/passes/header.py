"""The comment that opens a compiled model, and says what its results mean."""

from textwrap import wrap

from mimdp_compiler.passes.transformations.modes import Translation
from mimdp_compiler.syntax.build import FALSE
from mimdp_compiler.syntax.declarations import Program
from mimdp_compiler.syntax.printer import print_expression, print_program

_WIDTH = 96
_MEANINGS = {
    "controlled": (
        "The module `control` fixes every parameter before the model starts, so one min or max "
        "query gives the exact optimum over all valuations. A multi-objective query gives only a "
        "bound, since its strategy may toss a coin between valuations."
    ),
    "first-use": (
        "Each parameter is fixed when it is first used. A strategy can watch the run before it "
        "chooses, so a min or max query gives only a bound on the optimum over all valuations."
    ),
    "relaxed": (
        "Each step chooses its parameters anew, so a min or max query gives only a bound on the "
        "optimum over all valuations."
    ),
    "family": (
        "The parameters are variables that never change. The value of a query in an initial state "
        "is the exact value for the valuation that the state holds."
    ),
    "game": (
        "The designer fixes every parameter, and then the environment makes all other choices. "
        "A <<designer>> min or max query gives the exact optimum against an opponent."
    ),
}
_PLAIN = "The model has no free parameter, so every result means what it did."
_STEPS = (
    "The model starts where `{ready}` holds, after {steps}. A query must skip these steps if it "
    "counts steps or depends on a parameter; the one that --prop-out writes does."
)
_DELAY = "It also idles for as many steps as its valuation's step limit is below the greatest."
_SINK = (
    'A step that would be ill defined leads to the label "ill_defined". All this holds only if '
    "that label cannot be reached."
)


def plain_header() -> tuple[str, ...]:
    return " Compiled by mimdp.", f" {_PLAIN}"


def header(
    mode: str, source: Program, translation: Translation, has_delay: bool
) -> tuple[str, ...]:
    """It repeats the declarations that compiling removes, with their comments."""
    paragraphs = [f"Compiled by mimdp with --mode {mode}.", _MEANINGS[mode]]
    if translation.steps:
        steps = f"{translation.steps} step{'s' * (translation.steps > 1)}"
        paragraphs.append(_STEPS.format(ready=print_expression(translation.ready), steps=steps))
    if has_delay:
        paragraphs.append(_DELAY)
    if translation.sink != FALSE:
        paragraphs.append(_SINK)
    removed = Program(source.type, parameters=source.parameters, constraints=source.constraints)
    declarations = filter(None, print_program(removed).splitlines()[1:])
    lines = [f" {line}" for paragraph in paragraphs for line in wrap(paragraph, _WIDTH)]
    return *lines, "", *(f"   {line}" for line in declarations)
