"""Decorators that compile a loop with numba, and the array layout that such loops take."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ecgreview.core.arrays import Array

Loop = TypeVar("Loop", bound=Callable[..., Any])


def compiled(loop: Loop) -> Loop:
    """Compile the loop on first use and cache it on disk. It releases the GIL while it runs."""
    return _compiled(loop, {"contract"})


def vectorised(loop: Loop) -> Loop:
    """Compile like `compiled`, but let sums be reordered, so that dot products use vector instructions."""
    return _compiled(loop, {"contract", "reassoc"})


def as_float32(samples: Array) -> Array:
    """Return a contiguous, writable float32 array, so that each loop is compiled for one layout only."""
    ready = np.ascontiguousarray(samples, np.float32)
    return ready if ready.flags.writeable else ready.copy()


def _compiled(loop: Loop, fastmath: set[str]) -> Loop:
    if getattr(sys, "frozen", False):
        # There the name is relative, and numba would keep a cache for each working directory.
        loop.__code__ = loop.__code__.replace(co_filename=loop.__globals__["__file__"])
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        dispatcher = numba.njit(loop, cache=True, **options)
    except RuntimeError:  # No folder for the cache can be written.
        return cast(Loop, numba.njit(loop, **options))
    # numba has no public way to survive its cache.
    if cache := getattr(dispatcher, "_cache", None):
        cache.load_overload, cache.save_overload = (
            _healing(cache, own) for own in (cache.load_overload, cache.save_overload)
        )
    return cast(Loop, dispatcher)


def _healing(cache: Any, access: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap an access to numba's cache, so that a damaged one is emptied and the loop compiled anew."""

    def guarded(*arguments: Any) -> Any:
        try:
            return access(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                cache.flush()
            return None

    return guarded
