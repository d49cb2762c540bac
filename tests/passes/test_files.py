import os
from pathlib import Path

import pytest

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.files import check_writable, write_files


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_writes_text_and_bytes_and_nothing_else(tmp_path):
    write_files({tmp_path / "a b.pm": "µ\n", tmp_path / "plot": b"\x00\xff"}, [])
    assert contents(tmp_path) == {"a b.pm": b"\xc2\xb5\n", "plot": b"\x00\xff"}


def test_keeps_the_mode_and_the_link_of_what_it_replaces(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_files({link: "new"}, [])
    assert link.is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.parametrize("alias", [Path.symlink_to, Path.hardlink_to])
def test_never_replaces_an_input_under_another_name(tmp_path, alias):
    model = tmp_path / "model.pm"
    model.write_text("dtmc")
    alias(tmp_path / "out.pm", model)
    with pytest.raises(InputError, match="is an input"):
        write_files({tmp_path / "out.pm": "mdp"}, [model])
    assert model.read_text() == "dtmc"


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a", "folder/../a"], "two outputs"),
        (["folder"], "is a folder"),
        (["missing/a"], "no folder"),
        (["n" * 5000], "too long"),
    ],
)
def test_says_early_why_it_cannot_write(tmp_path, names, message):
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match=message):
        check_writable([tmp_path / name for name in names], [])


def test_a_late_failure_undoes_the_earlier_files(tmp_path, monkeypatch):
    (tmp_path / "old").write_text("kept")
    replace = Path.replace

    def full_disk(draft, target):
        if target.name == "last":
            raise OSError(28, "No space left on device")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", full_disk)
    with pytest.raises(InputError, match="no space left"):
        write_files({tmp_path / name: "lost" for name in ("old", "new", "last")}, [])
    assert contents(tmp_path) == {"old": b"kept"}


def test_writes_into_a_pipe_without_replacing_it(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_files({pipe: "dtmc"}, [])
    assert os.read(reader, 10) == b"dtmc"
    assert pipe.is_fifo()
    os.close(reader)
