"""Finds a detector's errors, and breaks them down by beat type, noise, lead, RR, amplitude or time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S, Array, is_near, nearest
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.evaluation.matching import compare, reach_of

CIRCUMSTANCES = ("beat type", "noise", "lead", "RR", "amplitude", "time")
_RR_MS = (300, 450, 600, 900, 1500)
_AMPLITUDES = (0.25, 0.5, 0.8, 1.25, 2.0)  # of the usual beat's
_COMPLEX_S = 0.06
_MOST_MEASURED = 3000  # beats; the amplitudes of a longer recording are sampled
_TIME_STEPS_S = (10, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400)


@dataclass(frozen=True, eq=False)
class Failures:
    """A detector's missed and extra beats, in time order."""

    sample: Array
    is_extra: Array
    truth: Annotations  # the beats that were there to be found

    def take(self, rows: Array) -> Failures:
        return Failures(self.sample[rows], self.is_extra[rows], self.truth)


class Share(NamedTuple):
    """One row of a breakdown: the errors in one circumstance, and the number of true beats in it."""

    title: str
    failures: Failures
    beats: int
    lead: int | None = None


def failures_of(truth: Annotations, marks: Array, fs: float, left_out: Spans) -> Failures:
    found = compare(truth, Annotations.of(marks), reach_of(fs), left_out=left_out)
    missed, extra = found.reference.sample[found.is_missed], found.test.sample[found.is_extra]
    both = Failures(
        np.append(missed, extra), np.repeat([False, True], [len(missed), len(extra)]), found.reference
    )
    return both.take(np.argsort(both.sample, kind="stable"))


def only_in(ours: Failures, theirs: Failures, fs: float) -> Failures:
    """Return the errors in `ours` that the other detector, `theirs`, does not make."""
    shared = np.zeros(len(ours.sample), bool)
    for kind in (False, True):
        shared |= (ours.is_extra == kind) & is_near(
            ours.sample, theirs.sample[theirs.is_extra == kind], MATCH_S * fs
        )
    return ours.take(~shared)


def break_down(
    circumstance: str,
    by_lead: Mapping[int, Failures],
    lead: int,
    recording: Recording,
    analysis: Analysis,
    time_text: Callable[[float], str],
) -> list[Share]:
    if circumstance == "lead":
        return [Share(recording.channels[c].name, own, len(own.truth), c) for c, own in by_lead.items()]
    failures, fs = by_lead[lead], recording.fs
    beats, weight = failures.truth.sample, 1.0
    if not len(beats):
        return [Share("no true beats", failures, 0)]
    if circumstance == "amplitude":
        beats = beats[:: len(beats) // _MOST_MEASURED + 1]
        weight, failures = (
            len(failures.truth) / len(beats),
            failures.take(np.arange(len(failures.sample))[:_MOST_MEASURED]),
        )
    samples = np.concatenate([failures.sample, beats])
    if circumstance == "beat type":
        codes, classes = np.unique(failures.truth.code[nearest(beats, samples)], return_inverse=True)
        titles = [f"{labels.symbol(c)}  {labels.BEAT_NAMES[labels.symbol(c)]}" for c in codes.tolist()]
    elif circumstance == "noise":
        titles, classes = _by_noise(samples, analysis.quality[analysis.quality["channel"] == lead])
    elif circumstance == "RR":
        previous = np.append(-np.inf, beats)[np.searchsorted(beats, samples)]
        titles, classes = _binned((samples - previous) * 1000 / fs, _RR_MS, "ms after a beat")
    elif circumstance == "amplitude":
        heights = np.array([_height(recording, sample, lead) for sample in samples.tolist()])
        titles, classes = _binned(
            heights / (np.median(heights[-len(beats) :]) or 1), _AMPLITUDES, "× the usual height"
        )
    else:
        step = round(fs * next((s for s in _TIME_STEPS_S if recording.duration <= 16 * s), _TIME_STEPS_S[-1]))
        classes = np.minimum(samples, recording.samples - 1) // step
        titles = [f"from {time_text(start)}" for start in range(0, recording.samples, step)]
    errors, there = (
        classes[: len(failures.sample)],
        np.bincount(classes[len(failures.sample) :], minlength=len(titles)),
    )
    shares = [
        Share(title, failures.take(errors == n), round(there[n] * weight)) for n, title in enumerate(titles)
    ]
    return [share for share in shares if share.beats or len(share.failures.sample)]


def _by_noise(samples: Array, quality: Array) -> tuple[list[str], Array]:
    causes, classes = np.unique(quality["cause"]).tolist(), np.zeros(len(samples), int)
    for number, cause in enumerate(causes, 1):
        own = quality[quality["cause"] == cause]
        classes[Spans(own["start"], own["stop"]).contains(samples)] = number
    return ["clean", *(cause.decode() for cause in causes)], classes


def _binned(values: Array, edges: tuple[float, ...], unit: str) -> tuple[list[str], Array]:
    middle = (f"{low:g}–{high:g}" for low, high in pairwise(edges))
    return [f"{span} {unit}" for span in (f"< {edges[0]:g}", *middle, f"> {edges[-1]:g}")], np.digitize(
        values, edges
    )


def _height(recording: Recording, sample: int, lead: int) -> float:
    reach = recording.samples_in(_COMPLEX_S)
    around = recording.read(sample - reach, sample + reach + 1, [lead])[0]
    return float(np.ptp(around[np.isfinite(around)])) if np.isfinite(around).any() else 0.0
