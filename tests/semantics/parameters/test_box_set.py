from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from mimdp_compiler.semantics.parameters.box_set import BoxSet, coalesced, later_than
from mimdp_compiler.semantics.parameters.space import indices_in


def members(boxes):
    return sorted(member for box in boxes for member in product(*map(indices_in, box)))


@settings(max_examples=60, deadline=None)
@given(st.lists(st.tuples(*[st.integers(1, 15)] * 3), max_size=8))
def test_a_union_has_each_member_once(boxes):
    union = BoxSet(boxes)
    assert members(union) == members(coalesced(union)) == sorted(set(members(boxes)))


def test_neighbours_are_joined():
    assert coalesced([(1, 1), (1, 2), (2, 3), (4, 1)]) == [(3, 3), (4, 1)]


def test_the_later_members_are_those_that_sort_later():
    every = members([(7, 3, 7)])
    for place, member in enumerate(every):
        assert members(later_than(member, (7, 3, 7))) == every[place + 1 :]
