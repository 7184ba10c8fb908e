"""Runs any detector behind the protections that all of them share."""

from functools import reduce
from operator import and_

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet, Detection, Detector, Scope
from ecgreview.detectors.conditioning.broadband_noise import find_hiss
from ecgreview.detectors.conditioning.lead import Lead

SHORTEST_S = 0.3  # less signal cannot show that a wave stands out


def run_detector(detector: Detector, window: ChannelSet, lead: Lead | None = None) -> Detection:
    """Beats at the working rate: sorted, unique, in range and outside gaps and bare noise.

    A one-lead method runs on `lead`, or else on the first. For a method that reads several channels,
    a gap is where all of them have dropped out.
    """
    channels = _channels_read(detector, window, lead)
    if not channels:
        return Detection(np.zeros(0, np.int64))
    first = channels[0]
    gaps = reduce(and_, (channel.gaps for channel in channels))
    is_short = len(first.samples) - gaps.total < first.samples_in(SHORTEST_S)
    if is_short or not any(channel.samples.any() for channel in channels):
        return Detection(np.zeros(0, np.int64))
    found = detector.detect(first.with_gaps_filled() if detector.scope is Scope.LEAD else window)
    beats = np.unique(np.rint(found.beats).astype(np.int64))
    beats = beats[(beats >= 0) & (beats < len(first.samples)) & ~gaps.contains(beats)]
    if detector.scope is not Scope.PRESSURE:
        beats = beats[~reduce(and_, (find_hiss(ecg) | ecg.gaps for ecg in channels)).contains(beats)]
    return Detection(beats, lambda: _blanked(found.feature, gaps), lambda: found.threshold)


def _channels_read(detector: Detector, window: ChannelSet, lead: Lead | None) -> list[Lead]:
    if detector.scope is Scope.LEAD:
        return window.leads[:1] if lead is None else [lead]
    if detector.scope is Scope.LEADS:
        return window.leads
    return window.pressures + window.leads if window.pressures else []


def _blanked(feature: Array | None, gaps: Spans) -> Array | None:
    """The feature without what the stand-in signal of the gaps left in it."""
    return feature if feature is None or not len(gaps) else np.where(gaps.mask(len(feature)), 0, feature)
