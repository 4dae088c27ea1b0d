"""Settings of the interpreter, for the processes that are pipefit's own."""

import atexit
import gc
import os


def tune_process() -> None:
    """Call this before the scientific libraries are imported."""
    # The matrices are small: threads in BLAS only fight the worker processes for cores.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Those libraries make a million lasting objects, which the collector would walk many times
    # as they load, and again at exit.
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)
