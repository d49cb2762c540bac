"""A family whose relaxed model outgrows its members is cut before it is built."""

import pytest
from support.problems import close

import mimdp_compiler as mimdp
from mimdp_compiler.synthesis.search import cover

# Each valuation writes its digit `PLACES` times, in base 4. Mixing them writes every number.
DIGITS = """
dtmc
param int digit in {0, 1, 2, 3};
module writer
  place : [0..PLACES];
  number : [0..pow(4, PLACES)];
  [] place<PLACES -> (number'=4*number+digit) & (place'=place+1);
endmodule
rewards place=PLACES-1 : number; endrewards
"""
WRITTEN = "R{}=? [ F place={} ]"

WALK = """
dtmc
param int end in {ENDS};
module walker
  x : [0..20000];
  [] x<end -> 0.5 : (x'=x+1) + 0.5 : true;
endmodule
rewards true : 1; endrewards
"""


def repunit(places):
    return (4**places - 1) // 3


@pytest.mark.parametrize("places", [4, 15])
def test_the_family_is_cut_where_mixing_multiplies_the_states(places):
    solution = mimdp.solve(DIGITS.replace("PLACES", str(places)), WRITTEN.format("max", places))
    assert solution.method == "refine"
    assert (solution.valuation, solution.value) == ({"digit": 3}, close(3 * repunit(places - 1)))


def test_a_sweep_does_so_too():
    rows = mimdp.sweep(DIGITS.replace("PLACES", "15"), WRITTEN.format("", 15)).rows
    assert [row.values[0] for row in rows] == close([digit * repunit(14) for digit in range(4)])


@pytest.mark.parametrize("ends", ["5, 3999", "5, 4000", "5, 9000", "9000, 5"])
def test_a_model_as_large_as_one_member_is_built_to_its_end(ends):
    solution = mimdp.solve(WALK.replace("ENDS", ends), "Rmax=? [ F x=end ]")
    assert solution.method == "refine"
    assert solution.value == close(2 * max(map(int, ends.split(","))))


def test_the_parts_of_a_search_share_a_box_s_model(monkeypatch):
    """A greatest reward has two parts, in one of which it is infinite."""
    planned, plan = [], cover.Cover.plan

    def watched(self, box, member_branches):
        found = plan(self, box, member_branches)
        planned.extend([] if isinstance(found, int) else [box])
        return found

    monkeypatch.setattr(cover.Cover, "root", lambda self: None)
    monkeypatch.setattr(cover.Cover, "plan", watched)
    solution = mimdp.solve(WALK.replace("ENDS", "1, 2, 3, 4, 5, 6"), "Rmax=? [ F x=end ]")
    assert (solution.value, len(planned)) == (close(12), 1)


@pytest.mark.parametrize("places", [4, 15])
def test_a_branch_that_only_rounding_leaves_is_not_taken(places):
    """In doubles, the branch that is left over keeps a probability of 1e-16."""
    branches = "(place+1)/49*49/(place+1) : STEP + 1-(place+1)/49*49/(place+1) : (number'=0)"
    step = "(number'=4*number+digit) & (place'=place+1)"
    model = DIGITS.replace(step, branches.replace("STEP", step)).replace("PLACES", str(places))
    solution = mimdp.solve(model, WRITTEN.format("max", places))
    assert solution.value == close(3 * repunit(places - 1))


def test_the_message_for_a_fault_needs_no_model_of_the_whole_family():
    """Nothing reads `number`, so only the message needs it. With mixing it has 4^15 values."""
    model = DIGITS.replace("4*number+digit", "mod(4*number+digit, pow(4, 14))").replace(
        "endmodule", "last : [0..2]; [] place=PLACES -> (last'=digit); endmodule"
    )
    rows = mimdp.sweep(model.replace("PLACES", "15"), "P=? [ F last=1 ]").rows
    assert [row.values[0] for row in rows[:3]] == [0, 1, 0]
    assert "sets `last` to 3" in str(rows[3])
