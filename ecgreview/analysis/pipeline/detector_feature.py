"""Recomputes a detector's feature signal and threshold for display, just as the analysis computed them."""

from typing import NamedTuple

import numpy as np

from ecgreview.analysis.pipeline.lead_choice import read_chunk
from ecgreview.analysis.plan import Plan
from ecgreview.core.arrays import Array
from ecgreview.core.recording import Recording
from ecgreview.detectors.runner import run_detector


class FeatureTrace(NamedTuple):
    samples: Array  # the recording's sample of each value
    feature: Array | None
    threshold: Array | None


def compute_feature(
    recording: Recording, plan: Plan, chunk: int, detector: str, lead: int | None
) -> FeatureTrace:
    """Run one detector on a chunk again. Return its feature and threshold; None for an annotation file."""
    voter = plan.voters[plan.detectors.index(detector)]
    if voter.is_annotations:
        return FeatureTrace(np.zeros(0), None, None)
    stretch, every_lead = read_chunk(recording, plan, chunk)
    channels, own = stretch.channels, next((each for each in every_lead if each.channel == lead), None)
    found = run_detector(voter.detector(), channels, own, plan.settings.as_published)
    samples = stretch.offset + np.arange(len(channels.first.samples)) * (
        channels.source_fs / channels.first.fs
    )
    return FeatureTrace(samples, found.feature, found.threshold)
