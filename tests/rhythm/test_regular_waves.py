"""Flutter is found where the leads show large, regular waves."""

import numpy as np
import pytest

from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.rhythm.regular_waves import find_regular_waves
from ecgreview.simulate import render_beats

FS = 250


def flutter_with_waves_on(rows):
    ecg = render_beats(np.arange(0.5, 60, 1.0), "N", 60, FS, 2)
    ecg[rows, 20 * FS : 35 * FS] = np.sin(2 * np.pi * 4.5 * np.arange(15 * FS) / FS)
    return find_regular_waves(
        [Lead.prepare(row, FS, Spans(), "ECG", number) for number, row in enumerate(ecg)]
    )


def test_waves_on_every_lead_are_one_episode():
    ((start, stop),) = flutter_with_waves_on([0, 1])
    assert (start / FS, stop / FS) == pytest.approx((20, 35), abs=2)


def test_sinus_rhythm_is_no_flutter():
    assert not len(flutter_with_waves_on([]))
