"""Block statistics, against NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.dsp import blocks


def noise(length):
    return np.random.default_rng(length).normal(size=length).astype(np.float32)


def test_running_median_skips_nan():
    x = np.rint(noise(300) * 3)
    x[::7] = x[100:120] = np.nan
    around = [x[max(i - 3, 0) : i + 4] for i in range(300)]
    expected = [np.nan if np.isnan(a).all() else np.nanquantile(a, 0.5, method="higher") for a in around]
    assert np.array_equal(blocks.running_median(x, 3), expected, equal_nan=True)


@given(st.lists(st.sampled_from([-np.inf, -1, 0, 2, 3, np.inf, np.nan]), max_size=60), st.integers(0, 20))
def test_running_median_is_the_upper_middle_of_what_is_in_reach(values, reach):
    around = [values[max(at - reach, 0) : at + reach + 1] for at in range(len(values))]
    known = [sorted(value for value in some if not np.isnan(value)) or [np.nan] for some in around]
    wanted = [some[len(some) // 2] for some in known]
    assert np.array_equal(blocks.running_median(np.array(values), reach), wanted, equal_nan=True)


def test_blocks_and_back():
    x = np.arange(11.0)
    assert blocks.block_max(x, 5).tolist() == [4, 9, 10]
    assert blocks.block_min(x, 5).tolist() == [0, 5, 10]
    assert blocks.block_mean(x, 5).tolist() == [2, 7, 10]
    assert blocks.upsample(x[:3] ** 2, 5, 14) == pytest.approx(
        np.interp(np.arange(14), [2, 7, 12], [0, 1, 4])
    )
