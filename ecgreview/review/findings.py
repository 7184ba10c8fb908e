"""The findings that a report prints, and whether a person has seen each."""

from typing import NamedTuple

import numpy as np

from ecgreview.core.clock import length_text
from ecgreview.core.spans import Spans
from ecgreview.review import events
from ecgreview.review.decision import Decision, Layer
from ecgreview.review.events import Event, EventKind, Events
from ecgreview.review.review import Review
from ecgreview.rhythm.episodes import (
    ATRIAL_FLUTTER,
    FIBRILLATION,
    RHYTHM_NAMES,
    VENTRICULAR_FLUTTER,
    VENTRICULAR_FLUTTERS,
)

LOOK_S = 8.0  # of a longer finding, this much must have been seen
MOST_EPISODES = 20  # of each rhythm are printed: the longest
STANDSTILL_S, _LONGEST_STANDSTILL_S = 5.0, 600
_ONSET_S = 2.0  # shown before an episode
_REPORTED = {
    VENTRICULAR_FLUTTER: VENTRICULAR_FLUTTERS,
    FIBRILLATION: (FIBRILLATION,),
    ATRIAL_FLUTTER: (ATRIAL_FLUTTER,),
}


class Episode(NamedTuple):
    start: int
    stop: int
    rhythm: str
    is_seen: bool  # a person has confirmed it, or LOOK_S of it


class Finding(NamedTuple):
    title: str
    measure: str
    start: int
    stop: int
    look: tuple[int, int]  # what to show of it
    is_seen: bool
    rhythm: str = ""  # for an episode


def episodes_of(review: Review) -> list[Episode]:
    """Return the episodes of ventricular flutter or fibrillation, and of atrial ones, in time order."""
    episodes = []
    for rhythm, names in _REPORTED.items():
        spans, decided = review.rhythms.named(*names), review.decided_rhythms.named(*names)
        confirmed = decided.total_before(spans.stops) - decided.total_before(spans.starts)
        seen = confirmed >= np.minimum(spans.stops - spans.starts, int(LOOK_S * review.fs))
        episodes += [Episode(*span, rhythm, own) for span, own in zip(spans, seen.tolist(), strict=True)]
    return sorted(episodes)


def standstills_of(review: Review, unjudged: Spans) -> list[Event]:
    """Return the pauses after ventricular flutter or fibrillation, which no RR measures; longest first."""
    found = []
    for stop in review.rhythms.named(*VENTRICULAR_FLUTTERS).stops.tolist():
        following = review.beats(stop, stop + _LONGEST_STANDSTILL_S * review.fs)[:1].tolist()
        quiet = (Spans.one(stop, following[0]) if following else Spans()) - unjudged
        for first, last in list(quiet.at_least(STANDSTILL_S * review.fs))[:1]:
            found.append(Event(events.PAUSE, first, last, 0, (last - first) / review.fs))
    return sorted(set(found), key=lambda pause: -pause.seconds)


def findings_of(review: Review, found: dict[EventKind, Events], unjudged: Spans) -> list[Finding]:
    """Return what a report prints a strip or a row of, the gravest first."""
    episodes = sorted(episodes_of(review), key=lambda episode: episode.start - episode.stop)
    by_rhythm = [[own for own in episodes if own.rhythm == rhythm][:MOST_EPISODES] for rhythm in _REPORTED]
    flutter, *atrial = ([_of_episode(review, episode) for episode in own] for own in by_rhythm)
    worst = [(kind.worst, found[kind].worst) for kind in (events.PAUSE, events.FASTEST, events.SLOWEST)]
    worst += [("Asystole after flutter or fibrillation", own) for own in standstills_of(review, unjudged)[:1]]
    for runs in found[events.V_RUN], found[events.S_RUN]:
        if len(runs) and (fastest := int(runs.bpm.argmax())):
            worst += [
                (runs.kind.worst, runs[0]),
                (runs.kind.worst.replace("Longest", "Fastest"), runs[fastest]),
            ]
        else:
            worst.append((runs.kind.worst.replace("Longest", "Longest and fastest"), runs.worst))
    return [*flutter, *(_of_event(review, title, own) for title, own in worst if own), *atrial[0], *atrial[1]]


def is_seen(review: Review, event: Event) -> bool:
    return review.read.covers(*_look(review, event))


def reject(review: Review, finding: Finding) -> Decision:
    """Return a decision that the report measures nothing across this finding. No beat changes."""
    span = Spans.one(finding.start + 1, finding.stop - 1)
    return Decision(
        "reject finding", finding.start, finding.stop, added=Layer(rejected=span - review.rejected)
    )


def _look(review: Review, event: Event) -> tuple[int, int]:
    return event.start, min(event.stop, event.start + int(LOOK_S * review.fs))


def _of_event(review: Review, title: str, event: Event) -> Finding:
    return Finding(
        title, event.measure, event.start, event.stop, _look(review, event), is_seen(review, event)
    )


def _of_episode(review: Review, episode: Episode) -> Finding:
    start, stop, rhythm, seen = episode
    first = max(start - round(_ONSET_S * review.fs), 0)
    look = first, min(first + int(LOOK_S * review.fs), review.samples)
    return Finding(
        RHYTHM_NAMES[rhythm], length_text((stop - start) / review.fs), start, stop, look, seen, rhythm
    )
