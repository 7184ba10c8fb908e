"""Says what a selection is made of, and narrows it to one label."""

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.gui.model.session import Session
from ecgreview.labels.classes import class_of
from ecgreview.review.marks import State

SURE_DOUBT = 0.1


def make_up(session: Session) -> dict[str, int]:
    """Return the number of selected beats of each label, the commonest first."""
    rows = _beat_rows(session, session.view.selection)
    return labels.counts(session.review.marks.label[rows])


def make_up_text(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {symbol}" for symbol, count in counts.items())


def narrow(session: Session, symbol: str) -> None:
    marks, rows = session.review.marks, _beat_rows(session, session.view.selection)
    session.view.select(marks.sample[rows[marks.label[rows] == labels.CODE[symbol]]])


def overruled_text(session: Session, samples: Array, symbol: str | None) -> str:
    """Name the sure and the human labels that `symbol`, or with None a removal, would change; or nothing."""
    marks, rows = session.review.marks, _beat_rows(session, samples)
    if symbol:
        rows = rows[class_of(marks.label[rows]) != class_of(np.array(labels.CODE[symbol]))]
    is_human, is_sure = marks.state[rows] != State.MACHINE, np.ones(len(rows), bool)
    items, doubt = session.queue.doubts_between(0, session.review.samples) if session.queue else ((), ())
    if len(items):
        is_sure = np.asarray(doubt).take(np.searchsorted(items, marks.sample[rows]), mode="clip") < SURE_DOUBT
    groups = ((is_sure & ~is_human, "that the machine is sure of"), (is_human, "that a person decided"))
    return " and ".join(
        f"{make_up_text(labels.counts(marks.label[rows[is_member]]))} {whose}"
        for is_member, whose in groups
        if is_member.any()
    )


def _beat_rows(session: Session, samples: Array) -> Array:
    marks = session.review.marks
    rows = np.searchsorted(marks.sample, samples).clip(max=len(marks) - 1)
    return rows[marks.beat[rows] & (marks.sample[rows] == samples)] if len(marks) else rows[:0]
