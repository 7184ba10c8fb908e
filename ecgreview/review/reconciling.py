"""Makes a decision carry what it implies for the other tracks. `Review.decide` sends every decision here.

Of two statements, the later stands: a named rhythm gives way to beats that a person changes afterwards, and
an unreadable span to a rhythm that is named afterwards. What a person says also binds the machine, which may
change no beat inside a named ventricular rhythm or asystole. The beats of a rhythm that is being named are
settled in `rhythm_beats.py`, and spikes and the label "paced" in `paced_labels.py`.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array, between
from ecgreview.core.points import patched
from ecgreview.core.spans import Spans
from ecgreview.review.decision import Decision
from ecgreview.review.paced_labels import pacing_implied
from ecgreview.review.rhythms import NOT_TOLD, UNKNOWN, Rhythms
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.geometry import Change
from ecgreview.review.tracks.reading import UNREADABLE
from ecgreview.review.tracks.rhythm import RHYTHM
from ecgreview.review.tracks.track import Changes, Tracks
from ecgreview.review.tracks.verdicts import REJECTED
from ecgreview.rhythm.episodes import ASYSTOLE, IVR, VENTRICULAR_FLUTTERS, VT
from ecgreview.rhythm.patterns import ASYSTOLE_S, LEAST_IN_RUN, YIELDING, patterns_of, spans_of_beats

BEATLESS, RUNS = (*VENTRICULAR_FLUTTERS, ASYSTOLE), (VT, IVR)
_ECTOPIC = labels.VENTRICULAR + labels.SUPRAVENTRICULAR
_AROUND_BEAT_S = 0.5  # a beat ends a beatless rhythm for so long on each side
_SLIVER_S = 1.5  # what is left of an episode is none, if it is shorter and has no beat
_CONTEXT_S = 30.0  # of beats on each side of an edit


class Ranking(Tracks, Protocol):
    """A review, as far as this module needs it."""

    @property
    def rhythms(self) -> Rhythms: ...

    @property
    def settled_rhythms(self) -> Rhythms: ...


def reconciled(review: Ranking, decision: Decision) -> Decision:
    """Return the decision with all that it implies. The review must not have it yet."""
    decision = replace(decision, consequences=within_bounds(review, decision.consequences))
    if stated := decision.added(RHYTHM).without(NOT_TOLD):
        decision = decision.also(_slivers_renamed(review, stated) | _lifted(review, decision))
    if len(restated := _restated_runs(review, decision)):
        decision = decision.also(REJECTED.change(removed=restated))
    decision = decision.followed_by(within_bounds(review, pacing_implied(review, decision)))
    return decision.followed_by(_rhythms_giving_way(review, decision))


def within_bounds(review: Tracks, consequences: Changes) -> Changes:
    """Drop the machine's changes to beats where a person has named a rhythm that settles them."""
    if BEATS not in consequences or not len(bound := review[RHYTHM].named(*BEATLESS, *RUNS)):
        return consequences
    free = (rows[~bound.contains(rows["sample"])] for rows in consequences[BEATS])
    return consequences.without(BEATS) | BEATS.change(*free)


def stating(review: Tracks, rhythms: Rhythms) -> Changes:
    """Return the change that puts `rhythms` in place of what was decided there."""
    before = review[RHYTHM].within(rhythms.extent)
    return RHYTHM.change(before - rhythms, rhythms - before)


def _slivers_renamed(review: Ranking, stated: Rhythms) -> Changes:
    """An episode reaches a little beyond its beats. When it is renamed, those margins go with it."""
    marks, slivers = review[BEATS], []
    for name in review.rhythms.within(stated.extent).names:
        renamed, episodes = stated.without(name).extent, review.rhythms.named(name)
        for start, stop in episodes.met_by(renamed) - stated.extent:
            beside = [row for row in (stated.at(start - 1), stated.at(stop)) if row and row[2] != name]
            if (
                beside
                and stop - start < _SLIVER_S * review.fs
                and not marks.beat[marks.between(start, stop)].any()
            ):
                slivers.append((start, stop, beside[0][2]))
    return stating(review, Rhythms.of(slivers))


def _lifted(review: Ranking, decision: Decision) -> Changes:
    """A span is no longer unreadable or rejected once a person names a ventricular rhythm or asystole."""
    seen = decision.added(RHYTHM).named(*BEATLESS, *RUNS)
    return Changes(
        {t: Change((review[t] & seen) - decision.removed(t), Spans()) for t in (UNREADABLE, REJECTED)}
    )


