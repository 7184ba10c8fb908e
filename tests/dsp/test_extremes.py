"""Moving extremes and peak picking, against SciPy and brute force."""

import numpy as np
import pytest
from scipy import ndimage

from ecgreview.dsp import extremes


def noise(length):
    return np.random.default_rng(length).normal(size=length).astype(np.float32)


@pytest.mark.parametrize("reach", [0, 1, 9, 40])
@pytest.mark.parametrize("floor", [-np.inf, 0, 4])
def test_local_maxima_take_the_first_of_equals(reach, floor):
    x = np.rint(noise(800) * 2)
    expected = [
        i
        for i in range(800)
        if x[i] > floor and max(i - reach, 0) + x[max(i - reach, 0) : i + reach + 1].argmax() == i
    ]
    assert extremes.local_maxima(x, reach, floor).tolist() == expected


def test_highest_near_stays_in_range():
    x = np.array([3, 1, 2, 0, 5, 4])
    assert extremes.highest_near(x, np.array([-9, 2, 3, 99]), 1, 0).tolist() == [0, 2, 2, 4]


@pytest.mark.parametrize("length", [1, 4, 5000])
@pytest.mark.parametrize("width", [1, 7, 25])
def test_moving_extremes(length, width):
    x = noise(length)
    assert np.array_equal(extremes.moving_max(x, width), ndimage.maximum_filter1d(x, width, mode="nearest"))
    assert np.array_equal(extremes.moving_min(x, width), ndimage.minimum_filter1d(x, width, mode="nearest"))
