"""Holds a review's current marks and its log of decisions, and applies, undoes and saves decisions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ecgreview.core.arrays import Array, between, is_near
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.spans import Spans
from ecgreview.review.contents import BLOCK_SAMPLES, Contents, Writer, split_blocks
from ecgreview.review.decision import REDO, UNDO, Decision, Layer
from ecgreview.review.marks import Marks, patched
from ecgreview.review.note import Note
from ecgreview.review.rhythms import NOT_TOLD, UNKNOWN, Rhythms, noted_rhythms

REFRACTORY_S = 0.2  # no machine's beat is put this close to a mark that a person decided
_SAME_MARK_S = 0.08


class Review:
    """The marks, notes and read spans of one recording, with the decisions that led to them.

    Every change is on the disk before the call returns, or else `save_error` says why not.
    """

    notes: list[Note]
    decided_rhythms: Rhythms  # by a person in this review
    settled_rhythms: Rhythms  # those, over what the notes state
    proposed: Rhythms  # by the machine
    rhythms: Rhythms  # as they now stand
    pending: Decision  # that is being made

    def __init__(self, contents: Contents, reader: str = "") -> None:
        self.writer: Writer | None = None  # its file must hold this very review
        self.reader = reader
        self.meta = contents.meta
        self.fs: float = self.meta["fs"]
        self.samples: int = self.meta["samples"]
        self.log = contents.log
        self.read_only: str | None = None  # the reason
        self.done, self.undone = stacks(self.log)
        self.marks = Marks(
            patched(contents.base, [(d.removed.every_mark, d.added.every_mark) for d in self.done])
        )
        self.read = Spans.union(decision.added.read for decision in self.done)
        self.unreadable = self.rejected = self.unsure = Spans()
        for decision in self.done:
            self._apply_spans(decision.removed, decision.added)
        self._replay_notes_and_rhythms()

    @property
    def path(self) -> Path | None:
        """Where changes are saved; None for nowhere."""
        return self.writer.path if self.writer else None

    @property
    def save_error(self) -> FileError | None:
        return self.writer.error if self.writer else None

    def catch_up(self) -> bool:
        """Save what still waits, and restore a file that was replaced. Return whether all is saved."""
        self._save()
        return not self.save_error

    def take_notice(self) -> str | None:
        """Return, once, what the reader should know of the file."""
        if not self.writer:
            return None
        notice, self.writer.notice = self.writer.notice, None
        return notice

    @property
    def is_teaching(self) -> bool:
        """Whether the machine's other marks follow a person's decisions."""
        return bool(self.meta.get("teaching"))

    @property
    def ticks(self) -> set[str]:
        """The findings that a person has confirmed."""
        return {tick for decision in self.done for tick in decision.added.ticks}

    @property
    def covered(self) -> Spans:
        """The spans for which the review has starting beats. They grow while the first analysis runs."""
        return Spans.of(self.meta.get("covered", ()))

    def decide(self, decision: Decision, follow: Callable[[Decision], bool] | None = None) -> Decision | None:
        """Apply and record a decision. Return it as logged, or None if it changes nothing.

        `follow` is called once it is applied, and may `extend` it. If it returns False, the decision is taken
        back and leaves no trace. If it fails, the decision is recorded all the same.
        """
        if not (decision.removed or decision.added):
            return None
        self.pending = self._apply(self._numbered(decision))
        stands = True
        try:
            stands = follow(self.pending) if follow else True
        finally:
            if stands:
                self.done.append(self.pending)
                self.undone.clear()
                self._record(self.pending)
            else:
                self._apply(self.pending.inverse())
        return self.pending if stands else None

    def extend(self, removed: Layer, added: Layer) -> None:
        """Add followers or proposed rhythms to the decision that is being made."""
        if removed or added:
            was = self.pending
            self._apply(Decision(was.action, was.start, was.stop, removed, added))
            self.pending = replace(
                was,
                removed=_extended(was.removed, removed, was.added, added),
                added=_extended(was.added, added, was.removed, removed),
            )

    def undo(self) -> Decision | None:
        """Take back the last decision. Returns the change that this made."""
        return self._shift(UNDO, self.done, self.undone)

    def redo(self) -> Decision | None:
        return self._shift(REDO, self.undone, self.done)

    def remember(self, **meta: Any) -> None:
        """Save metadata that is no decision and cannot be undone, such as the reader's place."""
        self.meta.update(meta)
        self._save(meta=meta)

    def rebase(self, spans: Spans, incoming: Array, **meta: Any) -> None:
        """Replace the machine's marks in `spans`, except where a person has read or decided anything."""
        reach = round(REFRACTORY_S * self.fs)
        layers = [layer for d in (*self.done, *self.undone) for layer in (d.removed, d.added)]
        decided = Spans.union(layer.extent(reach) for layer in layers)
        # The wider margin keeps a beat that the new marks put just across the border.
        guarded = decided.padded(reach)
        if len(lost := Spans.of(self.meta.get("lost", ()))):
            decided = (decided - lost) | self._known_from_log(layers)
            meta["lost"] = list(lost - spans)
        blocks: dict[int, Array] = {}
        for start, stop in spans:
            old = self.marks.rows(self.marks.between(start - reach, stop + reach))
            inside = (old["sample"] >= start) & (old["sample"] < stop)
            stays = guarded.contains(old["sample"]) | ~inside
            new = incoming[between(incoming["sample"], start, stop)]
            clashes = decided.contains(new["sample"]) | is_near(new["sample"], old["sample"][stays], 0)
            clashes |= is_near(new["sample"], old["sample"][stays & old["beat"]], 0.75 * reach)
            self.marks.replace(old[~stays], new[~clashes])
            blocks |= self._base_blocks(start, stop)
        meta["covered"] = list(self.covered | spans)
        self.meta.update(meta)
        self._replay_notes_and_rhythms()
        self._save(meta, blocks)

    def proposing(self, spans: Spans, episodes: Rhythms) -> list[tuple[int, int, str]]:
        """Return a `proposed` for `rebase` with these episodes in `spans`, but not where some followed."""
        layers = [layer for d in (*self.done, *self.undone) for layer in (d.removed, d.added)]
        free = spans - Spans.union(layer.proposed.extent for layer in layers if layer.proposed)
        return list(Rhythms.of(self.meta.get("proposed", ())).outside(free) | episodes.within(free))

    def starting_marks(self) -> Array:
        """Return the marks with every decision taken back."""
        return self._base(0, 1 << 62)

    def snapshot(self) -> Review:
        """Return a read-only copy, for another thread to read while the work goes on."""
        frozen = copy(self)
        frozen.marks, frozen.meta, frozen.log, frozen.done = (
            self.marks.copy(),
            {**self.meta},
            [*self.log],
            [*self.done],
        )
        frozen.writer, frozen.read_only = None, "it is a copy"
        return frozen

    def contents(self) -> Contents:
        return Contents(self.meta, self.starting_marks(), self.log)

    def _known_from_log(self, layers: list[Layer]) -> Spans:
        """Return the spans whose marks the log alone restores, where the starting beats were lost.

        The margin is narrow, because a decided mark's neighbours must come back from the analysis.
        """
        if self.log and len(self.log) < self.log[-1].number:  # then so must some in what was read
            layers = [replace(layer, read=Spans()) for layer in layers]
        return Spans.union(layer.extent(round(_SAME_MARK_S * self.fs)) for layer in layers)

    def _shift(self, action: str, source: list[Decision], target: list[Decision]) -> Decision | None:
        if not source:
            return None
        step = self._numbered(Decision(action, source[-1].start, source[-1].stop, target=source[-1].number))
        target.append(source.pop())
        change = self._apply(target[-1].inverse() if action == UNDO else target[-1])
        self._record(step)
        return change

    def _numbered(self, decision: Decision) -> Decision:
        if self.read_only:
            raise EcgReviewError(f"This review is read-only: {self.read_only}.")
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        number = self.log[-1].number + 1 if self.log else 1
        return replace(decision, reader=self.reader, time=now, number=number)

    def _record(self, decision: Decision) -> None:
        """Log and save a step, once the marks and `done` show it: saving may have to write them all."""
        self.log.append(decision)
        self._save(decisions=self.log[-1:])

    def _apply(self, change: Decision) -> Decision:
        removed, added = change.removed, change.added
        self.marks.replace(removed.marks, added.marks)
        self.marks.replace(removed.followers, added.followers)
        self.read = (self.read - removed.read) | added.read
        self._apply_spans(removed, added)
        if removed.notes or added.notes:
            self.notes = sorted(set(self.notes) - set(removed.notes) | set(added.notes))
        if any(layer.notes or layer.rhythms or layer.proposed for layer in (removed, added)):
            self.decided_rhythms = (self.decided_rhythms - removed.rhythms) | added.rhythms
            self.proposed = (self.proposed - removed.proposed) | added.proposed
            self._combine_rhythms()
        return change

    def _apply_spans(self, removed: Layer, added: Layer) -> None:
        self.unreadable = (self.unreadable - removed.unreadable) | added.unreadable
        self.rejected = (self.rejected - removed.rejected) | added.rejected
        self.unsure = (self.unsure - removed.unsure) | added.unsure

    def _save(
        self,
        meta: Mapping[str, Any] | None = None,
        blocks: Mapping[int, Array] | None = None,
        decisions: Iterable[Decision] = (),
    ) -> None:
        if self.writer:
            self.writer.save(self.contents, meta or {}, blocks or {}, decisions)

    def _base(self, start: int, stop: int) -> Array:
        """The marks in [start, stop) with every decision taken back."""
        steps = [(d.added.every_mark, d.removed.every_mark) for d in reversed(self.done)]
        rows = patched(self.marks.rows(self.marks.between(start, stop)), steps)
        return rows[between(rows["sample"], start, stop)]

    def _base_blocks(self, start: int, stop: int) -> dict[int, Array]:
        size = BLOCK_SAMPLES
        blocks = range(start // size, (stop - 1) // size + 1)
        rows = self._base(blocks.start * size, blocks.stop * size)
        return dict.fromkeys(blocks, rows[:0]) | split_blocks(rows)

    def _replay_notes_and_rhythms(self) -> None:
        notes = {Note(*note) for note in self.meta.get("notes", ())}
        self.decided_rhythms = Rhythms()
        self.proposed = Rhythms.of(self.meta.get("proposed", ()))
        for decision in self.done:
            notes.difference_update(decision.removed.notes)
            notes.update(decision.added.notes)
            self.decided_rhythms = (self.decided_rhythms - decision.removed.rhythms) | decision.added.rhythms
            self.proposed = (self.proposed - decision.removed.proposed) | decision.added.proposed
        self.notes = sorted(notes)
        self._combine_rhythms()

    def _combine_rhythms(self) -> None:
        """A person's rhythms come first, then those of notes, as from a file, and last the machine's."""
        self.settled_rhythms = self.decided_rhythms.without(NOT_TOLD).over(
            noted_rhythms(self.notes, self.samples)
        )
        self.rhythms = self.settled_rhythms.over(self.proposed).without(UNKNOWN)

    def beats(self, start: float = 0, stop: float = 1 << 62) -> Array:
        """The samples of the beats, without ghosts."""
        part = self.marks.between(start, stop)
        return self.marks.sample[part][self.marks.beat[part]]


def _extended(layer: Layer, more: Layer, opposite: Layer, undone: Layer) -> Layer:
    """Add `more` to one layer of a decision. An episode that comes and goes within it leaves no trace."""
    followers = np.concatenate([layer.followers, more.followers])
    return replace(
        layer,
        followers=followers,
        proposed=(layer.proposed - undone.proposed) | (more.proposed - opposite.proposed),
    )


def stacks(log: list[Decision]) -> tuple[list[Decision], list[Decision]]:
    """Replay a log. Return the decisions in force, and those that Redo would bring back."""
    done: list[Decision] = []
    undone: list[Decision] = []
    for entry in log:
        if entry.action not in (UNDO, REDO):
            done.append(entry)
            undone.clear()
            continue
        source, target = (done, undone) if entry.action == UNDO else (undone, done)
        # In a recovered log, the decision meant may be missing, or buried.
        meant = next((i for i in reversed(range(len(source))) if source[i].number == entry.target), None)
        if meant is not None:
            target.append(source.pop(meant))
    return done, undone
