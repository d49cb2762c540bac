"""The options of a search, checked before any of it is loaded."""

from __future__ import annotations

import math
from importlib.util import find_spec
from typing import NamedTuple, get_args

from mimdp_compiler.api.choices import Method
from mimdp_compiler.api.supervisor import Supervision
from mimdp_compiler.diagnostics import error, suggestion
from mimdp_compiler.installation import missing_package
from mimdp_compiler.syntax.limits import DEFAULT_MAX_STATES, MAX_INT
from mimdp_compiler.synthesis.problem.problem import Settings
from mimdp_compiler.tolerances import DEFAULT_PRECISION, FINEST_PRECISION

_MOST_JOBS = 1024
_SECONDS_TO_LEAVE_A_CLUSTER = 0.7


class Options(NamedTuple):
    method: Method = "auto"
    precision: float = DEFAULT_PRECISION
    exact: bool = False
    adversarial: bool = False
    gap: float | None = None
    timeout: float | None = None
    jobs: int = 1
    cluster: str | None = None
    top: int | None = None
    all: bool = False
    max_states: int = DEFAULT_MAX_STATES
    point: int | None = None

    def check(self) -> None:
        if self.method not in (known := get_args(Method)):
            remedy = suggestion(self.method, known) or f"the methods are {', '.join(known)}"
            raise error(f"there is no method `{self.method}`", help=remedy)
        if not FINEST_PRECISION <= self.precision < 1:
            raise error(
                f"the precision must be at least {FINEST_PRECISION:g} and below 1,"
                f" not {self.precision:g}",
                help="it is relative; for no error at all, use `--exact`",
            )
        if self.gap is not None and not 0 <= self.gap < 1:
            raise error(
                f"the gap must be at least 0 and below 1, not {self.gap:g}",
                help="it is a share: 0.01 accepts an answer within 1% of the optimum",
            )
        if self.timeout is not None and not 0 < self.timeout < math.inf:
            raise error(f"the timeout must be a positive number of seconds, not {self.timeout:g}")
        if not isinstance(self.jobs, int) or not 1 <= self.jobs <= _MOST_JOBS:
            raise error(f"the number of jobs must be from 1 to {_MOST_JOBS}, not {self.jobs}")
        if self.cluster is not None and not self.cluster.strip():
            raise error("the address of the cluster is empty")
        if self.cluster is not None and self.jobs > 1:
            remedy = "leave out `--jobs`: every worker of the cluster is used"
            raise error("`--jobs` and `--cluster` exclude each other", help=remedy)
        if self.cluster is not None and find_spec("distributed") is None:
            raise missing_package("`--cluster`", "Dask", "distributed>=2024.8")
        if type(self.max_states) is not int or not 1 <= self.max_states <= MAX_INT:
            raise error(f"the limit on states must be from 1 to {MAX_INT:,}, not {self.max_states}")
        self._check_question()

    def _check_question(self) -> None:
        if self.top is not None and (type(self.top) is not int or self.top < 1):
            raise error(f"`--top` takes a whole number from 1 up, not {self.top}")
        if self.point is not None and (type(self.point) is not int or self.point < 1):
            raise error(f"`--point` takes the number of a row, from 1 up, not {self.point}")
        if self.top is not None and self.all:
            remedy = "`--top` ranks by the objective, and `--all` ignores it; choose one"
            raise error("`--top` and `--all` exclude each other", help=remedy)
        if (self.top or self.all) and self.method in ("controlled", "program"):
            flag = "--all" if self.all else "--top"
            raise error(
                f"the method `{self.method}` finds one valuation, and so cannot answer `{flag}`",
                help="use `--method refine` or `--method enumerate`, or leave the choice to `auto`",
            )

    def supervision(self, *, catch_signals: bool = False, show_output: bool = False) -> Supervision:
        grace = _SECONDS_TO_LEAVE_A_CLUSTER if self.cluster else 0.0
        return Supervision(self.timeout, catch_signals, show_output, grace)

    def settings(self, *, keep_chain: bool = False, stated_gap: float = 0.0) -> Settings:
        return Settings(
            method=self.method,
            precision=self.precision,
            exact=self.exact,
            adversarial=self.adversarial,
            gap=stated_gap if self.gap is None else self.gap,
            jobs=self.jobs,
            cluster=self.cluster,
            keep_chain=keep_chain,
            top=self.top,
            all=self.all,
            max_states=self.max_states,
        )
