"""The values that options take, apart from the stages so that `--help` need not load those."""

from typing import Literal

Mode = Literal["controlled", "first-use", "relaxed", "family", "game"]
Dialect = Literal["storm", "prism"]
Method = Literal["auto", "enumerate", "controlled", "refine", "program"]
