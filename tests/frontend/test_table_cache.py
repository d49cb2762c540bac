import shutil

import pytest

from mimdp_compiler.frontend import table_cache

load = table_cache.load_tables.__wrapped__


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A tiny grammar stands in for ours."""
    (tmp_path / "properties.lark").write_text('properties: "a"\n')
    monkeypatch.setattr(table_cache, "grammar_folder", lambda: tmp_path)
    monkeypatch.setattr(table_cache, "_STORED", tmp_path / "stored")
    assert load("properties").literals == ["a"]
    return tmp_path


def test_stored_tables_are_not_made_again(folder, monkeypatch):
    monkeypatch.delattr(table_cache, "_generate")
    assert load("properties").literals == ["a"]


def test_an_edited_grammar_gets_new_tables(folder):
    (folder / "properties.lark").write_text('properties: "b"\n')
    assert load("properties").literals == ["b"]


def test_damaged_tables_are_made_again(folder):
    (file,) = (folder / "stored").iterdir()
    whole = file.read_bytes()
    file.write_bytes(whole[:-9])
    assert load("properties").literals == ["a"]
    assert file.read_bytes() != whole[:-9]


def test_tables_that_cannot_be_stored_are_no_error(folder):
    shutil.rmtree(folder / "stored")
    (folder / "stored").touch()
    assert load("properties").literals == ["a"]
