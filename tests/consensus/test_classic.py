import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.consensus.classic import classic, vote

FS, SAMPLES = 250, 100_000
BEATS = np.arange(100, SAMPLES, 200)


def raters(positions):
    one = st.sets(positions, max_size=25).map(lambda marks: np.array(sorted(marks), np.int64))
    return st.lists(one, min_size=1, max_size=6)


def beats_of(table):
    return table["sample"][table["beat"]].tolist()


@given(raters(st.sampled_from(BEATS[:12].tolist())))
def test_vote_counts_hands_and_a_tie_is_a_beat(marks):
    hands = {int(sample): sum(sample in own for own in marks) for sample in np.unique(np.concatenate(marks))}
    table = vote(marks, SAMPLES, FS)
    assert table["sample"].tolist() == list(hands)
    assert beats_of(table) == [sample for sample, count in hands.items() if 2 * count >= len(marks)]
    np.testing.assert_allclose(table["probability"] * len(marks), list(hands.values()), rtol=1e-6)


@pytest.mark.parametrize("fuse", [classic, vote])
@given(raters(st.integers(0, 1500)))
def test_candidates_are_marks_a_refractory_period_apart(fuse, marks):
    table = fuse(marks, SAMPLES, FS)
    assert np.isin(table["sample"], np.concatenate(marks)).all()
    assert (np.diff(table["sample"]) >= 0.2 * FS).all()
    assert ((table["probability"] >= 0) & (table["probability"] <= 1)).all()


@pytest.mark.parametrize("fuse", [classic, vote])
def test_of_two_close_marks_the_likelier_stays(fuse):
    assert beats_of(fuse([BEATS - 20, BEATS, BEATS, BEATS], SAMPLES, FS)) == BEATS.tolist()


@pytest.mark.parametrize("fuse", [classic, vote])
@pytest.mark.parametrize("count", [0, 3])
def test_no_marks_give_no_candidates(fuse, count):
    assert len(fuse([BEATS[:0]] * count, SAMPLES, FS)) == 0


def test_staple_believes_two_good_raters_against_three_poor_ones():
    rng = np.random.default_rng(0)
    marks = [BEATS, BEATS, *(BEATS[rng.random(len(BEATS)) < 0.5] for _ in range(3))]
    assert beats_of(classic(marks, SAMPLES, FS)) == BEATS.tolist()
    assert len(beats_of(vote(marks, SAMPLES, FS))) < 0.95 * len(BEATS)
