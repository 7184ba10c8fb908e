"""Finds alerts, the spans that a reader is asked about as a whole: flutter, unreadable signal, pauses."""

from collections.abc import Mapping
from functools import reduce
from operator import and_

import numpy as np

from ecgreview.core.arrays import Array, between
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.quality.too_fast import is_too_fast

BELIEVED, POSSIBLE = 0.9, 0.3
COMPANY, COMPANY_S = 3, 2.0  # a less likely beat is believed as one of so many within this reach
UNREADABLE_S = 4.0  # of bad signal on every lead, without one beat that can be believed
PAUSE_S = 2.0
CLEAR_OF_BEAT_S = 0.25
# The expected errors of one alert. Flutter is one decision, however long it lasts.
ERRORS = {"flutter": 0.5, "unreadable": 0.3, "fast run": 0.05, "pause": 0.005, "too fast": 1.0}
TOO_FAST_BEATS_PER_S = 5.5


def find_alerts(
    channels: ChannelSet,
    candidates: Array,
    bad: Mapping[int, Spans],
    flutter: Spans,
    explained: Spans,
    unreadable: Spans,
) -> dict[str, Spans]:
    """Return the spans of each kind of alert, at the working rate.

    `bad` is each lead's noise and dropouts, and `explained` where a lack of beats has another cause.
    `unreadable` is what is already known to be so.
    """
    fs, everything = channels.first.fs, Spans.one(0, len(channels.first.samples))
    if any(is_too_fast(lead) for lead in channels.leads):
        return dict.fromkeys(ERRORS, Spans()) | {"too fast": everything}
    beats = candidates["sample"][candidates["beat"]]
    company = count_around(beats, beats, round(COMPANY_S * fs))
    believed = beats[(candidates["probability"][candidates["beat"]] > BELIEVED) | (company >= COMPANY)]
    clear = round(CLEAR_OF_BEAT_S * fs)
    blind = reduce(and_, (bad[lead.channel] for lead in channels.leads), everything)
    around = Spans(believed, believed + 1).padded(clear)
    unreadable = (((blind - around - explained) | unreadable) - flutter).at_least(UNREADABLE_S * fs)
    # Between the last beat and flutter, or flutter and the next, no pause can be measured.
    is_pause = (np.diff(beats) > PAUSE_S * fs) & ~(unreadable | flutter).overlaps(beats[:-1], beats[1:])
    pauses = Spans(beats[:-1][is_pause] + clear, beats[1:][is_pause] - clear)
    return {"flutter": flutter, "unreadable": unreadable, "pause": pauses, "too fast": Spans()}


def without_invented(candidates: Array, alerts: Mapping[str, Spans]) -> Array:
    """Return the candidates' `beat` column, cleared inside flutter and unreadable signal."""
    return candidates["beat"] & ~(alerts["unreadable"] | alerts["flutter"]).contains(candidates["sample"])


def expected_errors(kind: str, span: tuple[int, int], candidates: Array, fs: float) -> float:
    """Return the number of errors that an alert is expected to hold.

    For unreadable signal it is at least the summed probability of the ghosts (rejected candidates) in it.
    """
    if kind == "too fast":
        return TOO_FAST_BEATS_PER_S * (span[1] - span[0]) / fs
    if kind != "unreadable":
        return ERRORS[kind]
    ghosts = candidates["probability"][between(candidates["sample"], *span)]
    return max(ERRORS[kind], float(ghosts.sum()))


def count_around(samples: Array, marks: Array, reach: int) -> Array:
    return np.searchsorted(marks, samples + reach) - np.searchsorted(marks, samples - reach)
