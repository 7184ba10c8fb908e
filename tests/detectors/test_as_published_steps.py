"""Single steps of the published forms, against the numbers in section II-A of Kashif et al. 2017."""

import numpy as np
import pytest
from scipy.signal import savgol_filter

from ecgreview.detectors.as_published import arteaga, arzeno, chernenko, lentini, liu, manikandan

TIMES = np.arange(1, 19, 0.8)


def waves(fs, times=TIMES, heights=1.0, width_s=0.012):
    """Twenty seconds with a Gaussian wave at each time."""
    lags = np.arange(20 * fs)[:, None] / fs - times
    return (heights * np.exp(-((lags / width_s) ** 2) / 2)).sum(axis=1)


def marks_near_beats(detector, ecg, fs):
    """The mark nearest to each of TIMES, as samples after it."""
    marks, beats = detector.detect(ecg, fs)[0], np.rint(TIMES * fs).astype(int)
    return marks[np.abs(marks - beats[:, None]).argmin(axis=1)] - beats


@pytest.mark.parametrize("offset", [0, -5])
@pytest.mark.parametrize(("detector", "lag"), [(arzeno, 8), (manikandan, 20), (liu, 8), (lentini, 3)])
def test_the_mark_is_the_maximum_of_the_original_signal(detector, lag, offset):
    # One sample is too little for a filtered signal to peak there.
    ecg = waves(360) + offset
    ecg[np.rint(TIMES * 360).astype(int) + lag] = offset + 1.05
    assert (marks_near_beats(detector, ecg, 360) == lag).all()


@pytest.mark.parametrize(("detector", "lag"), [(arzeno, 13), (manikandan, 30), (liu, 30)])
def test_a_maximum_beyond_the_stated_reach_does_not_draw_the_mark(detector, lag):
    ecg = waves(360)
    ecg[np.rint(TIMES * 360).astype(int) + lag] = 1.05
    assert (marks_near_beats(detector, ecg, 360) == 0).all()


@pytest.mark.parametrize(("fs", "scales"), [(360, [3, 4, 5]), (500, [3, 4, 5]), (1000, [4, 5, 6, 7])])
def test_liu_keeps_the_scales_of_equation_5(fs, scales):
    def energy(scale):
        """Of a burst in the middle of the scale's octave."""
        burst = waves(fs, np.array([10]), width_s=0.5)
        return liu.detect(burst * np.sin(2 * np.pi * np.arange(20 * fs) / 2 ** (scale + 0.5)), fs)[1].max()

    # A sine wave of height 1 has a mean square of 0.5.
    assert [scale for scale in range(1, 9) if energy(scale) > 0.2] == scales


@pytest.mark.parametrize(("share", "is_found"), [(0.22, True), (0.05, False)])
def test_liu_looks_again_for_a_beat_under_its_threshold(share, is_found):
    heights = np.ones(len(TIMES))
    heights[10] = np.sqrt(share)
    assert (marks_near_beats(liu, waves(360, heights=heights), 360)[10] == 0) == is_found


@pytest.mark.parametrize(("fs", "frame"), [(360, 11), (500, 17), (1000, 33)])
def test_arteaga_smooths_over_the_stated_frame(fs, frame):
    ecg = np.random.default_rng(0).normal(size=2 * fs)
    expected = -np.diff(savgol_filter(ecg, frame, 1), 2)
    np.testing.assert_allclose(arteaga.detect(ecg, fs)[1][1:-1][50:-50], expected[50:-50], atol=1e-5)


def test_chernenko_shows_the_threshold_that_its_beats_passed():
    heights = np.ones(len(TIMES))
    heights[10] = 0.4
    beats, feature, threshold = chernenko.detect(waves(360, heights=heights), 360)
    assert len(beats) == len(TIMES) and (feature[beats] > threshold).all()
