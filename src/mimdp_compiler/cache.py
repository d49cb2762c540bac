"""Where we keep what is slow to make and can always be made again."""

import os
import sys
import zlib
from contextlib import suppress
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


def read_cached(path: Path) -> bytes | None:
    """None if it is missing or damaged, which the checksum of the compressed stream gives away."""
    with suppress(OSError, zlib.error):
        return zlib.decompress(path.read_bytes())
    return None


def write_cached(path: Path, content: bytes) -> None:
    """Whole or not at all, and with no complaint."""
    draft = path.with_suffix(f".{os.urandom(8).hex()}")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(zlib.compress(content))
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
