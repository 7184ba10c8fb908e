import numpy as np
import pytest

from ecgreview.core.arrays import logistic
from ecgreview.labels.classes import class_probabilities, likeliest
from ecgreview.labels.crowds import MOST_CROWDS, gather, gather_by_strata, strata_of
from ecgreview.labels.features import WIDTH


def candidates(count):
    rng = np.random.default_rng(0)
    features = rng.normal(0, 0.05, (count, WIDTH)).astype(np.float32)
    features[:, 0] += 3 * rng.integers(2, size=count)  # two shapes
    beat, chain = logistic(rng.normal(8, 4, count)), rng.normal([-8, -8, -6, -5], 3, (count, 4))
    return features, strata_of(beat, chain), beat, chain


def test_a_short_recording_keeps_each_candidate_apart():
    crowd, table = gather(*candidates(500))
    assert crowd.tolist() == list(range(500))
    assert not table["spread"].any()


def test_a_long_one_has_few_crowds_that_keep_its_labels_and_its_expected_errors():
    features, strata, beat, chain = candidates(30_000)
    crowd, table = gather(features, strata, beat, chain)
    assert 0.8 * MOST_CROWDS < len(table) <= MOST_CROWDS
    assert table["count"] @ table["prior"][:, 3] == pytest.approx(logistic(chain[:, 2]).sum(), rel=1e-3)
    own, shared = (likeliest(class_probabilities(p.T)) for p in (logistic(chain), table["prior"][crowd, 1:]))
    assert np.mean(own == shared) > 0.999
    assert np.array_equal(beat > 0.5, table["prior"][crowd, 0] > 0.5)
    assert np.mean(table["spread"][crowd, 0] < 0.1) > 0.97  # the two shapes stay apart


def test_before_the_file_is_assembled_each_stratum_is_a_crowd():
    _, strata, beat, chain = candidates(3000)
    crowd, table = gather_by_strata(strata, beat, chain)
    assert len(table) == len(set(strata)) == len(set(zip(strata, crowd, strict=True)))
    assert np.array_equal(beat > 0.5, table["prior"][crowd, 0] > 0.5)
