import numpy as np

from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet, Detection, Detector, Scope
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.runner import run_detector
from ecgreview.simulate import render_beats


def careless(_):
    return Detection(np.array([2000, 150, -4, 50, 50, 250, 9999]), np.ones(2500))


def lead_with_gap(start, stop):
    return Lead.prepare(
        render_beats(np.arange(0.5, 10), "N", 10, 250)[0], 250, Spans.one(start, stop), "II", 0
    )


def test_marks_come_back_sorted_unique_in_range_and_outside_gaps():
    lead = lead_with_gap(100, 300)
    found = run_detector(Detector("careless", careless), ChannelSet([lead], [], 250), lead)
    assert found.beats.tolist() == [50, 2000]
    assert Spans.where(found.feature == 0) == lead.gaps


def test_a_multilead_method_is_silent_only_where_every_lead_is_lost():
    channels = ChannelSet([lead_with_gap(100, 300), lead_with_gap(200, 400)], [], 250)
    found = run_detector(Detector("careless", careless, Scope.LEADS), channels, None)
    assert found.beats.tolist() == [50, 150, 2000]


def test_a_pressure_method_needs_a_pressure_and_no_ecg():
    detector, channel = Detector("careless", careless, Scope.PRESSURE), lead_with_gap(0, 0)
    assert len(run_detector(detector, ChannelSet([channel], [], 250), None).beats) == 0
    assert len(run_detector(detector, ChannelSet([], [channel], 250), None).beats) == 4
