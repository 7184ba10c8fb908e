"""Finds the questions about beats, labels, rhythm and alerts that are most worth asking now."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.labels.classes import SUPRAVENTRICULAR
from ecgreview.review.questions.items import GHOST
from ecgreview.review.questions.patient import Patient
from ecgreview.review.questions.question import (
    RHYTHM_ERROR_S,
    RHYTHM_LOOK_S,
    SHORTEST_LOOK_S,
    Question,
    Topic,
)
from ecgreview.review.questions.worth import teaching_worth
from ecgreview.review.review import Review
from ecgreview.review.rhythms import NOT_TOLD
from ecgreview.rhythm.episodes import ATRIAL, VENTRICULAR_FLUTTER

MOST_BEAT_QUESTIONS, MOST_RHYTHM_QUESTIONS = 300, 30
_PAUSES_ASKED = 3
_EDGE_S = 0.1  # between a question's edge and the marks that it is placed for
_NEIGHBOURS = 8  # marks on each side that may share a question
_OFF_CENTRE = 0.97  # a question is put off its centre only for a gain
_UNANSWERED = 0.25  # what is left of a rhythm question's worth for each that the reader would not answer


def beat_questions(review: Review, patient: Patient, doubt: Array, teaches: bool) -> list[Question]:
    """`doubt` is the chance that each item is wrong, and 0 where it is not open."""
    items, open_items = patient.items, np.flatnonzero(patient.items.is_open)
    of_beat, of_label = _teaching_worths(patient) if teaches else np.zeros((2, len(patient.beat)))
    taught = of_beat + of_label
    # One member speaks for all of a cell that show the same.
    member = np.full(patient.doubts.size, -1)
    member[patient.cell[open_items] * patient.doubts.shape[1] + items.shown[open_items]] = open_items
    focus = member[member >= 0]
    focus = focus[
        np.argsort(-(doubt[focus] + taught[items.crowd[focus]]), kind="stable")[:MOST_BEAT_QUESTIONS]
    ]
    if not len(focus):
        return []

    length, edge = min(int(SHORTEST_LOOK_S * review.fs), review.samples), round(_EDGE_S * review.fs)
    near = focus[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    is_item, near = (near >= 0) & (near < len(doubt)), near.clip(0, len(doubt) - 1)
    at, samples = items.sample[focus, None], items.sample[near]
    starts = np.hstack(
        [at - length // 2, np.maximum(samples[:, : _NEIGHBOURS + 1] - edge, at + edge - length)]
    )
    starts = starts.clip(0, review.samples - length)
    inside = (samples[:, None] >= starts[..., None]) & (samples[:, None] < starts[..., None] + length)
    worths = (inside * (doubt[near] * is_item)[:, None]).sum(axis=2) + taught[items.crowd[focus], None]
    best = (worths * np.append(1, np.full(_NEIGHBOURS + 1, _OFF_CENTRE))).argmax(axis=1)
    rows, crowd = np.arange(len(focus)), items.crowd[focus]

    is_ghost, beat = items.shown[focus] == GHOST, patient.beat[crowd]
    about_beat = is_ghost | (1 - beat + of_beat[crowd] > doubt[focus] - (1 - beat) + of_label[crowd])
    columns = about_beat, starts[rows, best], at[:, 0], worths[rows, best]
    return [
        Question(Topic.BEAT if is_beat else Topic.LABEL, start, start + length, sample, worth)
        for is_beat, start, sample, worth in zip(*(column.tolist() for column in columns), strict=True)
        if sample < review.samples
    ]


def rhythm_questions(review: Review, patient: Patient, doubt: Array, teaches: bool) -> list[Question]:
    segments, chance, length = patient.segments, patient.rhythm.probability, round(RHYTHM_LOOK_S * review.fs)
    closed = review.settled_rhythms.extent | review.proposed.named(VENTRICULAR_FLUTTER) | review.unreadable
    is_open = 1 - segments.share_in(closed | (Spans.one(0, review.samples) - review.covered))
    seconds = (segments.stops - segments.starts) / review.fs
    wrong = np.where(segments.share_in(review.rhythms.named(*ATRIAL)) > 0.5, 1 - chance, chance) * is_open
    askable = (
        is_open
        * (segments.share_in(review.decided_rhythms.named(NOT_TOLD)) * seconds < np.minimum(seconds / 2, 1))
        > 0.5
    )
    if review.samples < length or not (wrong * askable).any():
        return []
    worth = wrong * RHYTHM_LOOK_S / RHYTHM_ERROR_S * np.minimum(seconds / 2, 1)
    if teaches:
        # The rhythm also decides whether the early beats in it are S.
        early = (
            np.maximum(2 * patient.classes[SUPRAVENTRICULAR] - 1, 0)[patient.items.crowd]
            * patient.items.may_follow
        )
        stake = seconds * is_open / RHYTHM_ERROR_S + np.bincount(patient.segment, early, len(seconds))
        worth = worth + teaching_worth(patient.rhythm, stake, askable, RHYTHM_LOOK_S / RHYTHM_ERROR_S)
    worth *= askable * _UNANSWERED ** len(review.decided_rhythms.named(NOT_TOLD))
    chosen = np.argsort(-worth, kind="stable")[:MOST_RHYTHM_QUESTIONS]
    questions = []
    for number in chosen[worth[chosen] > 0].tolist():
        focus = int(segments.starts[number] + segments.stops[number]) // 2
        start = _rhythm_start(review, focus, length)
        beside = doubt[slice(*np.searchsorted(patient.items.sample, [start, start + length]))].sum()
        # Beats alone are asked about more cheaply, so they add no more than the rhythm is worth.
        priority = float(worth[number] + min(beside, worth[number]))
        questions.append(Question(Topic.RHYTHM, start, start + length, focus, priority))
    return questions


def alert_errors(review: Review, alerts: Array) -> Array:
    """Return the errors that each alert is expected to hold, for the share of it that is unread."""
    read = review.read.total_before(alerts["stop"]) - review.read.total_before(alerts["start"])
    return alerts["errors"] * (1 - read / np.maximum(alerts["stop"] - alerts["start"], 1))


def alert_questions(review: Review, alerts: Array) -> list[Question]:
    errors, seconds = alert_errors(review, alerts), (alerts["stop"] - alerts["start"]) / review.fs
    errors = errors * np.where(alerts["kind"] == b"flutter", np.maximum(seconds / RHYTHM_ERROR_S, 1), 1)
    # The longest pauses matter to the patient. The others, with nothing in them that could be a beat, wait.
    pauses = np.flatnonzero(alerts["kind"] == b"pause")
    errors[pauses[np.argsort(-seconds[pauses], kind="stable")[_PAUSES_ASKED:]]] = 0
    chosen = np.argsort(-errors / np.maximum(seconds, SHORTEST_LOOK_S), kind="stable")[:MOST_BEAT_QUESTIONS]
    return [
        Question(Topic.ALERT, start, stop, (start + stop) // 2, priority, kind)
        for (start, stop, _, kind), priority in zip(
            alerts[chosen].tolist(), errors[chosen].tolist(), strict=True
        )
        if priority > 0
    ]


def _rhythm_start(review: Review, focus: int, length: int) -> int:
    """Place the look around `focus`, and inside its episode if it has one that is long enough."""
    first, last = 0, review.samples
    if (episode := review.rhythms.at(focus)) and episode[1] - episode[0] >= length:
        first, last, _ = episode
    return min(max(focus - length // 2, first), last - length)


def _teaching_worths(patient: Patient) -> tuple[Array, Array]:
    """Return what each crowd's answer teaches about beats, and about labels."""
    items, count = patient.items, len(patient.beat)
    stake = np.bincount(items.crowd, items.may_follow, count)
    reach = (np.bincount(items.crowd, items.is_open, count) > 0).astype(np.float32)
    of_beat, of_label = teaching_worth(patient.is_beat, stake, reach), np.zeros(count)
    # A fusion beat's label is never wrong, so that question teaches nothing that counts.
    reach *= patient.beat * (1 - patient.chain[0].probability)
    for process in patient.chain[1:]:
        if process is patient.chain[-1]:
            reach *= patient.sinus_share
        of_label += teaching_worth(process, stake * reach, reach)
        reach *= 1 - process.probability
    return of_beat, of_label
