"""Resampling keeps slow waves and stops those that would alias."""

import numpy as np
import pytest

from ecgreview.dsp.resampling import resample


@pytest.mark.parametrize(("up", "down"), [(5, 1), (25, 36), (1, 16), (500, 1027)])
def test_resampling_keeps_a_slow_wave_in_place(up, down):
    out = resample(100 + np.sin(np.arange(4000) * 0.02), up, down)
    assert out[20:-20] == pytest.approx(
        100 + np.sin(np.arange(len(out)) * down / up * 0.02)[20:-20], abs=0.005
    )


def test_resampling_stops_a_tone_that_would_fold_into_the_qrs_band():
    assert np.abs(resample(np.sin(2 * np.pi * 0.24 * np.arange(4000)), 1, 4)[10:-10]).max() < 0.01
