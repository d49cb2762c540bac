"""Every kind of property of an MDP, against all its plain strategies and backward induction."""

import os
import shutil
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from reference.markov_chains import Dense, precisely, prisms_values, random_chain

import mimdp_compiler as mimdp

SEEDS = range(*map(int, os.environ.get("MIMDP_SEEDS", "0:3").split(":")))


def chains_of(mdp):
    """One for each strategy that has no memory and tosses no coin."""
    options = [[c for c in mdp.commands if c[0] == state] for state in range(mdp.size)]
    return [Dense(replace(mdp, commands=x)) for x in product(*filter(None, options))]


def unbounded(m):
    a, b, every = m.a, m.b, m.all
    return {
        'P{}=? [ X "b" ]': m.next(b),
        'P{}=? [ "a" U "b" ]': m.until(a, b),
        'P{}=? [ G "a" ]': 1 - m.until(every, ~a),
        'P{}=? [ "a" W "b" ]': 1 - m.until(~b, ~a & ~b),
        'P{}=? [ "b" R "a" ]': 1 - m.until(~b, ~a),
        'P{}=? [ F G "a" ]': m.until(every, m.until(every, ~a) == 0),
        'S{}=? [ "a" ]': m.long_run(a),
        "R{}=? [ S ]": m.long_run(m.paid),
        "R{}=? [ C ]": m.collected(),
        'R{}=? [ F "b" ]': m.collected_until(b),
    }


def bounded(chains, best, worst):
    a, b, held = chains[0].a, chains[0].b, chains[0].held

    def back(values, steps, safe=True, goal=False, paid=0, pick=best):
        for _ in range(steps):
            options = [paid * m.paid + m.rates @ (1 * values) for m in chains]
            values = np.where(goal, 1, safe * pick(options, axis=0))
        return 1 * values

    found = {
        'P{}=? [ "a" U[2,5] "b" ]': back(back(b, 3, a, b), 2, a),
        'P{}=? [ F[2,5] "b" ]': back(back(b, 3, True, b), 2),
        'P{}=? [ G[2,5] "a" ]': back(back(a, 3, a), 2),
        'P{}=? [ F>=2 "b" ]': back(best([m.until(m.all, b) for m in chains], axis=0), 2),
        'P{}=? [ F<=3 P>0.317 [ X "b" ] ]': back(x := back(b, 1, pick=np.min) > 0.317, 3, True, x),
    }
    for k in (0, 4):
        found |= {
            f'P{{}}=? [ "a" U<={k} "b" ]': back(b, k, a, b),
            f'P{{}}=? [ "a" W<={k} "b" ]': back(a | b, k, a, b),
            f'P{{}}=? [ G<={k} "a" ]': 1 - back(~a, k, True, ~a, pick=worst),
            f'P{{}}=? [ F[{k},{k}] "b" ]': back(b, k),
            f"R{{}}=? [ I={k} ]": back(held, k),
            f"R{{}}=? [ C<={k} ]": back(0 * held, k, paid=1),
        }
    return found


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("stiff", [False, True])
def test_against_all_strategies(seed, stiff):
    mdp, expected = random_chain(seed, False, stiff), {}
    with precisely():
        chains = chains_of(mdp)
        each = list(map(unbounded, chains))
        for word, best, worst in ("min", np.min, np.max), ("max", np.max, np.min):
            found = {text: best([x[text] for x in each], axis=0) for text in each[0]}
            for text, values in (found | bounded(chains, best, worst)).items():
                expected[text.format(word)] = float(values[0])
    [row] = mimdp.sweep(mdp.text.replace("dtmc", "mdp"), "\n".join(expected)).rows
    found = dict(zip(expected, row.values, strict=True))
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-80)


@pytest.mark.skipif(not shutil.which("prism"), reason="needs PRISM")
@pytest.mark.parametrize("seed", SEEDS[::4])
def test_against_prism(tmp_path, seed):
    mdp = random_chain(100 + seed, False)
    with precisely():
        chains = chains_of(mdp)
        kinds = [*unbounded(chains[0]), *bounded(chains, np.min, np.max)]
    texts = [kind.format(word) for kind in kinds for word in ("min", "max")]
    # PRISM has no long-run values for an MDP, and no least total.
    texts = [x for x in texts if "S" not in x and x != "Rmin=? [ C ]"]
    model = mdp.text.replace("dtmc", "mdp")
    [row] = mimdp.sweep(model, "\n".join(texts)).rows
    found = dict(zip(texts, row.values, strict=True))
    assert found == pytest.approx(prisms_values(tmp_path, model, texts), rel=1e-6, abs=1e-7)


MODEL = """mdp
    param double p in {0.6, 0.8};
    module m
      x : [0..2];
      [] x=0 -> p:(x'=1) + 1-p:(x'=2);
      [] x=0 -> 0.5:(x'=1) + 0.5:(x'=2);
    endmodule"""


@pytest.mark.parametrize("method", ["enumerate", "controlled"])
@pytest.mark.parametrize(
    ("objective", "adversarial", "second"),
    [
        ("Pmax=? [ F x=1 ]", True, "policy iteration"),
        ("Smax=? [ x=1 ]", False, "elimination"),
        ("Smax=? [ x=1 ]", True, None),
    ],
)
def test_storms_value_is_confirmed_only_by_another(method, objective, adversarial, second):
    [check] = mimdp.solve(MODEL, objective, method=method, adversarial=adversarial).confirmations
    assert (check.computed_by, check.confirmed_by) == ("Storm", second)
