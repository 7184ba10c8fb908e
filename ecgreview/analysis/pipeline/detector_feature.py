"""A detector's own feature signal and threshold, computed again just as the analysis computed them."""

from typing import NamedTuple

import numpy as np

from ecgreview.analysis.pipeline.lead_choice import read_chunk
from ecgreview.analysis.plan import Plan
from ecgreview.core.arrays import Array
from ecgreview.core.recording import Recording
from ecgreview.detectors.runner import run_detector


class Trace(NamedTuple):
    samples: Array  # the recording's sample of each value
    feature: Array | None
    threshold: Array | None


def explain(recording: Recording, plan: Plan, chunk: int, detector: str, lead: int | None) -> Trace:
    voter = plan.voters[plan.detectors.index(detector)]
    if voter.is_annotations:
        return Trace(np.zeros(0), None, None)
    stretch, every_lead = read_chunk(recording, plan, chunk)
    window, own = stretch.window, next((each for each in every_lead if each.channel == lead), None)
    found = run_detector(voter.detector(), window, own)
    samples = stretch.offset + np.arange(len(window.first.samples)) * (recording.fs / window.first.fs)
    return Trace(samples, found.feature, found.threshold)
