import numpy as np
import pytest

from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.peak_unification import r_peaks, unify
from ecgreview.simulate import render_beats

TIMES = np.arange(0.6, 119.5, 0.8)
PEAKS = np.rint(TIMES * 250).astype(int)


@pytest.mark.parametrize("t_wave_gain", [1, 5])
def test_early_and_late_marks_land_on_the_r_peak(t_wave_gain):
    lead = Lead.prepare(render_beats(TIMES, "N", 120, 500, t_wave_gain=t_wave_gain)[0], 500, Spans(), "II", 0)
    peaks = unify(lead, np.concatenate([PEAKS + shift for shift in (-25, -6, 0, 6, 18, 25)]))
    assert len(peaks) == len(PEAKS)
    assert np.abs(peaks - PEAKS).max() <= 1
    assert np.array_equal(r_peaks(lead, PEAKS[::-1] + 9), peaks[::-1])


@pytest.mark.parametrize("s_depth", [0.5, 0.9, 1.0, 1.1, 1.4, 1.6, 2.2, 3.0])
def test_beats_of_one_shape_do_not_jump_between_r_and_s(s_depth):
    rng, lags = np.random.default_rng(0), np.arange(-30, 31)
    raw = rng.normal(0, 0.02, 120 * 250)
    for peak in PEAKS:
        depth = s_depth * rng.uniform(0.9, 1.1)
        raw[peak + lags] += np.exp(-((lags / 3) ** 2)) - depth * np.exp(-(((lags - 9) / 3) ** 2))
    upright, inverted = (unify(Lead.prepare(x, 250, Spans(), "V2", 0), PEAKS + 4) for x in (raw, -raw))
    assert np.ptp(upright - PEAKS) <= 1
    assert np.array_equal(upright, inverted)


def test_no_marks():
    assert len(unify(Lead.prepare(np.zeros(10), 250, Spans(), "II", 0), np.array([], int))) == 0
