"""The compiled loops against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import ndimage, signal

from ecgreview.dsp import blocks, extremes, filters
from ecgreview.dsp.resampling import resample


def noise(length):
    return np.random.default_rng(length).normal(size=length).astype(np.float32)


def test_bandpass_is_butterworth_both_ways():
    x = noise(5000)
    sos = np.vstack(
        [signal.butter(2, f, kind, fs=250, output="sos") for f, kind in ((5, "high"), (15, "low"))]
    )
    assert filters.bandpass(x, 250, 5, 15)[300:-300] == pytest.approx(
        signal.sosfiltfilt(sos, x)[300:-300], abs=1e-5
    )


def test_an_odd_number_of_sections_and_no_transient_from_an_offset():
    sos = signal.butter(6, 0.2, output="sos")
    assert filters.zero_phase(np.full(100, 7.0), sos) == pytest.approx(7, abs=1e-5)


@pytest.mark.parametrize("length", [1, 4, 5000])
@pytest.mark.parametrize("width", [1, 7, 25])
def test_moving_statistics(length, width):
    x, kernel = noise(length), noise(width)
    for ours, theirs in (
        (filters.moving_average, ndimage.uniform_filter1d),
        (extremes.moving_max, ndimage.maximum_filter1d),
        (extremes.moving_min, ndimage.minimum_filter1d),
    ):
        assert ours(x, width) == pytest.approx(theirs(x, width, mode="nearest"), abs=1e-5)
    assert filters.convolve(x, kernel) == pytest.approx(
        ndimage.convolve1d(x, kernel, mode="nearest"), abs=1e-4
    )


def test_hilbert_turns_cosine_into_sine():
    phase = np.arange(1000) * 0.3
    turned = filters.convolve(np.cos(phase), filters.hilbert_kernel(50))
    assert turned[50:-50] == pytest.approx(np.sin(phase)[50:-50], abs=0.01)


@pytest.mark.parametrize("reach", [0, 1, 9])
def test_local_maxima_take_the_first_of_equals(reach):
    x = np.rint(noise(800) * 2)
    expected = [
        i
        for i in range(800)
        if x[i] > 0 and max(i - reach, 0) + x[max(i - reach, 0) : i + reach + 1].argmax() == i
    ]
    assert extremes.local_maxima(x, reach, 0).tolist() == expected


def test_highest_near_stays_in_range():
    x = np.array([3, 1, 2, 0, 5, 4])
    assert extremes.highest_near(x, np.array([-9, 2, 3, 99]), 1, 0).tolist() == [0, 2, 2, 4]


def test_running_median_skips_nan():
    x = np.rint(noise(300) * 3)
    x[::7] = x[100:120] = np.nan
    around = [x[max(i - 3, 0) : i + 4] for i in range(300)]
    expected = [np.nan if np.isnan(a).all() else np.nanquantile(a, 0.5, method="higher") for a in around]
    assert np.array_equal(blocks.running_median(x, 3), expected, equal_nan=True)


def test_blocks_and_back():
    x = np.arange(11.0)
    assert blocks.block_max(x, 5).tolist() == [4, 9, 10]
    assert blocks.block_min(x, 5).tolist() == [0, 5, 10]
    assert blocks.block_mean(x, 5).tolist() == [2, 7, 10]
    assert blocks.spread(x[:3] ** 2, 5, 14) == pytest.approx(np.interp(np.arange(14), [2, 7, 12], [0, 1, 4]))


@pytest.mark.parametrize(("up", "down"), [(5, 1), (25, 36), (1, 16), (500, 1027)])
def test_resampling_keeps_a_slow_wave_in_place(up, down):
    out = resample(100 + np.sin(np.arange(4000) * 0.02), up, down)
    assert out[20:-20] == pytest.approx(
        100 + np.sin(np.arange(len(out)) * down / up * 0.02)[20:-20], abs=0.005
    )


def test_resampling_stops_a_tone_that_would_fold_into_the_qrs_band():
    assert np.abs(resample(np.sin(2 * np.pi * 0.24 * np.arange(4000)), 1, 4)[10:-10]).max() < 0.01


def test_the_chebyshev_band_is_scipys():
    from scipy.signal import cheby1, sosfreqz

    from ecgreview.dsp.filters import chebyshev_band

    theirs = cheby1(2, 1.0, (6, 18), "bandpass", fs=250, output="sos")
    assert np.allclose(sosfreqz(chebyshev_band(250, 6, 18, 1.0))[1], sosfreqz(theirs)[1])
