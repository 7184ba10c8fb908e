"""The decisions that give a review other starting rows: a newer analysis, or an annotation file."""

from collections.abc import Callable

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core.annotations import Annotations
from ecgreview.core.errors import EcgReviewError
from ecgreview.review import starting
from ecgreview.review.decision import Decision
from ecgreview.review.records import BAD_SIGNAL, COVERAGE, ORIGIN, PACKET_KEY, TEACHING
from ecgreview.review.review import Review
from ecgreview.review.tracks.beats import BEAT_TEXTS, BEATS
from ecgreview.review.tracks.geometry import Change
from ecgreview.review.tracks.notes import NOTES
from ecgreview.review.tracks.rhythm import PROPOSED_RHYTHM
from ecgreview.review.tracks.spikes import FILE_SPIKES, PROPOSED_SPIKES
from ecgreview.review.tracks.track import Changes, Track
from ecgreview.review.tracks.trends import AVERAGED_BEATS
from ecgreview.review.tracks.waves import FILE_WAVES

TAKE_ANALYSIS, START_AGAIN = "take the analysis", "start again"


def is_newer(analysis: Analysis | None, review: Review) -> bool:
    """Whether this is a finished analysis, and another than the one that the review has its rows from."""
    if PACKET_KEY in review.records:  # its rows come from the whole recording, and not from this piece
        return False
    return bool(analysis and analysis.is_settled and analysis.plan.key != review.record(COVERAGE).analysis)


def take_analysis(review: Review, analysis: Analysis) -> Decision:
    """Return the decision that takes an analysis wherever nothing has been read or decided."""
    _require_finished(analysis)
    return _decision(TAKE_ANALYSIS, review, _tried(review, lambda trial: starting.renew(trial, analysis)))


def start_again_from_consensus(review: Review, analysis: Analysis | None) -> Decision | None:
    """Return the decision that goes back to the consensus; None if the review has its beats from there."""
    if not (starting.origin_of(review) or is_newer(analysis, review)):
        return None
    finished = _require_finished(analysis)
    trial = _tried(review, lambda trial: starting.start_from_consensus(trial, finished))
    return _decision(START_AGAIN, review, trial)


def start_again_from_file(review: Review, annotations: Annotations, name: str) -> Decision | None:
    """Return the decision that takes a file's beats; None if the review has just those from it already."""
    trial = _tried(review, lambda trial: starting.start_from_file(trial, annotations, name))
    first, second = (rows[rows["beat"]] for rows in (r.starting_rows(BEATS) for r in (review, trial)))
    is_same = (
        starting.origin_of(review) == name
        and trial.notes == review.notes
        and trial[FILE_WAVES] == review[FILE_WAVES]
        and np.array_equal(trial.starting_rows(FILE_SPIKES), review.starting_rows(FILE_SPIKES))
        and all(np.array_equal(first[column], second[column]) for column in ("sample", "label"))
    )
    return None if is_same else _decision(START_AGAIN, review, trial)


def _require_finished(analysis: Analysis | None) -> Analysis:
    if not (analysis and analysis.is_settled):
        raise EcgReviewError("The analysis has not finished yet.")
    return analysis


def _tried(review: Review, change: Callable[[Review], object]) -> Review:
    trial = review.snapshot()
    trial.undone = []  # a new decision ends what Redo would bring back, so that need not be spared
    change(trial)
    return trial


def _decision(action: str, review: Review, trial: Review) -> Decision:
    tracks: list[Track] = [BEATS, AVERAGED_BEATS, BEAT_TEXTS, NOTES, PROPOSED_RHYTHM, FILE_WAVES]
    tracks += [PROPOSED_SPIKES, FILE_SPIKES]
    basis = Changes({t: Change(review.starting_rows(t), trial.starting_rows(t)) for t in tracks})
    keys = [record.key for record in (COVERAGE, ORIGIN, BAD_SIGNAL)]
    keys += [TEACHING.key] if trial.is_teaching != review.is_teaching else []
    records = {key: [review.records.get(key), trial.records.get(key)] for key in keys}
    return Decision(action, 0, review.samples, basis=basis, records=records)
