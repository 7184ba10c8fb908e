import numpy as np
import pytest
from scipy.stats import chi2

from ecgreview.evaluation.audit import upper_bound


def test_with_no_error_found_it_is_the_rule_of_three_for_bursts_of_two():
    assert upper_bound(np.zeros(50), 1050, 0) == pytest.approx(2 * 2.9957 * 20, rel=1e-3)


def test_equal_bursts_give_the_exact_poisson_bound():
    assert upper_bound(np.array([3] * 4 + [0] * 46), 100, 0) == pytest.approx(3 * chi2.ppf(0.95, 10) / 2)


def test_it_covers_errors_that_come_in_bursts():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(300):
        errors = rng.permutation((rng.random(400) < 0.05) * rng.geometric(0.3, 400))
        covered += upper_bound(errors[:40], 400, 3) >= errors[40:].sum()
    assert covered >= 285
