import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ecgreview.consensus.questions import ALERT, LEAST_DOUBT, doubt_of, find_questions
from ecgreview.consensus.reasons import reason

FS, SAMPLES = 100, 1500
RUN = dict.fromkeys(range(30, 400, 90), 0.5)  # a question that is full at sample 430

marks = st.dictionaries(st.integers(0, SAMPLES - 1), st.sampled_from([0, 0.001, 0.01, 0.3, 0.5]), max_size=60)
alerts = st.lists(st.tuples(st.integers(0, SAMPLES - 1), st.integers(1, 600)), max_size=4)


def asked(doubts, spans=()):
    sample = np.array(sorted(doubts), np.int64)
    doubt = np.array([doubts[at] for at in sample.tolist()], float)
    table = np.array([(start, min(start + length, SAMPLES), 1, b"noise") for start, length in spans], ALERT)
    return sample, doubt, table, find_questions(sample, doubt, table, FS, SAMPLES)


@settings(max_examples=200)
@given(marks, alerts)
@example(RUN | {429: 0.5, 430: 0.5}, [])
@example(RUN | {425: 0.5}, [(400, 2)])
@example(RUN | {425: 0.5}, [(405, 200)])
def test_questions_lie_apart_and_each_holds_its_own_doubt(doubts, spans):
    sample, doubt, table, questions = asked(doubts, spans)
    start, stop = questions["start"], questions["stop"]
    assert ((start >= 0) & (start <= questions["focus"]) & (questions["focus"] < stop)).all()
    assert (stop <= np.append(start[1:], SAMPLES)).all()
    assert questions["priority"].sum() == pytest.approx(doubt[doubt >= LEAST_DOUBT].sum() + len(spans))
    for question in questions:
        own = doubt[(sample >= question["start"]) & (sample < question["stop"]) & (doubt >= LEAST_DOUBT)]
        whole = (table["start"] >= question["start"]) & (table["stop"] <= question["stop"])
        assert question["doubts"] == len(own)
        assert question["priority"] == pytest.approx(own.sum() + whole.sum(), rel=1e-5)


@given(marks)
def test_a_question_about_marks_is_short_and_points_at_the_worst(doubts):
    for question in asked(doubts)[-1]:
        assert question["stop"] - question["start"] <= 5 * FS
        inside = [doubt for at, doubt in doubts.items() if question["start"] <= at < question["stop"]]
        assert doubts[question["focus"]] == max(inside)


def test_neighbours_are_one_question():
    assert asked({100: 0.1, 200: 0.2, 600: 0.4})[-1]["doubts"].tolist() == [2, 1]


def test_doubt_is_the_chance_of_being_wrong():
    np.testing.assert_allclose(doubt_of(np.array([0.9, 0.2]), np.array([True, False])), [0.1, 0.2])


@pytest.mark.parametrize(
    ("focus", "is_beat", "words"),
    [(550, False, "missed beat? 2 of 5"), (555, True, "extra beat? 2 of 5"), (530, True, "T wave")],
)
def test_reasons(focus, is_beat, words):
    sample = np.sort(np.append(np.arange(0, SAMPLES, FS), focus))
    beat = (sample != focus) | is_beat
    assert reason(asked({focus: 0.4})[-1][0], sample, beat, 2, 5, FS).startswith(words)
