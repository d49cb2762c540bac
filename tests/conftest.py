import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from mimdp_compiler.cli.commands import mimdp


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
def run(tmp_path, monkeypatch):
    """The command line in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)
    # A forked child then inherits Storm, instead of loading it for each test.
    pytest.importorskip("stormpy")

    def invoke(*arguments, **options):
        words = list(map(str, arguments))
        return CliRunner().invoke(mimdp, words, catch_exceptions=False, **options)

    return invoke


@pytest.fixture
def short_tasks(monkeypatch):
    """Or `refine` would finish a small problem before it hands any of it to a worker."""
    monkeypatch.setattr("mimdp_compiler.synthesis.methods.refine._SECONDS", 0)
