import os
import shutil
from math import inf
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def corpus():
    folder = os.environ.get("MIMDP_CORPUS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("MIMDP_CORPUS does not name the folder of other people's models")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def prism():
    return shutil.which("prism") or pytest.skip("no `prism` on PATH")


@pytest.fixture
def without_compiling(monkeypatch):
    monkeypatch.setattr("mimdp_compiler.synthesis.kernels.running.run.patience", inf)
