import numpy as np

from ecgreview.review.teaching.detector_trust import fit_weights


def test_answers_raise_the_detector_that_was_right_and_lower_the_one_that_was_wrong():
    truth = np.arange(20) % 2 == 0
    seen = np.where(truth, 0b001, 0b010).astype(np.uint64) | np.uint64(0b100)
    weights = fit_weights(np.full(20, 0.45), seen, truth, 3)
    assert weights[0] > 0 > weights[1]


def test_one_surprise_moves_little_and_no_answer_nothing():
    seen, chance = np.array([0b01], np.uint64), np.array([0.99])
    assert -0.3 < fit_weights(chance, seen, np.array([False]), 2)[0] < 0
    assert not fit_weights(chance[:0], seen[:0], np.zeros(0, bool), 2).any()
