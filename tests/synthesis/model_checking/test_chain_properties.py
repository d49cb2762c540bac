"""Every kind of property of a DTMC or a CTMC, against dense matrices and against PRISM."""

import os
import re
import shutil
import subprocess

import pytest
from reference.markov_chains import properties, random_chain

import mimdp_compiler as mimdp

SEEDS = range(*map(int, os.environ.get("MIMDP_SEEDS", "0:4").split(":")))


def swept(folder, model, texts):
    (folder / "m.pm").write_text(model)
    (folder / "p.props").write_text(";\n".join(texts))
    [row] = mimdp.sweep(folder / "m.pm", folder / "p.props").rows
    return dict(zip(texts, row.values, strict=True))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("stiff", [False, True])
@pytest.mark.parametrize("continuous", [False, True])
def test_against_dense_matrices(tmp_path, continuous, stiff, seed):
    chain = random_chain(seed, continuous, stiff)
    expected = properties(chain, *((0.5, 10**6 if stiff else 20) if continuous else (2, 30)))
    found = swept(tmp_path, chain.text, list(expected))
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-80)


@pytest.mark.skipif(not shutil.which("prism"), reason="needs PRISM")
@pytest.mark.parametrize("seed", SEEDS[::2])
@pytest.mark.parametrize("continuous", [False, True])
def test_against_prism(tmp_path, continuous, seed):
    chain = random_chain(100 + seed, continuous)
    texts = [x for x in properties(chain, *((0.5, 4) if continuous else (2, 9))) if "X[" not in x]
    found = swept(tmp_path, chain.text, texts)
    command = ["prism", "m.pm", "p.props", "-explicit", "-epsilon", "1e-11", "-maxiters", "999999"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    results = [re.search(r"Result: (\S+)", part) for part in output.split("Model checking: ")[1:]]
    expected = {text: float(x[1]) for text, x in zip(texts, results, strict=True) if x}
    assert len(expected) >= len(texts) - 3
    assert {text: found[text] for text in expected} == pytest.approx(expected, rel=1e-6, abs=1e-8)
