"""Tells whether a list of peaks counts samples, seconds or milliseconds."""

import re
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import Ambiguous, FileError
from ecgreview.core.recording import Recording

UNITS = ("samples", "s", "ms")
_TITLES = {
    "ms": r"ms|msecs?|millis(?:ec\w*)?",
    "s": r"s|secs?|seconds?|sek\w*",
    "samples": r"samples?|index|indices|idx|sample\w+",
}
_SHORTEST_RR_S = 0.04
_INSIDE = 0.8  # of the peaks must lie in the recording
_FEWEST_PEAKS, _CHECKED_PEAKS, _COMPLEX_S = 5, 40, 0.06
_CLEARLY_STEEPER = 2.0


def unit_in_title(title: str) -> str | None:
    words = re.findall("[a-z]+", title.lower())
    return next((unit for unit, own in _TITLES.items() if any(re.fullmatch(own, w) for w in words)), None)


def in_samples(path: Path, values: Array, title: str, recording: Recording) -> Array:
    """Convert the peaks to samples, by the user's unit, the title's, or the only one that fits the signal."""
    if values.min() < 0 or values.max() > 1e15:
        raise FileError(path, "holds a peak that is negative, or too large for any recording")
    scales = {"samples": 1.0, "s": recording.fs, "ms": recording.fs / 1000}
    stated = recording.options.peak_unit or unit_in_title(title)
    if stated and stated not in UNITS:
        raise Ambiguous(path, f"cannot be read in the unit {stated!r}", "peak_unit", UNITS)
    is_whole = np.allclose(values, np.rint(values), rtol=0, atol=1e-3)
    units = [stated] if stated else [unit for unit in UNITS if unit != "samples" or is_whole]
    readings = {scales[unit]: unit for unit in reversed(units)}  # at 1 kHz, two of them are one
    fitting = {unit: np.rint(values * scale).astype(np.int64) for scale, unit in readings.items()}
    fitting = {unit: own for unit, own in fitting.items() if _fits(own, recording, bool(stated))}
    if not fitting:
        cause = f"its peaks do not fit a recording of {recording.duration:g} s at {recording.fs:g} Hz"
        raise Ambiguous(path, f"{cause} as {' or '.join(units)}", "peak_unit", UNITS)
    if len(fitting) == 1:
        return next(iter(fitting.values()))
    if (best := best_on_complexes(list(fitting.values()), recording)) is not None:
        return list(fitting.values())[best]
    possible = [unit for unit in UNITS if unit in fitting]
    preview = "\n".join(f"{value:.10g}" for value in values[:8])
    raise Ambiguous(path, f"its peaks may count {' or '.join(possible)}", "peak_unit", possible, preview)


def best_on_complexes(readings: list[Array], recording: Recording) -> int | None:
    """Return which reading of some peaks puts them on QRS complexes; None unless one clearly does."""
    if len(readings[0]) < _FEWEST_PEAKS:
        return None
    steepness = [_steepness(samples, recording) for samples in readings]
    second, best = np.argsort(steepness)[-2:].tolist()
    return best if steepness[best] > _CLEARLY_STEEPER * steepness[second] else None


def _fits(samples: Array, recording: Recording, is_stated: bool) -> bool:
    is_slow_enough = len(samples) < 2 or np.median(np.diff(np.sort(samples))) >= _SHORTEST_RR_S * recording.fs
    return bool(np.mean(samples < recording.samples) >= _INSIDE and (is_stated or is_slow_enough))


def _steepness(samples: Array, recording: Recording) -> float:
    """Return the lower quartile of the ECG's steepest slope near the peaks. It is high only on complexes."""
    reach, step, slopes = max(recording.samples_in(_COMPLEX_S), 2), max(recording.samples_in(0.01), 1), []
    for sample in samples[:: -(-len(samples) // _CHECKED_PEAKS)].tolist():
        near = recording.read(sample - reach, sample + reach + 1, recording.leads[:3])
        slopes.append(np.nan_to_num(np.abs(near[:, step:] - near[:, :-step])).max(axis=1).sum())
    return float(np.quantile(slopes, 0.25))
