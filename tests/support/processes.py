"""Running the real command, and watching processes."""

import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
MIMDP = [sys.executable, "-m", "mimdp_compiler"]

# A walk that Storm needs minutes to build, unless `size` is small.
SLOW = """\
dtmc
param int size in {3, 4, 200000000};
module walk
  x : [0..size];
  [] x<size -> 0.5 : (x'=x+1) + 0.5 : true;
  [] x=size -> true;
endmodule
rewards "steps"
  true : 1;
endrewards
"""


def case(name):
    return [str(CASES / name / "model.pm"), "--prop", str(CASES / name / "spec.props")]


def mimdp(*arguments, env=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    command = [*MIMDP, *map(str, arguments)]
    return subprocess.run(command, env={**os.environ, **(env or {})}, timeout=300, **options)


def wait_until(condition):
    """The limit only keeps a failing test from hanging."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")
