"""The one way in which loops are compiled."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Loop = TypeVar("Loop", bound=Callable[..., Any])


def compiled(loop: Loop) -> Loop:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return _compiled(loop, {"contract"})


def vectorised(loop: Loop) -> Loop:
    """The same, with sums taken in any order, so that a dot product can use vector instructions."""
    return _compiled(loop, {"contract", "reassoc"})


def _compiled(loop: Loop, liberties: set[str]) -> Loop:
    if getattr(sys, "frozen", False):
        # There the name is relative, and numba would keep a cache for each working directory.
        loop.__code__ = loop.__code__.replace(co_filename=loop.__globals__["__file__"])
    options = {"nogil": True, "error_model": "numpy", "fastmath": liberties}
    try:
        return cast(Loop, numba.njit(loop, cache=True, **options))
    except RuntimeError:  # No folder for the cache can be written.
        return cast(Loop, numba.njit(loop, **options))
