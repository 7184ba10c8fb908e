import numpy as np
import pytest

from ecgreview.detectors.kashif.chernenko import without_low_frequencies


@pytest.mark.parametrize(("hertz", "gain"), [(0, 0), (1, 0), (10, 1), (40, 1)])
def test_the_cut_takes_slow_waves_and_leaves_fast_ones_in_place(hertz, gain):
    tone = np.cos(2 * np.pi * hertz * np.arange(1000) / 250)
    assert without_low_frequencies(tone, 250)[100:-100] == pytest.approx(gain * tone[100:-100], abs=0.02)
