from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from ecgreview.core.spans import Spans
from ecgreview.findings.intervals import mean_rates


@pytest.mark.parametrize("count", [0, 1, 2, 300])
def test_a_mean_rate_is_over_the_intervals_that_end_in_its_window_and_cross_no_break(count):
    rng = np.random.default_rng(count)
    beats, cuts = np.cumsum(rng.integers(40, 150, count)), np.sort(rng.integers(0, 30_000, 12))
    breaks, starts = Spans(cuts, cuts + rng.integers(1, 900, 12)), np.arange(-500, 31_000, 330.5)
    intervals = [(a, b) for a, b in pairwise(beats) if not breaks.overlaps(a, b)]
    inside = [[b - a for a, b in intervals if start <= b < start + 400] for start in starts]
    review = SimpleNamespace(fs=100, beats=lambda *_: beats)
    expected = [6000 / np.mean(lengths) if lengths else np.nan for lengths in inside]
    assert mean_rates(review, breaks, starts, starts + 400) == pytest.approx(expected, nan_ok=True, rel=1e-9)
