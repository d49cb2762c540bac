"""What is made when the package is built: the compiled kernels and the parser's tables."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# It is this checkout that is built, whichever `mimdp` is installed.
sys.path.insert(0, str(ROOT / "src"))
