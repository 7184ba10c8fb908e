"""Tunes threads and memory in ecgreview's own processes. A program that only imports it is left as it is."""

import contextlib
import ctypes
import gc
import os
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_OBJECTS_A_COLLECTION = 10_000
_KEPT_BYTES, _LARGEST_FROM_HEAP = 256 << 20, 32 << 20


def tune_process() -> None:
    """Default the numerical libraries to one thread, and have glibc keep freed memory for reuse.

    Call this before NumPy is imported. Processes started later inherit the number of threads.
    """
    # Our matrices are small, and the workers already fill the cores.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_A_COLLECTION)  # by default, a tenth of the imports' time goes on collecting
    # glibc hands each large array back to the system, and a fifth of the analysis goes on getting it again.
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
            mallopt(_M_MMAP_THRESHOLD, _LARGEST_FROM_HEAP)
