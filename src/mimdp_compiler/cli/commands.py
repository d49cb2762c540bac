"""The four commands and their flags. What they do is imported only once one is chosen."""

from __future__ import annotations

from typing import Any, get_args

import click

from mimdp_compiler.api.choices import Dialect, Method, Mode
from mimdp_compiler.cli.console import emit, failures_explained
from mimdp_compiler.cli.flags import OUTPUT, input_flags, noise_flags, run_flags


class _Group(click.Group):
    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        with failures_explained():
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: click.Context) -> None:
        with failures_explained():
            ctx.exit(super().invoke(ctx) or 0)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


def _show_version(context: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked and not context.resilient_parsing:
        from mimdp_compiler.api.versions import version_line

        emit(version_line() + "\n")
        context.exit()


@click.group(
    cls=_Group,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Example:
  mimdp solve rover.pm --prop rover.props

\b
Exit codes: 0 done, 2 bad input or usage, 3 infeasible, 4 stopped early,
1 a fault of mimdp. A file named - is standard input or output.""",
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the versions of mimdp and Storm, and exit.",
)
def mimdp() -> None:
    """Compile and solve PRISM models whose parameters take values from finite sets."""


@mimdp.command(
    short_help="Find the best design, or the Pareto front.",
    epilog="""\b
Examples:
  mimdp solve rover.pm --prop rover.props
  mimdp solve rover.pm --prop rover.props --top 10 -o ranking.csv
  mimdp solve rover.pm --prop two-objectives.props -o front.csv --plot front.png
  mimdp solve plain.pm --param p=0.1:0.1:0.9 --prop 'Pmax=? [ F "done" ]' --json""",
)
@input_flags(needs_properties=True)
@click.option(
    "--method",
    type=click.Choice(get_args(Method)),
    default="auto",
    help="How to search. Every method gives the same optimum.  [default: auto]",
)
@click.option(
    "--uncertain",
    metavar="wear=1,1.5",
    multiple=True,
    help="Values that are not yours to choose. The design must hold under each.",
)
@click.option("--top", type=int, metavar="K", help="List the K best valuations.")
@click.option("--all", is_flag=True, help="List every valuation that can meet the bounds.")
@click.option("-o", "--output", type=OUTPUT, metavar="FILE.csv", help="Write the list as CSV.")
@click.option("--plot", type=OUTPUT, metavar="FILE", help="Draw the front, as .png, .svg or .pdf.")
@click.option("--point", type=int, metavar="ROW", help="Show and export this row of the front.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--adversarial", is_flag=True, help="Give the model's choices to an opponent.")
@click.option(
    "--gap",
    type=float,
    metavar="X",
    help="Accept an answer proved within this share of the optimum: 0.01 is 1%.",
)
@run_flags()
@click.option("--export-model", type=OUTPUT, metavar="FILE", help="Write the winner as PRISM.")
@click.option(
    "--export-strategy", type=OUTPUT, metavar="FILE", help="Write its strategy, as .json or .csv."
)
@click.option(
    "--export-chain", type=OUTPUT, metavar="FILE", help="Write the Markov chain that they induce."
)
@noise_flags()
def solve(**flags: Any) -> int:
    """Find one valuation and one strategy that meet all bounds of SPEC together, and make its
    objective optimal. With several objectives, find their Pareto front."""
    from mimdp_compiler.cli.solve import solve_command

    return solve_command(**flags)


@mimdp.command(
    short_help="Evaluate every property for every valuation.",
    epilog="""\b
Examples:
  mimdp sweep rover.pm --prop rover.props --plot trade-off.pdf
  mimdp sweep plain.pm --const N=1:20 --prop 'P=? [ F "failed" ]' -o table.csv""",
)
@input_flags(needs_properties=True, ranges=True)
@click.option("-o", "--output", type=OUTPUT, metavar="TABLE.csv", help="Write the rows as CSV.")
@click.option(
    "--format",
    "layout",
    type=click.Choice(["table", "csv"]),
    help="What standard output gets.  [default: a table on a terminal, else CSV]",
)
@click.option("--plot", type=OUTPUT, metavar="FILE", help="Draw a .png, .svg or .pdf.")
@click.option(
    "--against",
    metavar="NAME",
    help="Draw curves against this constant or parameter.  [default: the swept constant]",
)
@run_flags()
@noise_flags()
def sweep(**flags: Any) -> int:
    """Evaluate every property of SPEC for every valuation, and over ranges of constants."""
    from mimdp_compiler.cli.sweep import sweep_command

    return sweep_command(**flags)


@mimdp.command(
    short_help="Turn the family into one plain PRISM model.",
    epilog="""\b
Examples:
  mimdp compile rover.pm -o rover.prism
  mimdp compile rover.pm --mode relaxed --prop rover.props --prop-out out.props""",
)
@input_flags(needs_properties=False)
@click.option(
    "-o",
    "--output",
    type=OUTPUT,
    default="-",
    metavar="OUT",
    help="Where the model goes.  [default: standard output]",
)
@click.option("--prop-out", type=OUTPUT, metavar="OUT", help="Where the rewritten SPEC goes.")
@click.option(
    "--mode",
    type=click.Choice(get_args(Mode)),
    default="controlled",
    help="One min or max query on the result gives the optimum (controlled), a bound (first-use,"
    " relaxed), a value per valuation (family), or the adversarial optimum (game)."
    "  [default: controlled]",
)
@click.option(
    "--dialect",
    type=click.Choice(get_args(Dialect)),
    default="storm",
    help="The tool that will read the properties.  [default: storm]",
)
@noise_flags()
def compile(**flags: Any) -> None:
    """Turn MODEL and its parameters into one plain model that PRISM and Storm read alike."""
    from mimdp_compiler.cli.compile import compile_command

    compile_command(**flags)


@mimdp.command(
    short_help="Validate a model and summarise its parameters.",
    epilog="""\b
Example:
  mimdp check rover.pm --prop rover.props""",
)
@input_flags(needs_properties=False)
@noise_flags()
def check(**flags: Any) -> None:
    """Validate MODEL and SPEC, and show the parameters, where each is used, and the size of the
    family. No state is explored."""
    from mimdp_compiler.cli.check import check_command

    check_command(**flags)
