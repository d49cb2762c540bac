"""Whether the options of `solve` suit its specification."""

from mimdp_compiler.api.options import Options
from mimdp_compiler.diagnostics import InputError, error
from mimdp_compiler.report.numbers import counted
from mimdp_compiler.report.solution import Solution
from mimdp_compiler.semantics.family import Family
from mimdp_compiler.semantics.specification import Specification, read_specification


def asked(family: Family, options: Options, exports: tuple[str, ...]) -> Specification:
    specification = read_specification(family, allow_several=True)
    if options.all:
        specification = specification.bounds_alone()
    if several := specification.several:
        if options.top:
            raise error(
                f"`--top` ranks by one objective, and the specification has {len(several)}",
                several[1].query.span,
                help="leave it out to get their front, or make all but one of them bounds",
            )
        if exports and not options.point:
            remedy = "choose its row of the front with `--point ROW`"
            raise error("a front has many designs, and an export is of one", help=remedy)
    elif options.point:
        reason = "`--all` gives none" if options.all else "that takes two objectives or more"
        raise error(f"`--point` chooses a row of a front, and {reason}", help="leave it out")
    elif options.top and specification.objective is None:
        remedy = "add one, such as `Pmax=? [ F goal ]`, or list all that will do with `--all`"
        raise error("`--top` ranks by the objective, and the specification has none", help=remedy)
    return specification


def no_such_row(row: int, solution: Solution) -> InputError:
    return error(f"there is no row {row}, as the front has {counted(len(solution.front), 'point')}")
