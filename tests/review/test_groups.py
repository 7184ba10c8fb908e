import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.core.labels import CODE
from ecgreview.review import edits, groups
from ecgreview.review.decision import Decision
from ecgreview.review.marks import new_marks
from ecgreview.review.questions.same_again import Correction, needing
from ecgreview.review.review import Review
from ecgreview.review.storage import journal

BEATS = np.arange(1, 21) * 300


def review_of(rows):
    return Review(journal.Contents({"fs": 360.0, "samples": 10_000}, rows, []))


@given(
    st.lists(
        st.one_of(st.none(), st.dictionaries(st.sampled_from(BEATS.tolist()), st.booleans(), min_size=1))
    )
)
def test_the_last_regrouping_in_force_decides_even_after_the_beats_have_shifted(steps):
    review, history = review_of(new_marks(BEATS)), []
    for step in steps:
        if step is None:
            review.undo()
            history = history[:-1]
        else:
            decision = groups.split(np.array([*step]), np.array([*step.values()]))
            review.decide(Decision.decode(decision.encode()))
            history.append(step)
    expected = {beat: (n, side) for n, step in enumerate(history) for beat, side in step.items()}
    found = dict(zip(BEATS.tolist(), groups.templates_of(review, None, BEATS + 2).tolist(), strict=True))
    assert {beat for beat in found if found[beat] != groups.NO_TEMPLATE} == set(expected)
    assert all((found[a] == found[b]) == (expected[a] == expected[b]) for a in expected for b in expected)


def test_only_a_conducted_label_spares_the_early_beats_and_only_in_a_mixture():
    review = review_of(new_marks(BEATS[:4], label=[CODE[s] for s in "NSNN"]))
    review.decide(edits.relabel(review, BEATS[2:3], "F"))
    for symbol, count, expected in (("N", 4, [[2], [1]]), ("V", 4, [[2], []]), ("F", 4, [[], []])):
        assert [np.flatnonzero(m).tolist() for m in groups.spared(review, BEATS[:count], symbol)] == expected
    assert not np.any(groups.spared(review, BEATS[1:2], "N"))


def test_an_n_made_s_is_offered_only_for_beats_as_early():
    beats = BEATS.copy()
    beats[[9, 13, 17]] -= 100
    review = review_of(new_marks(beats))
    correction = Correction.of(review.decide(edits.relabel(review, beats[9:10], "S")))
    assert needing(review, correction, beats[::-1]).tolist() == [beats[17], beats[13]]


def test_ghosts_are_offered_only_where_there_is_room_and_nobody_has_decided():
    review = review_of(new_marks([300, 340, 600, 900, 920, 1200, 1500], beat=[1, 0, 0, 0, 0, 0, 0]))
    review.decide(edits.delete(review, np.array([1200])))
    correction = Correction.of(review.decide(edits.relabel(review, np.array([600]), "V")))
    offered = needing(review, correction, review.marks.sample.copy())
    review.decide(correction.repeated(review, offered))
    assert review.beats().tolist() == [300, 600, 900, 1500]
    assert review.marks.at(offered)["label"].tolist() == [CODE["V"]] * 2
