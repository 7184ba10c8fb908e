"""STAPLE in a sliding window."""

import numpy as np

from ecgreview.consensus.reliability import local_staple


def test_a_clean_record_is_not_split_into_two_classes():
    votes = np.random.default_rng(0).random((10, 500)) < 0.99
    found = local_staple(votes, np.ones_like(votes), np.arange(500) * 200, 250)
    assert found.probability.min() > 0.99
