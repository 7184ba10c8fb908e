import numpy as np
import pytest
import SimpleITK

from ecgreview.consensus.staple import staple


def noisy_raters(seed, raters, samples=20_000):
    rng = np.random.default_rng(seed)
    truth = rng.random(samples) < 0.02
    sensitivity, false_rate = rng.uniform(0.7, 0.98, raters), rng.uniform(0.0005, 0.01, raters)
    return rng.random((samples, raters)) < np.where(truth[:, None], sensitivity, false_rate)


@pytest.mark.parametrize(("seed", "raters"), [(0, 3), (1, 4), (2, 6), (3, 13)])
def test_agrees_with_simpleitk(seed, raters):
    votes = noisy_raters(seed, raters)
    theirs = SimpleITK.STAPLEImageFilter()
    images = [SimpleITK.GetImageFromArray(column[None].astype(np.uint8)) for column in votes.T]
    probability = SimpleITK.GetArrayFromImage(theirs.Execute(images))[0]
    marked = votes.any(axis=1)
    ours = staple(votes[marked], int((~marked).sum()))
    np.testing.assert_allclose(ours.probability, probability[marked], atol=1e-4)
    np.testing.assert_allclose(ours.sensitivity, theirs.GetSensitivity(), atol=1e-4)
    np.testing.assert_allclose(ours.specificity, theirs.GetSpecificity(), atol=1e-5)


@pytest.mark.parametrize("raters", [1, 2, 5, 64])
def test_unanimous_marks_are_certain(raters):
    found = staple(np.ones((100, raters), bool), 36_000)
    np.testing.assert_allclose(found.probability, 1)


def test_a_silent_rater_has_no_veto():
    votes = np.tile([True, True, True, False], (100, 1))
    found = staple(votes, 36_000)
    assert (found.probability > 0.99).all()
    assert found.sensitivity[3] == 0