def _restated_runs(review: Tracks, decision: Decision) -> Spans:
    """A rejected run's beats are `Q`. It is no longer rejected once a person calls one of them ectopic."""
    was, now = (
        rows["sample"][rows["beat"] & labels.is_one_of(rows["label"], symbols)]
        for rows, symbols in zip(decision.changes[BEATS], ("Q", _ECTOPIC), strict=True)
    )
    beats = np.intersect1d(was, now)
    return review[REJECTED].met_by(Spans(beats, beats + 1)) - decision.removed(REJECTED)


def _rhythms_giving_way(review: Ranking, decision: Decision) -> Changes:
    """Return the change of the settled rhythms that the decision's beats contradict."""
    settled = review.settled_rhythms | Rhythms({n: review.rhythms.named(n) for n in VENTRICULAR_FLUTTERS})
    (removed, added), unreadable = decision.changes[BEATS], decision.added(UNREADABLE)
    if not settled or not (len(removed) or len(added) or len(unreadable)):
        return Changes()
    stated = decision.added(RHYTHM).without(NOT_TOLD).extent
    was, now = (rows[rows["beat"] & ~stated.contains(rows["sample"])] for rows in (removed, added))
    new_beats = np.setdiff1d(now["sample"], was["sample"])
    lost_v_beats = np.setdiff1d(_ventricular(was), _ventricular(now))
    changed = np.union1d(
        np.setxor1d(was["sample"], now["sample"]), np.setxor1d(_ventricular(was), _ventricular(now))
    )
    if not (len(changed) or len(unreadable)):
        return Changes()
    touched, standing, fs = Spans(changed, changed + 1) | unreadable, review.rhythms, review.fs
    near = touched | standing.named(*RUNS, *YIELDING).met_by(touched)
    start, stop = near.starts[0] - round(_CONTEXT_S * fs), near.stops[-1] + round(_CONTEXT_S * fs)
    marks = patched(review[BEATS].rows(review[BEATS].between(start, stop)), [(removed, added)])
    beats = marks[marks["beat"]]

    ended = unreadable | Spans(new_beats, new_beats + 1).padded(round(_AROUND_BEAT_S * fs))
    gone = standing.named(*RUNS) & unreadable
    for name in set(BEATLESS) & set(settled.names):
        episodes = settled.named(name).met_by(unreadable | Spans(new_beats, new_beats + 1))
        gone |= episodes - (episodes - ended).at_least((ASYSTOLE_S if name == ASYSTOLE else _SLIVER_S) * fs)
    lost = Spans(lost_v_beats, lost_v_beats + 1)
    gone |= (standing.named(*RUNS).met_by(lost) - _runs_of(beats, fs)).met_by(lost)
    for episode in standing.named(*YIELDING).met_by(lost):
        if len(_ventricular(beats[between(beats["sample"], *episode)])) < LEAST_IN_RUN - 1:
            gone |= Spans.one(*episode)
    wanted = _filling(standing, gone & settled.extent)

    judged = Spans.one(max(start, 0), min(stop, review.samples)) - review[UNREADABLE] - unreadable
    found = patterns_of(
        beats["sample"].copy(), beats["label"], judged - standing.named(*VENTRICULAR_FLUTTERS), fs
    )
    for name, as_grave in ((ASYSTOLE, BEATLESS + RUNS), (VT, (*BEATLESS, VT)), (IVR, BEATLESS + RUNS)):
        shown = found[name].met_by(touched) & settled.extent
        wanted = Rhythms({name: shown - (settled.named(*as_grave) - gone)}).over(wanted)
    return stating(review, wanted.outside(stated))


def _runs_of(beats: Array, fs: float) -> Spans:
    """Return the spans of ventricular runs. One goes on through one or two other beats, such as captures."""
    groups = Spans.where(labels.is_one_of(beats["label"], labels.VENTRICULAR))
    runs = groups.bridged(LEAST_IN_RUN - 1)
    runs = runs.only(groups.total_before(runs.stops) - groups.total_before(runs.starts) >= LEAST_IN_RUN)
    return spans_of_beats(beats["sample"], runs.starts, runs.stops - 1, fs)


def _filling(standing: Rhythms, gone: Spans) -> Rhythms:
    """Give each span the rhythm that lies on both sides of it, if that is no run, and otherwise UNKNOWN."""
    others = standing.without(*BEATLESS, *RUNS, *YIELDING)
    sides = [(start, stop, others.at(start - 1), others.at(stop)) for start, stop in gone]
    return Rhythms.of((a, b, x[2] if x and y and x[2] == y[2] else UNKNOWN) for a, b, x, y in sides)


def _ventricular(beats: Array) -> Array:
    return beats["sample"][labels.is_one_of(beats["label"], labels.VENTRICULAR)]
