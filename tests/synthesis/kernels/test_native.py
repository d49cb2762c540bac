"""A build that does not match the source is never used."""

import shutil

import pytest

from mimdp_compiler.synthesis.kernels import graphs, native


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A copy of the package outside any checkout. Gives its folder of kernels."""
    ignored = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(native._ROOT / "mimdp_compiler", tmp_path / "mimdp_compiler", ignore=ignored)
    monkeypatch.setattr(native, "_FOLDER", tmp_path / native._FOLDER.relative_to(native._ROOT))
    monkeypatch.setattr(native, "_ROOT", tmp_path)
    assert native._is_current()
    return native._FOLDER


def test_the_compiled_form_runs():
    assert graphs.explore.__module__.endswith(".compiled.graphs")


@pytest.mark.parametrize("file", ["graphs.py", "new.py"])
def test_a_changed_source_is_noticed(installed, file):
    with (installed / file).open("a") as source:
        source.write("\n")
    with pytest.raises(ImportError, match="do not match"):
        native._require_current_build.__wrapped__()
