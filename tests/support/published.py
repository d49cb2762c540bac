"""Checks the `// RESULT` comments of PRISM's own tests on our output, in Storm.

Run it with the folder of those tests, to see the reason for each result that is left out.
"""

import math
import re
import sys
from collections import Counter
from dataclasses import replace
from difflib import get_close_matches
from fractions import Fraction
from pathlib import Path

import stormpy

from mimdp_compiler.diagnostics import InputError, Source
from mimdp_compiler.frontend.parser import parse_properties
from mimdp_compiler.syntax.expressions import Call, LabelName
from mimdp_compiler.syntax.printer import print_properties
from mimdp_compiler.syntax.traversal import walk
from support.compiled import compiled, storm_value

HOLDS, WRONG = "holds", "WRONG"
RESULT = re.compile(r"\s*RESULT\s*(?:\((.*?)\))?\s*:\s*(\S+)")


def verdicts(folder):
    """For each result: its place, and HOLDS, WRONG or why it is left out."""
    for path in sorted(folder.rglob("*.props")):
        for line, verdict in _of_file(path):
            yield f"{path.relative_to(folder)}:{line}", verdict


def _of_file(path):
    text = path.read_text()
    if ".fair." in path.name:
        yield from ((0, "it needs PRISM's switch for fairness") for _ in RESULT.finditer(text))
        return
    models = [x.name for x in path.parent.iterdir() if x.suffix in (".pm", ".nm", ".prism")]
    # One file's name misspells that of its model.
    name = get_close_matches(re.match(r".*?\.(pm|nm|prism)", path.name)[0], models)[0]
    model = path.with_name(name).read_text()
    try:
        file = parse_properties(Source(path.name, text))
    except InputError as fault:
        yield from [(0, f"refused: {fault.diagnostics[0].message}")] * len(RESULT.findall(text))
        return
    seen = 0
    for item in file.properties:
        results = [match for line in item.comments if (match := RESULT.match(line))]
        for constants, expected in (match.groups() for match in results[-1:]):
            given = dict(pair.split("=") for pair in constants.split(",")) if constants else {}
            yield item.span.line, _verdict(model, _alone(file, item), given, expected)
            seen += 1
    yield from [(0, "its property is commented out")] * (len(RESULT.findall(text)) - seen)


def _alone(file, item):
    """The property, named `asked`, after the named ones that it may use."""
    uses = any(isinstance(node, LabelName) for node in walk(item.value))
    named = [x for x in file.properties if uses and x.name and x is not item]
    return replace(file, properties=(*named, replace(item, name="asked")))


def _verdict(model, file, constants, expected):
    if expected.startswith("Error") or expected == "NaN":
        return "PRISM has no value either"
    if expected.startswith("["):
        return "it is a Pareto curve"
    try:
        result = compiled(model, print_properties(file), constants=constants)
    except InputError as fault:
        return f"refused: {fault.diagnostics[0].message}"
    line = re.search(r'^"asked": .*', result.properties or "", re.MULTILINE)
    if not line:
        return result.warnings[-1].message.partition(": ")[2]
    if re.search(r"^const \w+ \w+;", result.model + result.properties, re.MULTILINE):
        return "a constant has its value in a file of switches"
    is_multi = isinstance(file.properties[-1].value, Call)
    try:
        found = storm_value(result.model, line[0])
    except (stormpy.exceptions.StormError, RuntimeError) as fault:
        if "WrongFormat" in str(fault):
            return f"{WRONG}: Storm cannot read {line[0]}"
        return "Storm cannot check it: " + re.sub(r"['\"].*", "", str(fault))[:70]
    if _agrees(found, expected, 1e-3 if is_multi else 1e-5):
        return HOLDS
    if is_multi and found is False and storm_value(model, line[0]) is False:
        return "Storm's `multi` calls a bound that is met exactly infeasible, on the original too"
    return f"{WRONG}: {found} for {expected} {line[0]}"


def _agrees(found, expected, tolerance):
    if expected in ("true", "false"):
        return found is (expected == "true")
    number = math.inf if expected == "Infinity" else float(Fraction(expected))
    return math.isclose(found, number, rel_tol=tolerance, abs_tol=tolerance / 10)


if __name__ == "__main__":
    found = list(verdicts(Path(sys.argv[1])))
    for place, verdict in found:
        if verdict != HOLDS:
            print(place, verdict)
    for verdict, count in Counter(verdict for _, verdict in found).most_common():
        print(f"{count:5} {verdict}")
