from types import SimpleNamespace

import numpy as np
import pytest

from ecgreview.consensus.questions import ALERT
from ecgreview.core.spans import Spans
from ecgreview.review import edits
from ecgreview.review.marks import new_marks
from ecgreview.review.questions.queue import Queue
from ecgreview.review.review import Review
from ecgreview.review.storage.journal import Contents

NO_ALERTS = SimpleNamespace(
    detectors=("one",), seen_at=lambda samples: np.ones(len(samples), np.uint64), alerts=np.zeros(0, ALERT)
)


@pytest.fixture
def doubtful():
    """A beat a second, with doubts of 0.1 at 10 s, 0.4 at 20 s (a ghost) and 0.3 at 30 s."""
    review, rows = Review(Contents({"fs": 100, "samples": 6000})), new_marks(np.arange(0, 6000, 100))
    rows["probability"][[10, 20, 30]], rows["beat"][20] = (0.9, 0.4, 0.7), False
    review.rebase(Spans.one(0, 6000), rows)
    return review


def follow(queue, change):
    queue.update(change.start, change.stop)


def test_the_most_doubtful_comes_first_and_stepping_goes_round(doubtful):
    queue = Queue(doubtful, NO_ALERTS)
    assert queue.questions["focus"][queue.open()].tolist() == [2000, 3000, 1000]
    assert queue.errors_left == pytest.approx(0.8)
    assert [queue.step(current, 1) for current in (None, 1, 2, 0)] == [1, 2, 0, 1]
    assert [queue.step(current, -1) for current in (1, 2, 0)] == [0, 1, 2]
    assert [queue.at(sample) for sample in (0, 1000, 1500, 3010, 5999)] == [None, 0, None, 2, None]


@pytest.mark.parametrize(
    "answer",
    [
        lambda review: edits.accept(review, 2970, 3030),
        lambda review: edits.delete(review, np.array([3000])),
        lambda review: edits.relabel(review, np.array([3000]), "V"),
        lambda review: edits.move(review, 3000, 3050),
        lambda review: edits.mark_unreadable(review, 2500, 3500),
    ],
)
def test_any_answer_closes_a_question_and_undo_opens_it(doubtful, answer):
    live = Queue(doubtful, NO_ALERTS)
    follow(live, doubtful.decide(answer(doubtful)))
    queues = [live, Queue(doubtful, NO_ALERTS)]
    for queue in queues:
        assert queue.open().tolist() == [1, 0]
        assert queue.step(2, 1) == 0
    change = doubtful.undo()
    for queue in queues:
        follow(queue, change)
        assert queue.open().tolist() == [1, 2, 0]
        queue.relearn()
        assert queue.errors_left == pytest.approx(0.8)


def test_an_alert_counts_for_its_unread_share(doubtful):
    queue = Queue(
        doubtful,
        SimpleNamespace(
            detectors=("one",),
            seen_at=lambda samples: np.ones(len(samples), np.uint64),
            alerts=np.array([(4000, 5000, 2, b"noise")], ALERT),
        ),
    )
    follow(queue, doubtful.decide(edits.accept(doubtful, 4000, 4250)))
    assert queue.errors_left == pytest.approx(0.8 + 1.5)
    follow(queue, doubtful.decide(edits.accept(doubtful, 4250, 5000)))
    assert queue.open().tolist() == [1, 2, 0]


def test_accepting_each_question_of_an_analysis_empties_the_queue(review, analysis):
    queue = Queue(review, analysis)
    numbers = queue.open().tolist()
    assert numbers
    assert queue.errors_left == pytest.approx(analysis.questions()["priority"].sum(), rel=1e-4)
    for number in numbers:
        assert queue.step(None, 1) == number
        assert queue.reason(number)
        follow(queue, review.decide(edits.accept(review, *queue.questions[["start", "stop"]][number].item())))
    assert (queue.errors_left, queue.step(None, 1)) == (0, None)


def test_a_label_given_to_a_group_answers_no_question(doubtful):
    queue = Queue(doubtful, NO_ALERTS)
    follow(queue, doubtful.decide(edits.relabel(doubtful, doubtful.beats(), "V", grouped=True)))
    assert queue.errors_left == Queue(doubtful, NO_ALERTS).errors_left == pytest.approx(0.8)
