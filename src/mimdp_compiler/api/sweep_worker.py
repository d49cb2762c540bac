"""The evaluation behind `sweep`. It sends the table's header, and then each row."""

from mimdp_compiler.api.inputs import Inputs
from mimdp_compiler.api.options import Options
from mimdp_compiler.api.relay import Relay, load_aloud
from mimdp_compiler.api.supervisor import Send
from mimdp_compiler.diagnostics import Diagnostic, InputError, Source, error
from mimdp_compiler.frontend.parser import parse_values
from mimdp_compiler.report.numbers import counted
from mimdp_compiler.report.table.from_rows import Tabulator
from mimdp_compiler.semantics.columns import Composite, read_columns
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.specification import Specification, read_specification
from mimdp_compiler.syntax.declarations import ValueRange
from mimdp_compiler.syntax.limits import deep_recursion
from mimdp_compiler.synthesis.problem.problem import Problem, Settings

# About what a spreadsheet holds.
_MOST_ROWS = 1_000_000


@deep_recursion()
def evaluate(inputs: Inputs, options: Options, send: Send) -> None:
    swept = {name: text for name, text in inputs.constants.items() if _has_many_values(text)}
    if both := sorted(swept.keys() & inputs.parameters.keys()):
        raise error(f"`{both[0]}` is given by both --const and --param")
    fixed = {name: text for name, text in inputs.constants.items() if name not in swept}
    parameters = {**inputs.parameters, **swept}
    inputs = inputs._replace(constants=fixed, parameters=parameters, swept=frozenset(swept))
    family = load_aloud(inputs, send)
    columns, size = read_columns(family), _size(family)
    relay = Relay(send)
    relay.load_storm()
    settings = options.settings()

    from mimdp_compiler.synthesis.columns.composites import Composites, RowWithGaps, with_blanks
    from mimdp_compiler.synthesis.sweep import sweep_rows

    columns = tuple(with_blanks(family, columns, settings))
    is_simple = not any(isinstance(column, Composite) for column in columns)
    specification = _specification(family, settings) if is_simple else None
    tabulator = Tabulator(family, columns, specification, settings)
    send("header", tabulator.header(fixed, swept, size))
    composites, told = Composites(family, columns, settings), set()
    if family.has_several_starts and composites.requirements:
        send("caveat", str(_worst_only(family)))
    complete = None if is_simple else composites.complete
    for row in sweep_rows(
        family, composites.requirements, specification, settings, relay, complete
    ):
        for gap in row.gaps if isinstance(row, RowWithGaps) else ():
            if gap.span not in told:
                told.add(gap.span)
                send("caveat", str(gap))
        send("row", tabulator.row(row))


def _worst_only(family: Family) -> Diagnostic:
    return Diagnostic(
        "with several initial states, each bound and objective shows its worst value",
        family.program.initial.span if family.program.initial else None,
        help='for another, use a filter, as in `filter(avg, P=? [ F done ], "init")`',
        severity="warning",
    )


def _has_many_values(text: str) -> bool:
    try:
        values = parse_values(Source("--const", text + "\n"))
    except InputError:
        return False  # Loading reports it, along with any other error.
    # `0,5` may be one number with a decimal comma, which loading refuses.
    is_list = len(values) > 1 and ", " in text
    return is_list or any(isinstance(value, ValueRange) for value in values)


def _specification(family: Family, settings: Settings) -> Specification | None:
    """Any list of questions can be swept. Only some lists are also a problem for `solve`."""
    from mimdp_compiler.synthesis.methods.enumeration import unshareable

    try:
        specification = read_specification(family)
    except InputError:
        return None
    return None if unshareable(Problem(family, specification, settings)) else specification


def _size(family: Family) -> int:
    size = family.space.quick_count()
    if size is None or size > _MOST_ROWS:
        rows = counted(size, "row") if size else "more rows than can be counted"
        raise error(
            f"the sweep would have {rows}, and the limit is {_MOST_ROWS:,}",
            help="fix some parameters with `--const`, or let `mimdp solve` find the best valuation",
        )
    return size
