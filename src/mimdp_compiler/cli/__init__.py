"""The command line: the only place that prints or exits."""

import gc
import os
import signal


def main() -> None:
    # Each pool would start a thread per core on import, for matrices that we never multiply.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Imports and syntax trees make many objects and next to no cycles.
    gc.set_threshold(100_000, 20, 20)
    # Having freed so large a block, glibc reuses smaller ones, and maps no fresh pages for each.
    bytes(30 << 20)
    # Unwinding removes the draft of a file that is being written.
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    from mimdp_compiler.cli.commands import mimdp

    try:
        mimdp(prog_name="mimdp")
    finally:
        gc.freeze()  # Spares the collection at exit.
