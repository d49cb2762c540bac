"""Every kind of property of a DTMC or a CTMC, against dense matrices and against PRISM."""

import os
import shutil

import pytest
from reference.markov_chains import prisms_values, properties, random_chain

import mimdp_compiler as mimdp

SEEDS = range(*map(int, os.environ.get("MIMDP_SEEDS", "0:4").split(":")))


def swept(model, texts):
    [row] = mimdp.sweep(model, "\n".join(texts)).rows
    return dict(zip(texts, row.values, strict=True))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("stiff", [False, True])
@pytest.mark.parametrize("continuous", [False, True])
def test_against_dense_matrices(continuous, stiff, seed):
    chain = random_chain(seed, continuous, stiff)
    expected = properties(chain, *((0.5, 10**6 if stiff else 20) if continuous else (2, 30)))
    found = swept(chain.text, list(expected))
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-80)


@pytest.mark.parametrize("seed", SEEDS[3::4])
def test_no_check_refutes_a_right_value(seed):
    chain = random_chain(200 + seed, continuous=True, stiff=True)
    expected = properties(chain, 0.5, 10**6)
    texts = [text.replace("=?", ">=0", 1) for text in expected]
    solution = mimdp.solve(chain.text, "\n".join(texts), method="enumerate")
    found = [bound.value for bound in solution.constraints]
    assert found == pytest.approx(list(expected.values()), rel=1e-8, abs=1e-80)


@pytest.mark.skipif(not shutil.which("prism"), reason="needs PRISM")
@pytest.mark.parametrize("seed", SEEDS[::2])
@pytest.mark.parametrize("continuous", [False, True])
def test_against_prism(tmp_path, continuous, seed):
    chain = random_chain(100 + seed, continuous)
    texts = list(properties(chain, *((0.5, 4) if continuous else (2, 9))))
    # PRISM has no limit on `X`, and crashes on a nested `I=k` in a DTMC.
    texts = [x for x in texts if ("X[" if continuous else "R<0.917") not in x]
    found = swept(chain.text, texts)
    assert found == pytest.approx(prisms_values(tmp_path, chain.text, texts), rel=1e-6, abs=1e-7)


FORK = """dtmc
param int price in {2, 1};
module m x : [0..2]; [go] x=0 -> 0.5 : (x'=1) + 0.5 : true; endmodule
rewards [go] true : price; endrewards
"""


def test_a_value_of_zero_without_a_limit_needs_no_rationals(monkeypatch):
    monkeypatch.delattr("mimdp_compiler.synthesis.sweep.evaluate_member")
    rows = mimdp.sweep(FORK, "S=? [ x=0 ]; R=? [ S ]; P=? [ F x=2 ]").rows
    assert [row.values for row in rows] == [(0, 0, 0)] * 2


@pytest.mark.parametrize("method", ["auto", "enumerate"])
@pytest.mark.parametrize("kind", ["dtmc", "mdp"])
def test_rewards_for_actions_are_nothing_at_an_instant(kind, method):
    assert mimdp.solve(FORK.replace("dtmc", kind), "Rmin=? [ I=1 ]", method=method).value == 0
