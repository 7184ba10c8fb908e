"""Defines a Reading: what one reader says of a recording or a strip, without the history of how."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.spans import Spans
from ecgreview.review import edits
from ecgreview.review.account import Account
from ecgreview.review.answering import stated_beats
from ecgreview.review.breaks import bad_signal_of
from ecgreview.review.decision import Decision
from ecgreview.review.note import Note, annotations_of
from ecgreview.review.own_labels import spans_with, with_spans
from ecgreview.review.reconciling import stating
from ecgreview.review.review import Review
from ecgreview.review.rhythms import UNKNOWN, Rhythms
from ecgreview.review.spike_edits import state_spikes
from ecgreview.review.tracks.beats import BEATS, BeatText
from ecgreview.review.tracks.geometry import rows_within
from ecgreview.review.tracks.own_labels import ALL_LEADS, OWN_BEAT_LABELS, OWN_SPANS, OwnSpan, notes_of_spans
from ecgreview.review.tracks.reading import UNREADABLE
from ecgreview.review.tracks.spikes import standing_spikes
from ecgreview.review.tracks.track import Changes
from ecgreview.review.tracks.waves import WAVES, Wave
from ecgreview.review.waves.standing import still_standing
from ecgreview.waves.table import ABSENT


class Part(StrEnum):
    """The parts of a reading, in each of which readers can differ."""

    BEATS = "beats"
    RHYTHM = "rhythm"
    SPANS = "spans"
    SPIKES = "spikes"
    UNREADABLE = "unreadable"  # which settles the beats, the rhythm and the spikes in it too


@dataclass(frozen=True)
class Reading:
    """Positions are samples. The fields are plain, so that a reading can be stored as JSON."""

    read: tuple[tuple[int, int], ...] = ()  # outside these spans it says nothing
    beats: tuple[tuple[int, str], ...] = ()  # with WFDB's symbol, and after a space any label of the team's
    rhythms: tuple[tuple[int, int, str], ...] = ()
    spans: tuple[OwnSpan, ...] = ()  # the team's own, and the unreadable ones
    spikes: tuple[int, ...] = ()
    waves: tuple[Wave, ...] = ()  # that a person accepted or corrected
    has_beats: bool = True  # a file may hold only rhythms

    @classmethod
    def of(cls, account: Account, start: int, stop: int) -> Reading:
        """Return what a review says of [start, stop), as if it had read all of that."""
        review = account.review
        marks, own = (
            review.marks.rows(review.marks.between(start, stop)),
            dict(rows_within(review[OWN_BEAT_LABELS], start, stop)),
        )
        beats = marks[marks["beat"]][["sample", "label"]].tolist()
        spans = [
            *review[OWN_SPANS],
            *(OwnSpan(*s, UNREADABLE.name) for s in review.unreadable.clipped(start, stop)),
        ]
        inside = (s._replace(start=max(s.start, start), stop=min(s.stop, stop)) for s in spans)
        return cls(
            ((start, stop),),
            tuple((at, f"{labels.symbol(code)} {own.get(at, '')}".strip()) for at, code in beats),
            tuple(account.rhythms_throughout(start, stop)),
            tuple(sorted(span for span in inside if span.start < span.stop)),
            tuple(standing_spikes(review, start, stop)["sample"].tolist()),
            still_standing(account, rows_within(review[WAVES], start, stop)),
        )

    def shifted(self, by: int) -> Reading:
        def moved(wave: Wave) -> Wave:
            places = {name: getattr(wave, name) for name in ("sample", "onset", "peak", "end")}
            return wave._replace(**{name: at if at == ABSENT else at + by for name, at in places.items()})

        return replace(
            self,
            read=tuple((start + by, stop + by) for start, stop in self.read),
            beats=tuple((at + by, label) for at, label in self.beats),
            rhythms=tuple((start + by, stop + by, name) for start, stop, name in self.rhythms),
            spans=tuple(span._replace(start=span.start + by, stop=span.stop + by) for span in self.spans),
            spikes=tuple(at + by for at in self.spikes),
            waves=tuple(map(moved, self.waves)),
        )

    def renumbered(self, channels: dict[int, int]) -> Reading:
        """Return it with other numbers for the channels, and without what is on those that have none."""
        numbers = channels | {ALL_LEADS: ALL_LEADS}
        return replace(
            self,
            spans=tuple(s._replace(channel=numbers[s.channel]) for s in self.spans if s.channel in numbers),
            waves=tuple(
                wave._replace(lead=numbers[wave.lead]) for wave in self.waves if wave.lead in numbers
            ),
        )

    def annotations(self, samples: int) -> Annotations:
        """Return its beats, rhythms and spans as WFDB's marks, for a record of that length."""
        notes = [Note(at, labels.CODE[label[0]], label[2:]) for at, label in self.beats]
        changes = {stop: UNKNOWN for _, stop, _ in self.rhythms if stop < samples} | {
            at: name for at, _, name in self.rhythms
        }
        notes = [Note(at, labels.RHYTHM, f"({name}") for at, name in changes.items()] + notes
        return annotations_of(notes + notes_of_spans(self.spans))


