"""How a front is shown, on points that are given."""

import math
import pickle
import re
from dataclasses import replace
from html.parser import HTMLParser
from itertools import pairwise

import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text

import mimdp_compiler as api
from mimdp_compiler.cli.progress import Display
from mimdp_compiler.report.plots.front import draw_front

RISK = api.Column("Pmin=? [ F x<1 ]", None, "objective", "min")
GAIN = api.Column("Rmax=? [ C ]", None, "objective", "max", quantity="expected gain")
OPEN, MATCHED = "#fbd9b5", "#eef1f4"


def front_of(values, names=("n",), columns=(RISK, GAIN), **fields):
    points = tuple(
        api.Point(dict.fromkeys(names, n), dict.fromkeys(names, str(n)), tuple(each), ())
        for n, each in enumerate(values)
    )
    fields = {"status": "optimal", "front_gap": 0.0, **fields}
    return api.Solution(method="refine", columns=columns, front=points, **fields)


def rows_shown(solution):
    return list(map(int, re.findall(r"^  (\d+) ", str(solution), re.M)))


def drawn(solution):
    figure = Figure()
    draw_front(figure, solution)
    return figure


def colour_at(figure, spot):
    """Of the topmost region there."""
    regions = sorted(figure.axes[0].collections, key=lambda x: x.get_zorder())
    inside = [x for x in regions if x.get_zorder() < 1 and x.get_paths()[0].contains_point(spot)]
    return to_hex(inside[-1].get_facecolor()[0]) if inside else None


def test_a_long_front_shows_its_ends_and_no_wide_hole_despite_an_outlier():
    rows = rows_shown(front_of([(n, n) for n in range(999)] + [(1e9, math.inf)]))
    assert (len(rows), rows[0], rows[-1]) == (15, 1, 1000)
    assert max(b - a for a, b in pairwise(rows)) < 2 * 1000 / 14


def test_the_best_of_each_objective_is_shown():
    values = [(n, n, 5 if n != 137 else 4.999) for n in range(300)]
    assert 138 in rows_shown(front_of(values, columns=(RISK, GAIN, RISK)))


@pytest.mark.parametrize(
    ("count", "line"),
    [(2, "parameter_1"), (12, "  parameters    parameter_0, "), (100, "differ in 100 parameters")],
)
def test_the_report_fits_the_screen(count, line):
    text = str(front_of([(1, 1), (2, 2)], [f"parameter_{n}" for n in range(count)]))
    assert line in text
    assert max(map(len, text.splitlines())) <= 122


@pytest.mark.parametrize(
    ("status", "gap", "words"),
    [
        ("optimal", 0.0, "2 points, proved."),
        ("optimal", 0.008, "proved to within a gap of 0.8%."),
        ("stopped", 0.25, "not yet checked afresh. The proved gap is 25%."),
        ("stopped", None, "No gap has been proved."),
    ],
)
def test_the_headline_claims_what_is_proved(status, gap, words):
    solution = front_of([(1, 1), (2, 2)], status=status, front_gap=gap)
    assert words in str(solution)
    assert pickle.loads(pickle.dumps(solution)).gap == gap


def test_the_progress_has_the_points_and_the_gap(capsys):
    Display(verbose=True, quiet=False).hear("front", (1200, 0.034))
    assert capsys.readouterr().err.endswith("1,200 points  gap 3.4%\n")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_plot_tells_the_matched_from_the_open_and_the_ruled_out(sign):
    second = replace(GAIN, prefers="max" if sign > 0 else "min")
    values, corners = [(1, sign * 1), (5, sign * 9)], ((3.0, sign * math.inf),)
    figure = drawn(front_of(values, columns=(RISK, second), status="stopped", corners=corners))
    spots = {(2, 0.9): MATCHED, (5.1, 8): MATCHED, (4, 5): OPEN, (5.1, 9.2): OPEN, (2, 5): None}
    assert {(x, y): colour_at(figure, (x, sign * y)) for x, y in spots} == spots


@pytest.mark.parametrize(("names", "expected"), [((), MATCHED), (("n",), None)])
def test_only_strategies_of_one_valuation_mix(names, expected):
    """The middle point lies behind the line between the others."""
    figure = drawn(front_of([(0, 0), (3, 1), (4, 4)], names, mixes=True))
    assert (colour_at(figure, (3, 2.9)), colour_at(figure, (3, 3.1))) == (expected, None)


def test_three_objectives_have_a_panel_for_each_pair():
    columns = (RISK, GAIN, replace(RISK, property="third"))
    figure = drawn(front_of([(1, 2, 3), (4, 5, math.inf), (7, 8, 0)], columns=columns))
    panels = [x.collections[0].get_offsets().tolist() for x in figure.axes if x.get_xlabel()]
    assert panels == [[[1, 2], [4, 5], [7, 8]], [[1, 3], [7, 0]], [[2, 3], [8, 0]]]


def test_rare_failures_and_high_availabilities_get_readable_scales():
    figure = drawn(front_of([(10.0**-n, 1 - 10.0 ** (n - 13)) for n in range(12, 0, -1)]))
    assert colour_at(figure, (0.11, 1 - 2e-12)) == MATCHED
    figure.draw_without_rendering()
    [panel] = figure.axes
    assert (panel.get_xscale(), panel.get_yscale()) == ("log", "logit")
    texts = {text.get_text() for text in figure.findobj(Text)}
    assert {"0.0001", "0.001"} & texts and {"0.999", "0.9999"} & texts
    assert not any("$" in text for text in texts)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_a_notebook_shows_the_users_text_as_text():
    model = (
        "dtmc param int b in {1, 2}; module m x : [0..1]; [] x=0 -> b/4 : (x'=1) + 1-b/4 : true;"
    )
    model, query = model + " endmodule", "[ F<=1 x<b&x>0 ]"
    asked = [(f"Pmax=? {query}", {}), (f"Pmax=? {query}", {"top": 2})]
    asked += [(f"Pmax=? {query}; Pmin=? [ F<=1 x=1 ]", {})]
    results = [api.solve(model, text, **options) for text, options in asked]
    results.append(api.sweep(model, f"Pmax=? {query}"))
    for result in results:
        page = Page(result._repr_html_())
        assert "table" in page.tags
        assert page.tags <= {
            "div",
            "p",
            "br",
            "table",
            "thead",
            "tbody",
            "tr",
            "th",
            "td",
            "details",
            "summary",
            "pre",
        }
        assert {f"Pmax=? {query}", "0.5", "b"} <= set(page.texts)
    assert "b=2" in Page(api.solve(model, f"P>0 {query}", all=True)._repr_html_()).texts
