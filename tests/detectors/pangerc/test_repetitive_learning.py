"""The morphological envelope, and the learning of beats from runs of four."""

import numpy as np
import pytest
from scipy import ndimage

from ecgreview.detectors.pangerc.repetitive_learning import alike, envelope


def test_envelope_is_opening_then_closing():
    values = np.random.default_rng(0).random(500)
    expected = ndimage.grey_closing(ndimage.grey_opening(values, 15), 15)
    assert np.array_equal(envelope(values, 15)[30:-30], expected[30:-30])


@pytest.mark.parametrize(
    ("peaks", "heights", "expected"),
    [
        ([0, 80, 165, 245, 290], [1, 1, 0.8, 1, 1], [0, 80, 165, 245]),
        ([0, 80, 160], [1, 1, 1], []),
        ([0, 80, 160, 240], [1, 1, 0.6, 1], []),
        ([0, 25, 50, 75], [1, 1, 1, 1], []),
        ([0, 180, 360, 540], [1, 1, 1, 1], []),
    ],
)
def test_only_runs_of_four_alike_are_learned(peaks, heights, expected):
    assert alike(np.array(peaks), np.array(heights), 100).tolist() == expected
