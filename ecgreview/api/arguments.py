"""Checks the arguments of the public functions.

What plainly has one meaning is understood. The rest is refused with what was expected.
"""

import math
import os
import re
import reprlib
import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from ecgreview import formats
from ecgreview.core import labels as label_codes
from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.review.edits import SAME_BEAT_S
from ecgreview.review.rhythms import UNKNOWN
from ecgreview.rhythm.episodes import NOISE, RHYTHM_NAMES, SINUS, VENTRICULAR_FLUTTERS, standard_name

_KEPT_RHYTHMS = (*RHYTHM_NAMES, *SINUS, *VENTRICULAR_FLUTTERS, NOISE, UNKNOWN)
_DATABASE_RHYTHM = re.compile(r"[A-Z][A-Z0-9_]{0,30}")
_FEW_MARKS, _FARTHEST = 10, 1e15


def refusal(name: str, expected: str, given: object) -> EcgReviewError:
    return EcgReviewError(f"{name} must be {expected}, not {reprlib.repr(given)}")


def recording(given: object) -> Recording:
    if isinstance(given, Recording):
        return given
    if isinstance(given, str | os.PathLike):
        return formats.open_recording(path("recording", given))
    raise refusal("recording", "what open_recording or from_array returned, or a path", given)


def path(name: str, given: object) -> str | Path:
    """Text stays text, since it may also name an annotator or a record on PhysioNet."""
    if isinstance(given, str | os.PathLike) and "\0" not in os.fsdecode(given):
        return given if isinstance(given, str) else Path(os.fsdecode(given))
    raise refusal(name, "a path", given)


def folder(given: object) -> str | Path | None:
    return None if given is None else path("out", given)


def text(name: str, given: object) -> str:
    if not isinstance(given, str):
        raise refusal(name, "text", given)
    return given


def number(name: str, given: Any, expected: str, least: float = 0, most: float = math.inf) -> float:
    value = given.item() if isinstance(given, np.ndarray) and given.size == 1 else given
    if (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and math.isfinite(value)
        and least <= float(value) <= most
    ):
        return float(value)
    raise refusal(name, expected, given)


def rate(given: object) -> float:
    return number("fs", given, "a rate in hertz", least=1e-9)


def names(name: str, given: object) -> list[str]:
    """One name stands for a list of one."""
    listed = [given] if isinstance(given, str | os.PathLike) else _listed(name, "a list of names", given)
    if not all(isinstance(one, str | os.PathLike) for one in listed):
        raise refusal(name, "a list of names", given)
    return [os.fsdecode(one) for one in listed]


def leads(of: Recording, given: object) -> list[str]:
    """Return the names of channels, which may be given by their indexes, as `Recording.leads` has them."""
    listed = [given] if isinstance(given, str | Integral) else _listed("leads", "a list of names", given)
    return [one if isinstance(one, str) else of.channels[of.index_of(one)].name for one in listed]


def signal(given: Any) -> Array:
    """Return a copy as float32, in which a masked sample is NaN."""
    try:
        values = np.ma.asarray(given)
        if values.dtype.kind not in "cMm":
            return np.array(np.ma.filled(values.astype(np.float32), np.nan), np.float32, order="C")
    except (TypeError, ValueError):
        pass
    raise refusal("samples", "an array of numbers, one lead or leads × samples", given)


