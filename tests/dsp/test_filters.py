"""The linear filters, against SciPy."""

import numpy as np
import pytest
from scipy import ndimage, signal

from ecgreview.dsp import design, filters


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


def test_rows_are_correlated_each_with_its_taps_and_added():
    rows, taps = noise(300).reshape(3, -1), noise(21).reshape(3, -1)
    taps[1, 2:5] = 0
    wanted = sum(np.correlate(row, of_row) for row, of_row in zip(rows, taps, strict=True))
    assert filters.correlate_rows(rows, taps) == pytest.approx(wanted, abs=1e-5)


def test_hilbert_turns_cosine_into_sine():
    phase = np.arange(1000) * 0.3
    turned = filters.convolve(np.cos(phase), design.hilbert_kernel(50))
    assert turned[50:-50] == pytest.approx(np.sin(phase)[50:-50], abs=0.01)


@pytest.mark.parametrize("length", [1, 4, 31, 32, 33, 5000])
@pytest.mark.parametrize("width", [1, 7, 25])
def test_moving_average_and_convolution(length, width):
    x, kernel = noise(length), noise(width)
    assert filters.moving_average(x, width) == pytest.approx(
        ndimage.uniform_filter1d(x, width, mode="nearest"), abs=1e-5
    )
    assert filters.convolve(x, kernel) == pytest.approx(
        ndimage.convolve1d(x, kernel, mode="nearest"), abs=1e-4
    )
