"""Where we keep what is slow to make and can always be made again."""

import os
import sys
from pathlib import Path


def cache_directory() -> Path:
    """MIMDP_CACHE_DIR, or the user's cache folder. It may not exist, nor be writable."""
    if chosen := os.environ.get("MIMDP_CACHE_DIR"):
        return Path(chosen)
    if sys.platform == "linux":
        # Importing platformdirs takes longer than reading a small model.
        shared = os.environ.get("XDG_CACHE_HOME", "")
        return Path(shared if os.path.isabs(shared) else os.path.expanduser("~/.cache"), "mimdp")
    from platformdirs import user_cache_path

    return user_cache_path("mimdp")