def beats(of: Recording, given: Any, rounds: bool = False) -> Array:
    """Return sample numbers. They may come as a column, or as a mask as long as the recording."""
    expected = "a list of sample numbers"
    try:
        values = np.ma.asarray(given if hasattr(given, "__array__") else _listed("beats", expected, given))
    except ValueError:
        raise refusal("beats", expected, given) from None
    if values.dtype.kind not in "biuf" or values.size not in (0, *values.shape) or np.ma.is_masked(values):
        raise refusal("beats", expected, given)
    samples = np.asarray(values, float).ravel()
    if len(samples) == of.samples and np.isin(samples, (0, 1)).all():
        return np.flatnonzero(samples)
    if values.dtype.kind == "b" and len(samples):
        raise EcgReviewError(
            f"a mask of beats must have the recording's {of.samples} samples, not {len(samples)}"
        )
    # A detector's delay puts some marks beyond an end. If most lie there, they are in another unit.
    outside = ~((samples >= 0) & (samples < of.samples))
    wrong = outside if outside.sum() > max(len(samples) / 2, _FEW_MARKS) else ~np.isfinite(samples)
    if wrong.any():
        raise refusal("beats", f"sample numbers from 0 to {of.samples - 1}", samples[wrong][0].item())
    if _are_seconds(of, samples):
        raise EcgReviewError(
            f"beats must be sample numbers, and these look like seconds; multiply by {of.fs:g}"
        )
    if not rounds and (wrong := np.abs(samples - np.rint(samples)) > 1e-6).any():
        raise refusal("beats", "whole sample numbers", samples[wrong][0].item())
    return np.rint(samples.clip(-_FARTHEST, _FARTHEST)).astype(np.int64)


def spikes(given: object, start: int, stop: int) -> Array:
    """Return sorted sample numbers, each once."""
    expected = f"a list of sample numbers from {start} to {stop - 1}"
    values = [
        number("spikes", each, expected, start, stop - 1) for each in _listed("spikes", expected, given)
    ]
    if fractions := [value for value in values if value % 1]:
        raise refusal("spikes", expected, fractions[0])
    return np.unique(np.array(values, np.int64))


def labels(given: object, count: int) -> list[str]:
    symbols = _listed("labels", "a list of WFDB's symbols", given)
    if len(symbols) != count:
        raise EcgReviewError(f"{count} beats need {count} labels, not {len(symbols)}")
    for symbol in symbols:
        if not (isinstance(symbol, str) and symbol in label_codes.BEAT_NAMES):
            raise EcgReviewError(
                f"{symbol!r} is no beat's label; use one of {' '.join(label_codes.BEAT_NAMES)}"
            )
    return symbols


def rhythms(of: Recording, given: object, spans: Spans) -> list[tuple[int, int, str]]:
    """Return the episodes of an answer about `spans`, under WFDB's names."""
    expected = "a list of (start, stop, name), such as [(0, 3600, 'AFIB')]"
    listed, episodes = _listed("rhythms", expected, given), []
    for episode in [listed] if listed and isinstance(listed[0], Real) else listed:
        match _listed("rhythms", expected, episode):
            case [Real() as start, Real() as stop, str(name)] if float(start) <= float(stop):
                first, last = np.clip([float(start), float(stop)], 0, of.samples).tolist()
                episodes.append((first, last, _rhythm(name)))
            case _:
                raise refusal("rhythms", expected, episode)
    as_samples, as_seconds = (
        (spans & Spans.of((round(start * fs), round(stop * fs)) for start, stop, _ in episodes)).total
        for fs in (1, of.fs)
    )
    if as_samples < min(as_seconds, of.fs) and all(stop <= of.duration + 1 for _, stop, _ in episodes):
        raise EcgReviewError(
            f"rhythms must be in samples, and these look like seconds; multiply by {of.fs:g}"
        )
    return [(round(start), round(stop), name) for start, stop, name in episodes]


def _rhythm(spelled: str) -> str:
    name = spelled.removeprefix("(").strip("\0 ")
    if known := name if name in _KEPT_RHYTHMS else standard_name(name):
        return known
    if not _DATABASE_RHYTHM.fullmatch(name):
        raise refusal("a rhythm's name", f"one of {' '.join(RHYTHM_NAMES)}", spelled)
    warnings.warn(f"the rhythm {name} is stored, but no report counts it", stacklevel=4)
    return name


def _listed(name: str, expected: str, given: object) -> list:
    if given is None and name in ("detectors", "leads", "rhythms"):
        return []
    if not isinstance(given, Iterable) or (isinstance(given, np.ndarray) and not given.ndim):
        raise refusal(name, expected, given)
    return list(given)


def _are_seconds(of: Recording, samples: Array) -> bool:
    if not len(samples := samples[samples >= 0]) or samples.max() > of.duration + 1:
        return False
    steps = np.diff(np.unique(samples))
    return bool(np.median(steps) < SAME_BEAT_S * of.fs if len(steps) else samples[0] % 1)
