import numpy as np

from ecgreview.consensus.evidence.likeness import HALF, compare

POSITIONS = np.arange(100, 4000, 100)


def matched(signals):
    return compare(signals, np.ones((len(signals), len(POSITIONS))), POSITIONS, np.ones(len(POSITIONS), bool))


def test_rounding_does_not_choose_the_template_of_pure_noise():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(3, 4100))
    scores = [matched(np.float32(noise + rng.normal(0, 1e-6, noise.shape))).score for _ in range(5)]
    assert np.ptp(scores, axis=0).max() < 1e-4


def test_each_beat_is_matched_at_its_shift():
    shifts, steps = np.resize([0, 0, 0, -9, 7, 0, 0], len(POSITIONS)), np.arange(4100)
    signal = sum(np.exp(-(((steps - at) / (HALF / 8)) ** 2)) for at in POSITIONS + shifts)
    found = matched(np.float32([signal]))
    assert np.allclose(found.shift[found.shape == 0], shifts[found.shape == 0], atol=0.05)
    assert (found.shape == 0).all() and found.score.min() > 0.999
