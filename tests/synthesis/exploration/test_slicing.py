"""Variables are left out of the search's model only if no answer can depend on them."""

import pytest
from support.problems import close, problem_of

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.synthesis.exploration import headroom
from mimdp_compiler.synthesis.quotient.quotient import quotient_for
from mimdp_compiler.synthesis.solve import solve_problem

# Each of `ROUNDS` throws of a die with a loaded first face is counted under its face.
THROWS = """
dtmc
param double p in {0.2, 0.5};
const int ROUNDS = 4;
module die
  left : [0..ROUNDS] init ROUNDS;
  face : [0..3];
  ones : [0..ROUNDS];
  twos : [0..TOP];
  threes : [0..ROUNDS];
  [] face=0 & left>0 -> p : (face'=1) & (left'=left-1)
    + (1-p)/2 : (face'=2) & (left'=left-1) + (1-p)/2 : (face'=3) & (left'=left-1);
  [] face=1 & ones<ROUNDS -> (ones'=ones+1) & (face'=0);
  [] face=2 & GUARD -> (twos'=twos+1) & (face'=0);
  [] face=3 -> (threes'=threes+1) & (face'=0);
endmodule
rewards "paid" face=0 & left>0 : PRICE; endrewards
"""
EXACTLY_ONE = "Pmax=? [ F left=0 & face=0 & ones=1 ]"


def throws(specification=EXACTLY_ONE, top="ROUNDS", guard="twos<TOP", price="1"):
    model = THROWS.replace("GUARD", guard).replace("TOP", top).replace("PRICE", price)
    return problem_of(model, specification, method="refine")


def kept(problem):
    quotient = quotient_for(problem.family, problem.requirements, problem.family.space.full)
    return set(quotient.relaxation.exploration.values)


def test_counters_that_never_reach_their_limit_are_left_out():
    problem = throws()
    assert kept(problem) == {"left", "face", "ones"}
    assert solve_problem(problem).best.value == close(4 * 0.2 * 0.8**3)


def test_a_counter_that_ends_the_run_stays_and_takes_no_other_with_it():
    problem = throws("Pmin=? [ F ones=2 ]")
    assert kept(problem) == {"left", "face", "ones"}
    assert solve_problem(problem).best.value == close(1 - 0.8**4 - 4 * 0.2 * 0.8**3)


def test_a_counter_that_blocks_only_on_the_longest_run_stays():
    problem = throws("Pmin=? [ F left=0 & face=0 ]", top="3")
    assert kept(problem) == {"left", "face", "twos"}
    assert solve_problem(problem).best.value == close(1 - 0.4**4)


def test_a_counter_that_overflows_still_makes_its_valuations_ill_defined():
    with pytest.raises(InputError, match="sets `twos` to 4"):
        solve_problem(throws(top="3", guard="true"))


def test_a_variable_in_a_reward_stays_only_if_the_reward_is_asked_for():
    assert "threes" not in kept(throws(price="threes"))
    problem = throws('R{"paid"}min=? [ F left=0 ]', price="threes")
    assert kept(problem) == {"left", "face", "threes"}
    assert solve_problem(problem).best.value == close((0 + 1 + 2 + 3) * 0.25)


@pytest.mark.parametrize("label", ["init", "deadlock"])
def test_the_built_in_labels_read_the_counters(label):
    assert "twos" in kept(throws(f'Pmax=? [ F "{label}" & face=0 ]'))


def test_a_proof_that_is_given_up_keeps_the_counters(monkeypatch):
    monkeypatch.setattr(headroom, "_MOST_WORK", 500)
    assert kept(throws()) == {"left", "face", "ones", "twos", "threes"}


def test_messages_show_the_variables_that_were_left_out():
    with pytest.raises(InputError) as complaint:
        solve_problem(throws('R{"paid"}min=? [ F left=0 ]', price="1/(left-4)"))
    assert "twos=0, threes=0" in str(complaint.value)
    model = """
    dtmc
    param int k in {1, 2};
    module m x : [0..1]; seen : bool; [] x=0 -> (x'=k) & (seen'=true); endmodule
    """
    problem = problem_of(model, "Pmax=? [ F x=1 ]", method="refine")
    assert kept(problem) == {"x"}
    left_out = solve_problem(problem).ill_defined
    assert left_out.count == 1
    assert "in the state x=0, seen=false" in left_out.example.diagnostic.notes


WATCHED = """
mdp
param double p in {0.25, 0.5};
module worker
  x : [0..2];
  [go] x<2 -> p : (x'=x+1) + 1-p : (x'=2);
endmodule
module watcher
  steps : [0..TOP];
  [go] steps<TOP -> (steps'=steps+1);
endmodule
rewards [go] true : 1; endrewards
"""


@pytest.mark.parametrize(("top", "names", "value"), [(2, {"x"}, 1.5), (1, {"steps"}, 1)])
def test_a_limit_that_is_reached_when_the_partner_has_stopped_is_not_felt(top, names, value):
    problem = problem_of(WATCHED.replace("TOP", str(top)), "Rmax=? [ C ]", method="refine")
    assert kept(problem) == names
    assert solve_problem(problem).best.value == close(value)


def test_every_variable_may_go():
    model = """
    dtmc
    param int k in {1, 2};
    module m on : bool; [] true -> (on'=!on); endmodule
    rewards true : k; endrewards
    """
    problem = problem_of(model, "Rmax=? [ C<=3 ]", method="refine")
    assert kept(problem) == set()
    assert solve_problem(problem).best.value == close(6)


def test_many_counters_are_worth_a_longer_proof():
    """Each throw is counted under one of 20 faces, and the position takes 500 values."""
    faces = range(1, 21)
    throw = " + ".join(f"1/20 : (face'={n}) & (left'=left-1)" for n in faces)
    counters = "".join(f"n{n} : [0..4];" for n in faces)
    counting = "".join(
        f"[] face={n} & n{n}<4 -> (n{n}'=n{n}+1) & (face'=0) & (x'=mod(x*21+{n}, 500));"
        for n in faces
    )
    model = f"""dtmc param int k in {{1, 2}};
        module m left : [0..4] init 4; face : [0..20]; x : [0..499]; {counters}
          [] face=0 & left>0 -> {throw}; {counting}
        endmodule"""
    problem = problem_of(model, "Pmax=? [ F left=0 & face=0 & x=k ]", method="refine")
    assert kept(problem) == {"left", "face", "x"}
