"""Run one detector, skipping empty or very short input, and dropping marks where there is no signal."""

from functools import reduce
from operator import and_

import numpy as np

from ecgreview.core.arrays import Array, distinct
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet, Detection, Detector, Scope
from ecgreview.detectors.conditioning.broadband_noise import find_broadband_noise
from ecgreview.detectors.conditioning.lead import Lead

SHORTEST_S = 0.3  # less signal cannot show that a wave stands out


def run_detector(
    detector: Detector, channels: ChannelSet, lead: Lead | None = None, as_published: bool = False
) -> Detection:
    """Run a detector. A one-lead method runs on `lead`, or else on the first.

    The result's `beats` are for the vote: at the working rate, sorted, unique, and outside gaps and broadband
    noise. For a method that reads several channels, a gap is where all of them have dropped out. Its `given`
    marks are for showing and scoring, in samples of the raw stretch. Those of a plug-in, or of a method as
    published, are all that it gave.
    """
    inputs, nothing = _channels_read(detector, channels, lead), np.zeros(0, np.int64)
    if not inputs:
        return Detection(nothing, given=nothing)
    first, one_lead = inputs[0], detector.scope is Scope.LEAD
    gaps = reduce(and_, (channel.gaps for channel in inputs))
    is_short = len(first.samples) - gaps.total < first.samples_in(SHORTEST_S)
    if is_short or all(channel.is_blank for channel in inputs):
        return Detection(nothing, given=nothing)
    if published := detector.as_published if as_published else None:
        found = published(first.unconditioned if one_lead else channels.unconditioned)
    else:
        found = detector.detect(first.with_gaps_filled() if one_lead else channels)
    every = distinct(np.rint(found.beats).astype(np.int64))
    every = every[(every >= 0) & (every < len(first.samples))]
    beats = every[~gaps.contains(every)]
    if detector.scope is not Scope.PRESSURE:
        beats = beats[~reduce(and_, (find_broadband_noise(ecg) | ecg.gaps for ecg in inputs)).contains(beats)]
    given = distinct(first.to_source(every if published else beats)) if found.given is None else found.given
    return Detection(beats, lambda: _blanked(found.feature, gaps), lambda: found.threshold, given)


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
