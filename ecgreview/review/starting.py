"""Gives a review its starting beats, from the consensus or from an annotation file."""

from dataclasses import replace

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S, Array, is_near, nearest
from ecgreview.core.errors import FileError
from ecgreview.core.spans import Spans
from ecgreview.review.averaged_beats import averaged_beats_from
from ecgreview.review.bad_signal import BadSignal
from ecgreview.review.contents import RowsByTrack
from ecgreview.review.file_waves import file_waves
from ecgreview.review.marks import new_marks
from ecgreview.review.note import notes_of
from ecgreview.review.paced_labels import are_denied, unpaced_labels
from ecgreview.review.rebasing import judged_spans, proposing, rebase
from ecgreview.review.records import (
    BAD_SIGNAL,
    BLINDING,
    COVERAGE,
    INCIDENTAL,
    ORIGIN,
    TEACHING,
    Origin,
)
from ecgreview.review.review import Review
from ecgreview.review.rhythms import Rhythms
from ecgreview.review.tracks.beats import BEAT_TEXTS, BeatText
from ecgreview.review.tracks.notes import NOTES
from ecgreview.review.tracks.reading import READ_NOTES
from ecgreview.review.tracks.spikes import (
    FILE_SPIKES,
    NO_SPIKES,
    PROPOSED_SPIKES,
    SPIKES,
    are_spikes,
    new_spikes,
    own_code,
    spikes_of,
)
from ecgreview.review.tracks.waves import FILE_WAVES
from ecgreview.rhythm.episodes import NOISE
from ecgreview.waves.annotations import without_waves

_UNSEEN = 0.05  # the probability of a file's beat that no detector sees


def origin_of(review: Review) -> str | None:
    """The name of the annotation file that the review started from; None for the consensus."""
    return review.record(ORIGIN).name


def require_beats(annotations: Annotations, samples: int, name: str) -> None:
    """Refuse a file with no beat in a recording of this length: starting from it would remove every beat."""
    beats = annotations.beats().sample
    if not ((beats > 0) & (beats < samples)).any():  # programs write 0 where they found nothing
        cause = "has no beat inside the recording" if len(beats) else "holds no beats"
        raise FileError(name, f"{cause}, so there is nothing to start from")


def start_from_file(review: Review, annotations: Annotations, name: str) -> None:
    """Take a file's beats wherever nothing has been decided yet, and carry its other marks along."""
    require_beats(annotations, review.samples, name)
    marked, annotations = annotations, without_waves(annotations, review.fs)
    beats = annotations.beats()
    first = np.unique(beats.sample, return_index=True)[1]
    beats = beats.take(first[beats.sample[first] >= 0])
    rows = new_marks(beats.sample, label=beats.code, subtype=beats.subtype, chan=beats.chan)
    # What somebody else read, this reader has not.
    others = annotations.take(~are_spikes(annotations, annotations.definitions))
    notes = [n for n in notes_of(others) if not (n.code == labels.NOTE and n.text in READ_NOTES)]
    texts = (BeatText(int(beats.sample[row]), text) for row, text in beats.text.items())
    coverage = replace(review.record(COVERAGE), adopted=Spans())
    base: RowsByTrack = {NOTES: tuple(sorted(set(notes))), BEAT_TEXTS: tuple(sorted(texts))}
    base[FILE_WAVES], base[FILE_SPIKES] = file_waves(marked, beats.sample, review.fs), spikes_of(marked)
    if own_code(annotations.definitions):  # it lists every spike, so the machine adds none
        base[PROPOSED_SPIKES] = new_spikes()
        coverage = replace(coverage, spikes_sought=Spans.one(0, review.samples))
    elif _file_lists_spikes(review):
        coverage = replace(coverage, spikes_sought=Spans())
    records = {
        **ORIGIN.stating(Origin(name, annotations.definitions)),
        **COVERAGE.stating(coverage),
        # Somebody chose those labels, so they do not move unless the reader asks for it.
        **TEACHING.stating(False),
    }
    rebase(review, _everything(review, rows), rows, base, records)


def start_from_consensus(review: Review, analysis: Analysis) -> None:
    """Replace an annotation file's beats with the consensus, wherever nothing has been decided yet."""
    rows = _consensus_marks(review, analysis, analysis.covered)
    base: RowsByTrack = {NOTES: (), BEAT_TEXTS: (), FILE_WAVES: (), FILE_SPIKES: new_spikes()}
    records = ORIGIN.stating(Origin())
    if _file_lists_spikes(review):
        records |= COVERAGE.stating(replace(review.record(COVERAGE), spikes_sought=Spans()))
    rebase(review, _everything(review, rows), rows, base, records)
    renew(review, analysis)


def holds_work(review: Review) -> bool:
    """Whether a person has decided or typed anything in the review."""
    others = {record.key for record in (*INCIDENTAL, ORIGIN, TEACHING, BLINDING)}
    return bool(review.log or review.records.keys() - others)


def lacks_analysis(review: Review) -> bool:
    """Whether an analysis has yet to give the review some of its starting rows."""
    coverage = review.record(COVERAGE)
    is_whole = (coverage.adopted - coverage.provisional).covers(0, review.samples)
    return not is_whole or review.records.get(BAD_SIGNAL.key) is None


