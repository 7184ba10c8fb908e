import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.review.questions.choosing import ranked
from ecgreview.review.questions.question import Question, Topic
from ecgreview.review.questions.queue import _without_overlaps


@given(st.lists(st.integers(0, 5), max_size=12), st.integers(1, 8))
def test_the_ranking_is_the_head_of_a_stable_sort(worth, most):
    expected = sorted(range(len(worth)), key=lambda index: -worth[index])[:most]
    assert ranked(np.array(worth, float), most).tolist() == expected


@given(st.lists(st.tuples(st.sampled_from(Topic), st.integers(0, 20), st.integers(1, 6)), max_size=12))
def test_a_question_stays_if_it_is_an_alert_or_no_better_one_has_its_samples(rows):
    questions = [Question(topic, start, start + length, start, 1.0) for topic, start, length in rows]
    expected, taken = [], set()
    for question in questions:
        if question.topic is Topic.ALERT or taken.isdisjoint(range(*question.span)):
            expected.append(question)
            taken.update(range(*question.span))
    assert _without_overlaps(questions) == expected
