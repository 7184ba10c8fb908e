"""Reads the rate, units and channel names in HDF5 attributes, under the names that writers commonly use."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import h5py

RATE = ("fs", "fshz", "sfreq", "srate", "samplerate", "sampleratehz", "samplingrate", "samplingratehz")
RATE_WORDS = (*RATE, "samplingfrequency", "samplefrequency", "samplingfreq", "rate")
UNIT = ("unit", "units", "physicaldimension")
NAMES = ("channelnames", "chnames", "leadnames", "signame", "leads", "channels", "labels", "columns", "names")


def normalised(name: str | bytes) -> str:
    """Reduce a name to its lower-case letters, so that `Sampling rate` equals `sampling_rate`."""
    return re.sub("[^a-z]", "", _text(name).lower())


def node_and_parents(node: h5py.HLObject) -> Iterator[h5py.HLObject]:
    """Yield the node, then each group above it."""
    yield node
    while node.name != "/":
        node = node.parent
        yield node


def number(node: h5py.HLObject, names: Sequence[str]) -> float | None:
    """Return the first number among the attributes called `names`, or None."""
    return next((found for value in _values(node, names) if (found := as_number(value)) is not None), None)


def as_number(value: Any) -> float | None:
    try:
        found = float(_text(np.asarray(value).item()).lower().removesuffix("hz"))
    except ValueError:
        return None
    return found if math.isfinite(found) else None


def texts(node: h5py.HLObject, names: Sequence[str], count: int, shared: bool = False) -> list[str] | None:
    """Return a text for each of `count` channels from an attribute in `names`, or None.

    With `shared`, a single text serves them all.
    """
    for value in _values(node, names):
        items = np.ravel(value).tolist()
        if all(isinstance(item, str | bytes) for item in items):
            found = [_text(item) for item in items]
            if len(found) == 1 and count > 1:
                found = [part.strip() for part in found[0].split(",")]
            if len(found) == count or (shared and len(found) == 1):
                return found * (count // len(found))
    return None


def _values(node: h5py.HLObject, names: Sequence[str]) -> Iterator[Any]:
    stated = {normalised(name): name for name in node.attrs}
    return (node.attrs[stated[name]] for name in names if name in stated)


def _text(value: object) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()
