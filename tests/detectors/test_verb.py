import numpy as np
import pytest

from ecgreview.detectors.verb import is_high_enough


@pytest.mark.parametrize(("bpm", "needed"), [(200, 0.6), (140, 0.4)])
@pytest.mark.parametrize("side", [1, -1])
def test_a_close_peak_needs_a_share_of_its_neighbours_mean(bpm, needed, side):
    times = np.array([-1, side * (1 - 60 / bpm), 1])
    assert is_high_enough(times, np.array([0.8, needed + 0.01, 1.2])).tolist() == [True, True, True]
    assert is_high_enough(times, np.array([0.8, needed - 0.01, 1.2])).tolist() == [True, False, True]


def test_a_distant_peak_may_be_of_any_height():
    assert is_high_enough(np.array([0, 0.55, 1.1]), np.array([1, 0.01, 1])).all()
