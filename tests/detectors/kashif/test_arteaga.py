import numpy as np
import pytest

from ecgreview.detectors.kashif.arteaga import lowest_kept


@pytest.mark.parametrize(("length", "starts"), [(100, [0]), (300, [0, 100, 200]), (230, [0, 100, 130])])
def test_the_cut_is_the_seventh_highest_of_each_hundred(length, starts):
    feature = np.random.default_rng(1).normal(size=length)
    expected = [sorted(feature[start : start + 100])[-7] for start in starts]
    before = feature.copy()
    assert lowest_kept(feature, 0.07, 100).tolist() == expected
    assert np.array_equal(feature, before)


def test_a_few_samples_keep_their_highest():
    assert lowest_kept(np.array([1.0, 5.0, 2.0]), 0.07, 100).tolist() == [5.0]
