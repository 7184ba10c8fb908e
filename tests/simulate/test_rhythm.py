"""The simulated beat times."""

import numpy as np

from ecgreview.simulate.rhythm import make_rhythm


def test_a_week_of_rhythm_stays_plausible():
    rr_s = np.diff(make_rhythm(7 * 86_400, np.random.default_rng(0)).times_s)
    assert 0.3 < rr_s.min() < rr_s.max() < 3.3
    assert 55 < 60 / rr_s.mean() < 85
