"""Families as an engineer writes them: the search against Storm, which builds each member."""

from pathlib import Path

import pytest
from support.problems import close

import mimdp_compiler as mimdp
from mimdp_compiler.synthesis.search import cover, task

SPECIFICATIONS = {
    "inventory": 'P<=0.05 [ F ran_out ]; R{"cost"}min=? [ F day=DAYS ]',
    "senders": 'P>=0.9 [ F<=25 s1=3 & s2=3 ]; R{"energy"}min=? [ F s1>=3 & s2>=3 ]',
    "courier": 'P>=0.9 [ F<=9 at=5 ]; R{"cost"}min=? [ F at=5 ]',
    "workshop": 'S<=0.1 [ jobs=room ]; R{"cost"}min=? [ S ]',
}


@pytest.mark.parametrize(("name", "specification"), SPECIFICATIONS.items(), ids=SPECIFICATIONS)
def test_the_search_equals_enumeration_also_in_pieces(name, specification, monkeypatch):
    path = Path(__file__).with_name("families") / f"{name}.pm"
    expected = mimdp.solve(path, specification, method="enumerate")
    assert expected.status == "optimal"
    monkeypatch.setattr(task, "_FEW_MEMBERS", 0)
    monkeypatch.setattr(task, "_HEAD_START_SECONDS", 0.004)
    for branches in (cover.SMALL, 40):
        monkeypatch.setattr(cover, "SMALL", branches)
        found = mimdp.solve(path, specification, method="refine")
        assert (found.valuation, found.value) == (expected.valuation, close(expected.value))
