import numpy as np
import pytest

from ecgreview.detectors.ding import variation_ratios

REACH = 25
LAGS = np.arange(-REACH, REACH + 1)
SHAPES = {
    "one wave": (np.maximum(10 - np.abs(LAGS), 0), 1 / 2),
    "one downward wave on an offset": (7 - np.maximum(10 - np.abs(LAGS), 0), 1 / 2),
    "step": (LAGS > 0, 1),
    "zigzag": (LAGS % 2, 1 / (2 * REACH)),
    "flat": (0 * LAGS, 0),
}


@pytest.mark.parametrize("case", SHAPES)
def test_variation_ratio(case):
    shape, expected = SHAPES[case]
    assert variation_ratios(shape.astype(np.float32), np.array([REACH]), REACH) == pytest.approx([expected])
