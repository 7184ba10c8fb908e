"""Run one detector, skipping empty or very short input, and dropping marks where there is no signal."""

from functools import reduce
from operator import and_

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet, Detection, Detector, Scope
from ecgreview.detectors.conditioning.broadband_noise import find_broadband_noise
from ecgreview.detectors.conditioning.lead import Lead

SHORTEST_S = 0.3  # less signal cannot show that a wave stands out


def run_detector(detector: Detector, channels: ChannelSet, lead: Lead | None = None) -> Detection:
    """Return the detector's beats at the working rate: sorted, unique, and outside gaps and broadband noise.

    A one-lead method runs on `lead`, or else on the first. For a method that reads several channels, a gap is
    where all of them have dropped out.
    """
    inputs = _channels_read(detector, channels, lead)
    if not inputs:
        return Detection(np.zeros(0, np.int64))
    first = inputs[0]
    gaps = reduce(and_, (channel.gaps for channel in inputs))
    is_short = len(first.samples) - gaps.total < first.samples_in(SHORTEST_S)
    if is_short or not any(channel.samples.any() for channel in inputs):
        return Detection(np.zeros(0, np.int64))
    found = detector.detect(first.with_gaps_filled() if detector.scope is Scope.LEAD else channels)
    beats = np.unique(np.rint(found.beats).astype(np.int64))
    beats = beats[(beats >= 0) & (beats < len(first.samples)) & ~gaps.contains(beats)]
    if detector.scope is not Scope.PRESSURE:
        beats = beats[~reduce(and_, (find_broadband_noise(ecg) | ecg.gaps for ecg in inputs)).contains(beats)]
    return Detection(beats, lambda: _blanked(found.feature, gaps), lambda: found.threshold)


def _channels_read(detector: Detector, channels: ChannelSet, lead: Lead | None) -> list[Lead]:
    """Return the channels that the detector's scope makes it read; none if it cannot run."""
    if detector.scope is Scope.LEAD:
        return channels.leads[:1] if lead is None else [lead]
    if detector.scope is Scope.LEADS:
        return channels.leads
    return channels.pressures + channels.leads if channels.pressures else []


def _blanked(feature: Array | None, gaps: Spans) -> Array | None:
    """Return the feature with zeros in the gaps, where it would show only the stand-in signal."""
    return feature if feature is None or not len(gaps) else np.where(gaps.mask(len(feature)), 0, feature)