def take_reading(
    review: Review, reading: Reading, start: int, stop: int, parts: tuple[Part, ...] = tuple(Part)
) -> Decision:
    """Return the decision that puts these parts of the reading in place of the review's, in [start, stop)."""
    changes, within = Changes(), Spans.one(start, stop)
    parts += (Part.BEATS, Part.RHYTHM, Part.SPIKES) if Part.UNREADABLE in parts else ()
    if Part.SPANS in parts:
        for label, channel in {span[2:] for span in (*reading.spans, *review[OWN_SPANS])} - {
            (UNREADABLE.name, ALL_LEADS)
        }:
            spans = (spans_with(review[OWN_SPANS], label, channel) - within) | (
                spans_with(reading.spans, label, channel) & within
            )
            changes |= with_spans(review, label, channel, spans)
    if Part.BEATS in parts:  # no beat lies in an unreadable span, so those go together
        theirs = spans_with(reading.spans, UNREADABLE.name, ALL_LEADS) & within
        changes |= UNREADABLE.change((review.unreadable & within) - theirs, theirs - review.unreadable)
        changes |= _taken_beats(
            review, [beat for beat in reading.beats if start <= beat[0] < stop], start, stop, changes
        )
    if Part.RHYTHM in parts:
        changes |= stating(review, Rhythms.of(reading.rhythms).within(within))
    spikes = np.array([at for at in reading.spikes if start <= at < stop], np.int64)
    if Part.SPIKES in parts and not np.array_equal(spikes, standing_spikes(review, start, stop)["sample"]):
        changes |= state_spikes(review, start, stop, None, spikes).changes
    return Decision("take a reading", start, stop, changes)


def take_whole_reading(review: Review, reading: Reading) -> None:
    """Make all of a reading the review's own, and count it as read."""
    for start, stop in reading.read:
        decision = take_reading(review, reading, start, stop)
        review.decide(decision.also(WAVES.change(added=rows_within(reading.waves, start, stop))))
        review.decide(edits.accept(review, start, stop))


def reading_of(review: Review, start: int, stop: int) -> Reading:
    return Reading.of(Account(review, bad_signal_of(review)), start, stop)


def _taken_beats(
    review: Review, beats: list[tuple[int, str]], start: int, stop: int, earlier: Changes
) -> Changes:
    """The beats go exactly where the reading has them."""
    unreadable = UNREADABLE.geometry.applied(review.unreadable, earlier[UNREADABLE])
    beats = [beat for beat in beats if not unreadable.covers(beat[0], beat[0] + 1)]
    samples, codes = np.array([(at, labels.CODE[label[0]]) for at, label in beats], np.int64).reshape(-1, 2).T
    before, after = stated_beats(review, Spans.one(start, stop), samples, codes)
    had = set(rows_within(review[OWN_BEAT_LABELS], start, stop))
    own = {BeatText(at, label[2:]) for at, label in beats if label[2:]}
    return BEATS.change(before, after) | OWN_BEAT_LABELS.change(
        tuple(sorted(had - own)), tuple(sorted(own - had))
    )
