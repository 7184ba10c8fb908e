"""The filters' designs, against SciPy's."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from ecgreview.dsp import design


def response(sos):
    return signal.sosfreqz(sos, 64)[1]


@given(st.sampled_from([200, 250.3, 1000]), st.floats(0.1, 20), st.floats(21, 90))
def test_each_is_scipys(fs, low, high):
    edges = [signal.butter(2, *edge, fs=fs, output="sos") for edge in ((low, "high"), (high, "low"))]
    assert np.allclose(design.butterworth_band(fs, low, high), np.vstack(edges))
    assert np.allclose(design.butterworth_band(fs, low, fs / 2), edges[0])
    assert np.allclose(design.butterworth_band(fs, 0, high), edges[1])
    chebyshev = signal.cheby1(2, 1.5, (low, high), "band", fs=fs, output="sos")
    assert np.allclose(response(design.chebyshev_band(fs, low, high, 1.5)), response(chebyshev))
    assert np.allclose(design.notch(fs, high, 4), np.hstack(signal.iirnotch(high, 4, fs)))
    assert np.allclose(design.lowpass_kernel(high / fs, 20), signal.firwin(41, high, fs=fs))


def test_a_band_beyond_the_sampling_rate_is_refused():
    with pytest.raises(ValueError, match="nothing lies above 30 Hz"):
        design.butterworth_band(50, 30, 40)


def test_an_ordinary_analysis_does_without_scipy_signal(simulated, tmp_path):
    code = "import sys, ecgreview.cli; sys.exit(ecgreview.cli.main() or 'scipy.signal' in sys.modules)"
    words = ["analyze", simulated, "--out", tmp_path, "--jobs", "1"]
    assert subprocess.run([sys.executable, "-c", code, *words]).returncode == 0
