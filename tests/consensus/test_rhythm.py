"""The forward-backward pass over trains of beats, against brute force."""

import itertools

import numpy as np

from ecgreview.consensus.evidence import rhythm


def test_the_chain_equals_a_sum_over_every_train_of_beats():
    rng = np.random.default_rng(1)
    times, logits = np.cumsum(rng.choice([0.15, 0.4, 0.8, 4.5], 9)), rng.normal(0, 2, 9)
    rr, spread, chained = np.full(9, 0.8), np.full(9, 0.1), np.empty(9)
    rhythm._chain(times, logits, rr, spread, chained)

    def link(gap):
        off = np.log(gap / 0.8)
        fit = 0.75 * np.exp(-0.5 * (off / 0.1) ** 2) / 0.1 + 0.25 * np.exp(-0.5 * (off / 0.45) ** 2) / 0.45
        return (gap >= 0.2) * (0.4 * fit * (gap <= 4) + rhythm.ANY_INTERVAL)

    trains = np.array(list(itertools.product([False, True], repeat=9)))
    weights = np.array(
        [
            np.exp(logits[t].sum()) * link(np.diff(times[t])).prod() * rhythm.ANY_INTERVAL ** t.any()
            for t in trains
        ]
    )
    assert np.allclose(1 / (1 + np.exp(-chained)), weights @ trains / weights.sum(), atol=1e-5)
