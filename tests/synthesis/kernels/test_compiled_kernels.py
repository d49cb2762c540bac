"""Compiled kernels are stored, and run again without Numba. Each run is a process of its own."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from mimdp_compiler.synthesis.kernels.calling import Packer
from mimdp_compiler.synthesis.kernels.ordering import elimination_ranks

PRELUDE = """
import json, sys
import numpy as np
from mimdp_compiler.synthesis.kernels.rows import merge_targets, transpose
from mimdp_compiler.synthesis.kernels.running import run

run.patience, said = 0, []
run.announce = said.append

def merged(size=2):
    start, target, chance = np.array([0, 3]), np.array([1, 0, 1]), np.array([0.25, 0.5, 0.25])
    return [run(merge_targets, 1, start, target, chance, size), *chance[:2]]

def transposed():
    start, entering = np.zeros(4, int), np.zeros(3, int)
    run(transpose, 1, np.array([0, 2, 3]), np.array([1, 0, 1]), start, entering)
    return entering.tolist()

def exhausted():
    try:
        merged(size=2**55)
    except MemoryError:
        return True
"""
MERGED = [2, 0.5, 0.5]


def in_new_process(cache, expression, before=""):
    """The expression's value, whether a wait was announced, and whether Numba was loaded."""
    script = (
        f"{PRELUDE}{before}\nprint(json.dumps([{expression}, bool(said), 'numba' in sys.modules]))"
    )
    environment = os.environ | {"MIMDP_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_kernel_is_compiled_once_and_again_only_if_its_file_is_damaged(tmp_path):
    assert in_new_process(tmp_path, "merged()") == [MERGED, True, True]
    assert in_new_process(tmp_path, "[merged(), exhausted()]")[:2] == [[MERGED, True], False]
    assert in_new_process(tmp_path, "merged()") == [MERGED, False, False]
    [stored] = tmp_path.glob("kernels/*/*")
    both = "[merged(), transposed(), merged(), bool(sys.modules['numba']._helperlib)]"
    assert in_new_process(tmp_path, both) == [[MERGED, [0, 0, 1], MERGED, True], True, True]
    content = bytearray(stored.read_bytes())
    content[len(content) // 2] ^= 1
    stored.write_bytes(content)
    assert in_new_process(tmp_path, "merged()") == [MERGED, True, True]


def test_code_that_we_cannot_link_runs_in_numba_and_is_not_stored(tmp_path):
    unknown = "from mimdp_compiler.synthesis.kernels import linking; linking._LIBRARIES.clear()"
    assert in_new_process(tmp_path, "merged()", before=unknown) == [MERGED, True, True]
    assert not list(tmp_path.glob("kernels/*/*"))


def test_numbas_switch_for_debugging_keeps_the_interpreter(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert in_new_process(tmp_path, "merged()") == [MERGED, False, False]


def test_an_array_with_gaps_never_reaches_machine_code():
    with pytest.raises(TypeError, match="contiguous"):
        Packer().pack(np.arange(6)[::2])


@pytest.mark.parametrize("seed", range(5))
def test_the_elimination_order_is_markowitzs_on_a_dense_matrix(seed):
    size = 30
    edges = np.random.default_rng(seed).random((size, size)) < 0.1
    np.fill_diagonal(edges, False)
    start, rank = np.append(0, edges.sum(axis=1).cumsum()), np.empty(size, int)
    elimination_ranks(start, np.nonzero(edges)[1], 10**6, rank)
    left = list(range(size))
    for expected in range(size):
        vertex = min(left, key=lambda v: edges[v].sum() * edges[:, v].sum())
        assert rank[vertex] == expected
        left.remove(vertex)
        edges |= np.outer(edges[:, vertex], edges[vertex])
        edges[vertex] = edges[:, vertex] = False
        np.fill_diagonal(edges, False)
