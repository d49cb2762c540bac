"""Runs each `$` line of the ```console blocks in the docs, and compares the output shown.

`...` stands for any text within a line or, alone, for any lines. Timings are ignored, and so are
notes, which depend on what is cached. A command that shows no output must only succeed.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from support.processes import ROOT

from mimdp_compiler.cli.commands import mimdp

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/**/README.md")]


def commands_in(text):
    for block in re.findall(r"^```console\n(.*?)^```", text, re.M | re.S):
        yield from re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M)


def tidied(text):
    text = re.sub(r" *\b\d+\.\d+ s\b", " TIME", text)
    text = re.sub(r'"seconds": [\d.e-]+', '"seconds": TIME', text)
    lines = [line.rstrip() for line in text.splitlines() if not line.startswith("note: ")]
    return "\n".join(lines).strip("\n") + "\n"


def matches(shown, printed):
    pattern = "".join(
        r"(?:.*\n)*"
        if line.strip() == "..."
        else ".*".join(map(re.escape, line.split("..."))) + "\n"
        for line in tidied(shown).splitlines()
    )
    return re.fullmatch(pattern, tidied(printed)) is not None


def outcome_of(command, run):
    """In this process, since starting Python and Storm would take most of the time."""
    text = ""
    for stage in command.replace("\\\n", "").split(" | mimdp"):
        words = shlex.split(f"mimdp{stage}" if text else stage)
        if words[0] == "cat":
            return 0, Path(*words[1:]).read_text(encoding="utf-8")
        assert words[0] == "mimdp", f"put `{command}` in a ```sh block"
        done = run(*words[1:], input=text)
        text = done.stdout
    return done.exit_code, done.output


def test_the_comparison_is_strict_but_for_wildcards_and_timings():
    assert matches("a\n...\nd ... f in 0.1 s\n", "a\nb\nc\nd e f in 12.5 s\n")
    assert not matches("value 1.42\n", "value 1.43\n")
    assert not matches("a\n", "a\nb\n")
    assert not matches("a ... c\n", "a \n c\n")


@pytest.mark.parametrize(
    "page",
    [page for page in sorted(PAGES) if "```console" in page.read_text(encoding="utf-8")],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_commands_print_what_the_page_shows(page, tmp_path, run):
    for folder in ("examples", "tests/cases"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    commands = list(commands_in(page.read_text(encoding="utf-8")))
    assert commands
    for command, shown in commands:
        code, printed = outcome_of(command, run)
        complaint = f"`{command}` ended with {code} and printed:\n{printed}"
        assert code in ((0, 2, 3, 4) if shown.strip() else (0,)), complaint
        assert not shown.strip() or matches(shown, printed), complaint


def anchors_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {link}"
            assert not anchor or anchor in anchors_of(target), f"{page.name} links to {link}"


def test_the_manual_names_every_flag():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for option in (x for command in mimdp.commands.values() for x in command.params):
        flags = [flag for flag in option.opts if flag.startswith("-")]
        assert not flags or any(re.search(rf"(?<![\w-]){x}(?![\w-])", manual) for x in flags), flags
