import numpy as np
import pytest

from ecgreview.core.spans import Spans
from ecgreview.quality.dropouts import find_dropouts
from ecgreview.simulate import render_beats

NONE = {"flat": Spans(), "clipped": Spans(), "invalid": Spans()}


@pytest.fixture
def ecg():
    return render_beats(np.arange(0.5, 30, 0.8), "N", 30, 500)[0]


def test_each_kind_has_its_exact_span(ecg):
    ecg[1000:1500] = 0
    ecg[4000:4200] = 5
    ecg[4300:4450] = -5
    ecg[5000] = np.nan
    ecg[9000:9900] = np.inf
    assert find_dropouts(ecg, 500) == {
        "flat": Spans.one(1000, 1500),
        "clipped": Spans.of([(4000, 4200), (4300, 4450)]),
        "invalid": Spans.of([(5000, 5001), (9000, 9900)]),
    }


def test_qrs_tips_that_touch_the_rail_are_kept(ecg):
    assert find_dropouts(np.minimum(ecg, ecg.max() / 2), 500) == NONE


def test_a_coarse_signal_may_rest_at_its_lowest_value(ecg):
    assert find_dropouts(np.rint(np.maximum(ecg, 0) * 12).astype(np.int16), 500) == NONE


@pytest.mark.parametrize("length", [0, 1, 10])
def test_a_few_samples(length):
    assert find_dropouts(np.arange(length, dtype=float), 500) == NONE
