"""Finds the questions about beats, labels and alerts that are most worth asking now."""

from functools import partial

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.labels.classes import IN_FIBRILLATION, NORMAL, SUPRAVENTRICULAR
from ecgreview.review.questions.question import (
    SHORTEST_LOOK_S,
    Question,
    Topic,
)
from ecgreview.review.questions.worth import teaching_worth
from ecgreview.review.review import Review
from ecgreview.review.teaching.items import GHOST
from ecgreview.review.teaching.patient import Patient
from ecgreview.review.teaching.places import PLACES
from ecgreview.review.teaching.rhythm_model import OF_ATRIAL, OF_SVT
from ecgreview.rhythm.episodes import ASYSTOLE, VENTRICULAR_FLUTTERS, VT

MOST_BEAT_QUESTIONS = 300
_PAUSES_ASKED = 3
_EDGE_S = 0.1  # between a question's edge and the marks that it is placed for
_NEIGHBOURS = 8  # marks on each side that may share a question
_OFF_CENTRE = 0.97  # a question is put off its centre only for a gain


def ranked(worth: Array, most: int) -> Array:
    """Return the indexes of the `most` greatest, the greatest first, and the earlier of two equals."""
    least = np.partition(worth, -most)[-most] if len(worth) > most else -np.inf
    leading = np.flatnonzero(worth >= least)
    return leading[np.argsort(-worth[leading], kind="stable")[:most]]


def beat_questions(review: Review, patient: Patient, teaches: bool) -> list[Question]:
    items, speakers = patient.items, patient.places.speaker
    of_beat, of_label = _teaching_worths(patient) if teaches else np.zeros((2, len(patient.beat)))
    taught = of_beat + of_label
    focus = speakers[speakers >= 0]
    taught = taught[items.crowd[focus]] + (_against_fibrillation(patient, focus) if teaches else 0)
    best_first = ranked(patient.doubt_of(focus) + taught, MOST_BEAT_QUESTIONS)
    focus, taught = focus[best_first], taught[best_first]
    if not len(focus):
        return []

    length, edge = min(int(SHORTEST_LOOK_S * review.fs), review.samples), round(_EDGE_S * review.fs)
    near = focus[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    is_item, near = (near >= 0) & (near < len(items.sample)), near.clip(0, len(items.sample) - 1)
    at, samples = items.sample[focus, None], items.sample[near]
    starts = np.hstack(
        [at - length // 2, np.maximum(samples[:, : _NEIGHBOURS + 1] - edge, at + edge - length)]
    )
    starts = starts.clip(0, review.samples - length)
    inside = (samples[:, None] >= starts[..., None]) & (samples[:, None] < starts[..., None] + length)
    worths = (inside * (patient.doubt_of(near) * is_item)[:, None]).sum(axis=2) + taught[:, None]
    best = (worths * np.append(1, np.full(_NEIGHBOURS + 1, _OFF_CENTRE))).argmax(axis=1)
    rows, crowd = np.arange(len(focus)), items.crowd[focus]

    is_ghost, beat = items.shown[focus] == GHOST, patient.beat[crowd]
    about_beat = is_ghost | (
        1 - beat + of_beat[crowd] > patient.doubt_of(focus) - (1 - beat) + of_label[crowd]
    )
    columns = about_beat, starts[rows, best], at[:, 0], worths[rows, best]
    return [
        Question(Topic.BEAT if is_beat else Topic.LABEL, start, start + length, sample, worth)
        for is_beat, start, sample, worth in zip(*(column.tolist() for column in columns), strict=True)
        if sample < review.samples
    ]


def alert_errors(review: Review, alerts: Array) -> Array:
    """Return the errors that each alert is expected to hold, for the share of it that is unread."""
    starts, stops, is_flutter = alerts["start"], alerts["stop"], alerts["kind"] == b"flutter"
    read, named = (
        spans.total_before(stops) - spans.total_before(starts)
        for spans in (review.read, review.read | review.decided_rhythms.extent)
    )
    return alerts["errors"] * (1 - np.where(is_flutter, named, read) / np.maximum(stops - starts, 1))


def alert_questions(review: Review, alerts: Array, errors: Array) -> list[Question]:
    """`errors` are those of `alert_errors`."""
    seconds = (alerts["stop"] - alerts["start"]) / review.fs
    # Where it is an episode, that is the question.
    is_episode = review.rhythms.named(*VENTRICULAR_FLUTTERS, ASYSTOLE, VT).overlaps(
        alerts["start"], alerts["stop"]
    )
    errors = np.where(is_episode & np.isin(alerts["kind"], (b"flutter", b"pause", b"fast run")), 0, errors)
    # The longest pauses matter to the patient. The others, with nothing in them that could be a beat, wait.
    pauses = np.flatnonzero(alerts["kind"] == b"pause")
    errors[pauses[np.argsort(-seconds[pauses], kind="stable")[_PAUSES_ASKED:]]] = 0
    chosen = ranked(errors / np.maximum(seconds, SHORTEST_LOOK_S), MOST_BEAT_QUESTIONS)
    chosen = chosen[errors[chosen] > 0]
    starts, stops = alerts["start"][chosen], alerts["stop"][chosen]
    columns = starts, stops, (starts + stops) // 2, errors[chosen], alerts["kind"][chosen]
    return list(map(partial(Question, Topic.ALERT), *(column.tolist() for column in columns)))


def _teaching_worths(patient: Patient) -> tuple[Array, Array]:
    """Return what each crowd's answer teaches about beats, and about labels."""
    stake, count = patient.places.stake, len(patient.beat)
    reach: Array = (patient.places.open.reshape(count, PLACES).sum(axis=1) > 0).astype(np.float32)
    of_beat, of_label = teaching_worth(patient.is_beat, stake, reach), np.zeros(count)
    # A fusion beat's label is never wrong, so that question teaches nothing that counts.
    reach *= patient.beat * (1 - patient.chain[0].probability)
    for process in patient.chain[1:]:
        if process is patient.chain[-1]:
            reach *= patient.sinus_share
        of_label += teaching_worth(process, stake * reach, reach)
        reach *= 1 - process.probability
    return of_beat, of_label


def labels_at_stake(patient: Patient, family: int) -> Array | float:
    """Return, for each segment, the beats whose label this family of rhythms decides."""
    if family not in (OF_ATRIAL, OF_SVT):
        return 0.0
    overruled = patient.classes[SUPRAVENTRICULAR if family == OF_ATRIAL else NORMAL] * patient.beat
    return patient.following_by_segment(np.maximum(2 * overruled - 1, 0))


def _against_fibrillation(patient: Patient, focus: Array) -> Array:
    """Return what each of these items teaches if it is S: that the fibrillation around it is none."""
    early = patient.classes[SUPRAVENTRICULAR][patient.items.crowd[focus]] * (
        patient.items.context[focus] == IN_FIBRILLATION
    )
    if not (early > 0.5).any():
        return np.zeros(len(focus))
    askable = np.bincount(patient.segment[focus], early > 0.5, len(patient.segments.starts)) > 0
    stake = np.broadcast_to(labels_at_stake(patient, OF_ATRIAL), askable.shape)
    return (
        teaching_worth(patient.rhythm.processes[OF_ATRIAL], stake, askable)[patient.segment[focus]]
        * early
        * (early > 0.5)
    )
