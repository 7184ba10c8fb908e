"""Finds alerts, the spans that a reader is asked about as a whole: flutter, unreadable signal, pauses."""

from collections.abc import Mapping
from functools import reduce
from operator import and_

import numpy as np

from ecgreview.core.arrays import Array, between
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.quality.too_fast import rate_beyond_limit

BELIEVED = 0.9
COMPANY, COMPANY_S = 3, 2.0  # a less likely beat is believed as one of so many within this reach
UNREADABLE_S = 4.0  # of bad signal on every lead, without one beat that can be believed
CERTAIN, CERTAIN_SHARE, MIRAGE_S, MIRAGE_BLIND_S = 0.99, 0.25, 60.0, 55.0
RUN_BEATS_PER_S = 1.2
PAUSE_S = 2.0
CLEAR_OF_BEAT_S = 0.25
# The expected errors of one alert. Flutter is one decision, however long it lasts.
ERRORS = {"flutter": 0.5, "unreadable": 0.3, "fast run": 0.05, "pause": 0.005, "too fast": 1.0}
TOO_FAST_BEATS_PER_S = 5.5


def find_alerts(
    channels: ChannelSet, candidates: Array, bad: Mapping[int, Spans], flutter: Spans
) -> dict[str, Spans]:
    """Return the spans of each kind of alert, at the working rate.

    `bad` is each lead's noise and dropouts.
    """
    fs, everything = channels.first.fs, Spans.one(0, len(channels.first.samples))
    if any(rate_beyond_limit(lead) for lead in channels.leads):
        return dict.fromkeys(ERRORS, Spans()) | {"too fast": everything}
    beats = candidates["sample"][candidates["beat"]]
    company = _count_around(beats, beats, round(COMPANY_S * fs))
    believed = beats[(candidates["probability"][candidates["beat"]] > BELIEVED) | (company >= COMPANY)]
    clear = round(CLEAR_OF_BEAT_S * fs)
    # Where the waves can be told apart as beats, it is a tachycardia, and its beats stay.
    sure = candidates["sample"][candidates["probability"] > BELIEVED]
    lengths_s = (flutter.stops - flutter.starts) / fs
    counted = (np.searchsorted(sure, flutter.stops) - np.searchsorted(sure, flutter.starts)) / lengths_s
    is_run = (counted >= RUN_BEATS_PER_S) | (lengths_s < UNREADABLE_S)
    run = Spans(flutter.starts[is_run], flutter.stops[is_run])
    blind = reduce(and_, (bad[lead.channel] for lead in channels.leads), everything)
    if not channels.pressures:
        believed = believed[~_is_mirage(believed, candidates, blind, fs)]
    unreadable = (blind - Spans(believed, believed + 1).padded(clear) - flutter).at_least(UNREADABLE_S * fs)
    # Flutter that loses its regularity is still flutter.
    waves = flutter - run
    goes_on = waves.padded(round(COMPANY_S * fs)).overlaps(unreadable.starts, unreadable.stops)
    waves = (waves | Spans(unreadable.starts[goes_on], unreadable.stops[goes_on])).bridged(
        round(COMPANY_S * fs)
    )
    unreadable -= waves
    is_pause = (np.diff(beats) > PAUSE_S * fs) & ~(unreadable | waves).overlaps(beats[:-1], beats[1:])
    pauses = Spans(beats[:-1][is_pause] + clear, beats[1:][is_pause] - clear)
    return {"flutter": waves, "fast run": run - waves, "unreadable": unreadable, "pause": pauses}


def without_invented(candidates: Array, alerts: Mapping[str, Spans], fs: float) -> Array:
    """Return the candidates' `beat` column, cleared inside flutter and unreadable signal.

    The edges of flutter are blurred, so a sure beat there stays.
    """
    samples, flutter = candidates["sample"], alerts["flutter"]
    is_wave = flutter.contains(samples) & (candidates["probability"] <= BELIEVED)
    return (
        candidates["beat"] & ~is_wave & ~(alerts["unreadable"] | flutter.padded(-round(fs))).contains(samples)
    )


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


def _is_mirage(samples: Array, candidates: Array, blind: Spans, fs: float) -> Array:
    """Return which samples lie in long bad signal in which few beats are certain.

    Rhythmic knocks on a loose electrode can pass for a heart, but for minutes hardly one is certain.
    """
    reach = round(MIRAGE_S * fs)
    beats = _count_around(samples, candidates["sample"][candidates["beat"]], reach)
    certain = _count_around(samples, candidates["sample"][candidates["probability"] > CERTAIN], reach)
    blind_s = (blind.total_before(samples + reach) - blind.total_before(samples - reach)) / fs
    return (certain < CERTAIN_SHARE * beats) & (blind_s > MIRAGE_BLIND_S)


def _count_around(samples: Array, marks: Array, reach: int) -> Array:
    return np.searchsorted(marks, samples + reach) - np.searchsorted(marks, samples - reach)
