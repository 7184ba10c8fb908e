"""Filtering both ways, against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from ecgreview.dsp.zero_phase import zero_phase

PASS_THROUGH = [[1.0, 0, 0, 1, 0, 0]]
FILTERS = {
    "baseline": signal.butter(2, 0.5, "high", fs=250, output="sos"),
    "band": signal.cheby1(2, 1, (6, 18), "band", fs=250, output="sos"),
    "low-pass with a real pole": signal.butter(5, 0.2, output="sos"),
    "notch": np.hstack(signal.iirnotch(50, 4, 250))[None],
    "with an idle section": np.vstack([signal.butter(2, 0.9, output="sos"), PASS_THROUGH]),
    "idle": np.array(PASS_THROUGH),
}


@given(st.sampled_from(list(FILTERS)), st.integers(1, 300), st.sampled_from([0, 100]))
def test_it_is_as_if_the_signal_went_on_at_its_end_values(name, length, offset):
    samples = np.float32(np.random.default_rng(length).normal(offset, 1, length))
    wanted = signal.sosfiltfilt(FILTERS[name], np.pad(samples.astype(float), 3000, mode="edge"))[3000:-3000]
    assert zero_phase(samples, FILTERS[name]) == pytest.approx(wanted, abs=1e-5, rel=1e-6)


def test_a_band_of_a_flat_line_is_exactly_zero_once_a_step_has_died_away():
    filtered = zero_phase(np.repeat([1e4, -7.0], 5000), FILTERS["band"])
    assert not filtered[:2000].any() and filtered[4990:5010].all() and not filtered[-2000:].any()


def test_a_repeated_pole_is_refused():
    with pytest.raises(ValueError, match="repeats"):
        zero_phase(np.ones(9), np.vstack([FILTERS["baseline"]] * 2))
