"""A bound is tried only while it saves more time than it takes."""

from mimdp_compiler.synthesis.search.payoff import Payoff


def tries(payoff, members, seconds, *, closes):
    count = 0
    for _ in range(1000):
        if payoff.is_worth_trying("bound", members):
            payoff.note("bound", members, seconds, closed=closes)
            count += 1
    return count


def with_members_of_a_second():
    payoff = Payoff()
    payoff.note_member(1.0)
    return payoff


def test_a_bound_that_closes_boxes_for_less_than_their_members_is_always_tried():
    assert tries(with_members_of_a_second(), 8, 4.0, closes=True) == 1000


def test_a_bound_that_costs_more_than_the_members_gets_a_twentieth_of_their_time():
    assert 6 < tries(with_members_of_a_second(), 8, 20.0, closes=True) <= 6 + 1000 * 8 / 20 / 20


def test_a_bound_that_fails_on_small_boxes_is_still_tried_on_large_ones():
    payoff = with_members_of_a_second()
    assert tries(payoff, 2, 1.0, closes=False) < 120
    assert tries(payoff, 2**20, 1.0, closes=False) == 1000
