"""Spans that are asked about as a whole: flutter, signal that cannot be read, and pauses."""

from collections.abc import Mapping
from functools import reduce
from operator import and_

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import Window

BELIEVED = 0.9
COMPANY, COMPANY_S = 3, 2.0  # a less likely beat is believed as one of so many within this reach
UNREADABLE_S = 4.0  # of bad signal on every lead, without one beat that can be believed
PAUSE_S = 2.0
CLEAR_OF_BEAT_S = 0.25
# The expected errors of one alert. Flutter or a lost stretch is one decision, however long it lasts.
ERRORS = {"flutter": 0.5, "unreadable": 0.5, "pause": 0.01}


def find_alerts(
    window: Window, candidates: Array, bad: Mapping[int, Spans], flutter: Spans
) -> dict[str, Spans]:
    """By kind, at the working rate. `bad` holds each lead's noise and dropouts."""
    fs, everything = window.first.fs, Spans.one(0, len(window.first.samples))
    beats = candidates["sample"][candidates["beat"]]
    company = np.diff(np.searchsorted(beats, beats + np.array([[-1], [1]]) * round(COMPANY_S * fs)), axis=0)[
        0
    ]
    believed = beats[(candidates["probability"][candidates["beat"]] > BELIEVED) | (company >= COMPANY)]
    clear = round(CLEAR_OF_BEAT_S * fs)
    blind = reduce(and_, (bad[lead.channel] for lead in window.leads), everything)
    unreadable = (blind - Spans(believed, believed + 1).padded(clear) - flutter).at_least(UNREADABLE_S * fs)
    is_pause = (np.diff(beats) > PAUSE_S * fs) & ~(unreadable | flutter).overlaps(beats[:-1], beats[1:])
    return {
        "flutter": flutter,
        "unreadable": unreadable,
        "pause": Spans(beats[:-1][is_pause] + clear, beats[1:][is_pause] - clear),
    }