def adopt_analysis(review: Review, analysis: Analysis) -> bool:
    """Copy the analysed spans that the review lacks into it. Return whether there were any.

    A review that holds a person's work keeps what it has from another analysis: see `restarting.py`.
    """
    was, plan = review.record(COVERAGE), analysis.plan
    if was.analysis != plan.key and not holds_work(review):
        return _adopt(review, analysis, Spans(), Spans())
    if analysis.is_settled and len(was.adopted) and review.records.get(BAD_SIGNAL.key) is None:
        settings = plan.settings.to_json() if was.choices == plan.choices else was.settings
        lacking = COVERAGE.stating(replace(was, settings=settings))  # as a review of format 4 does
        review.rebase({}, lacking | BAD_SIGNAL.stating(BadSignal.of(analysis)))
    return _adopt(review, analysis, was.adopted, Spans())


def renew(review: Review, analysis: Analysis) -> None:
    """Replace all that the review has from an analysis, wherever nothing has been read or decided."""
    _adopt(review, analysis, Spans(), judged_spans(review) & review.record(COVERAGE).adopted)


def _adopt(review: Review, analysis: Analysis, adopted: Spans, spared: Spans) -> bool:
    """Take the analysis outside `adopted`. In `spared`, the review's word on bad signal stays too."""
    plan, was = analysis.plan, review.record(COVERAGE)
    # The rhythm and labels that one chunk told by itself give way to those of the whole recording.
    provisional = was.provisional & adopted
    settled = adopted - provisional
    fresh = analysis.covered - (settled if analysis.is_settled else adopted)
    if not len(fresh):
        return False
    rows = _consensus_marks(review, analysis, fresh)
    if origin_of(review):
        rows = _judged(review, analysis, fresh, rows)
    episodes = Rhythms.of((start, stop, name.decode()) for start, stop, _, name in analysis.episodes.tolist())
    provisional = Spans() if analysis.is_settled else provisional | fresh
    now = replace(review.record(COVERAGE), adopted=adopted | fresh, provisional=provisional)
    if not len(settled):
        now = replace(now, analysis=plan.key, choices=plan.choices, settings=plan.settings.to_json())
    base = proposing(review, fresh, episodes.without(NOISE))
    if not _file_lists_spikes(review):
        # A page that was read before spikes were looked for has none to keep.
        free = fresh - (spared & was.spikes_sought)
        base |= _spikes_from(analysis, review, free)
        sought = was.spikes_sought | free if analysis.sought_spikes else was.spikes_sought - free
        now = replace(now, spikes_sought=sought)
    records = COVERAGE.stating(now)
    if not len(settled) or review.records.get(BAD_SIGNAL.key) is not None:
        records |= BAD_SIGNAL.stating(BadSignal.of(analysis).over(review.record(BAD_SIGNAL), fresh - spared))
    rebase(review, fresh, rows, base | averaged_beats_from(analysis, review, fresh, spared), records)
    return True


def _everything(review: Review, rows: Array) -> Spans:
    """Return spans that cover the whole recording, and any marks that a file holds past its end."""
    strays = np.concatenate([review.marks.sample, rows["sample"]])
    strays = strays[strays >= review.samples]
    return Spans.one(0, review.samples) | Spans(strays, strays + 1)


def _file_lists_spikes(review: Review) -> bool:
    origin = review.record(ORIGIN)
    return bool(origin.name and own_code(origin.definitions))


def _spikes_from(analysis: Analysis, review: Review, spans: Spans) -> RowsByTrack:
    """Return starting rows with the analysis's spikes in `spans`."""
    old, found = review.starting_rows(PROPOSED_SPIKES), analysis.spikes
    if not (len(old) or len(found)):
        return {}
    old, found = old[~spans.holding(old["sample"])], found[spans.holding(found["sample"])]
    found = found[np.diff(found["sample"], prepend=-1) > 0]
    new = new_spikes(found["sample"], probability=found["probability"])
    return {
        PROPOSED_SPIKES: np.insert(old, np.searchsorted(old["sample"], new["sample"]), new)
        if len(old)
        else new
    }


def _consensus_marks(review: Review, analysis: Analysis, spans: Spans) -> Array:
    """Return the analysis's marks. None is paced where a person has said that there is no spike."""
    chosen = analysis.candidates[spans.contains(analysis.sample)]
    rows = new_marks(chosen["sample"], **{name: chosen[name] for name in ("probability", "beat", "label")})
    if no_spikes := review[NO_SPIKES]:
        found = analysis.spikes["sample"]
        spikes = np.union1d(found[~no_spikes.contains(found)], review[SPIKES].sample)
        denied = are_denied(rows, no_spikes, spikes, review.fs)
        rows["label"][denied] = unpaced_labels(rows["sample"][denied], analysis, review.rhythms)
    return rows


def _judged(review: Review, analysis: Analysis, spans: Spans, candidates: Array) -> Array:
    """Return the file's beats with the consensus's probabilities, plus the candidates it lacks as ghosts."""
    marks, reach = review.marks, MATCH_S * review.fs
    beats = marks.rows(marks.beat & spans.contains(marks.sample))
    beats["probability"] = _UNSEEN
    # The consensus's beats come last, so that one of them outweighs a nearer ghost.
    for rows in (analysis.candidates, analysis.candidates[analysis.candidates["beat"]]):
        samples = np.ascontiguousarray(rows["sample"])
        if (matched := is_near(beats["sample"], samples, reach)).any():
            beats["probability"][matched] = rows["probability"][nearest(samples, beats["sample"][matched])]
    ghosts = candidates[~is_near(candidates["sample"], review.beats(), reach)]
    ghosts["beat"] = False
    rows = np.concatenate([beats, ghosts])
    return rows[np.argsort(rows["sample"], kind="stable")]
