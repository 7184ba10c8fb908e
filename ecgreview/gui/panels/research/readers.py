"""This review against another reader's: their agreement, and their differences to adjudicate."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from ecgreview.core.errors import EcgReviewError
from ecgreview.core.spans import Spans
from ecgreview.core.wording import counted
from ecgreview.evaluation.agreement import Difference, agreement, beats_of
from ecgreview.evaluation.wave_agreement import stated_waves, wave_agreement
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.panels.span_list_panel import SpanListPanel, set_choices
from ecgreview.gui.widgets import dialogs, theme
from ecgreview.gui.widgets.row_list import Row
from ecgreview.review import edits
from ecgreview.review.account import Account
from ecgreview.review.breaks import bad_signal_of
from ecgreview.review.review import Review
from ecgreview.review.rhythm_edits import state_rhythms
from ecgreview.review.storage.opening import load_review
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.reading import UNREADABLE
from ecgreview.review.tracks.rhythm import RHYTHM
from ecgreview.review.tracks.verdicts import ADJUDICATED
from ecgreview.review.tracks.waves import WAVES, Waves
from ecgreview.review.waves.edits import take_waves
from ecgreview.review.waves.standing import still_standing

_BLIND = "This reading is blind: you see neither the other reader's beats nor the reference."
_ALONE = "Nobody else has read this recording. Begin with File › Second reading."


class ReadersPanel(SpanListPanel):
    def __init__(self, central: CentralWidget) -> None:
        super().__init__(central)
        self.other = self.add_choice("Against")
        self.take = self.add_button("Take theirs", self._take)
        self.unblind = self.add_button("End the blinding…", self._end_blinding)
        self._theirs: Review | None = None
        self._their_waves: Waves = ()
        self._loaded: tuple[Path, int] | None = None
        self._differences: list[Difference] = []
        self._open: set[Difference] = set()
        self._of_waves: set[Difference] = set()
        self._own_reference = self.session.reference, self.session.reference_name

    def set_in_front(self, in_front: bool) -> None:
        if not in_front and self._loaded:
            self.view.other_waves = None
            self._loaded, (self.session.reference, self.session.reference_name) = None, self._own_reference
        super().set_in_front(in_front)

    def refresh(self) -> None:
        session, blind = self.session, self.session.is_blind
        others = {name or "first reading": path for name, path in session.workspace.other_readings().items()}
        set_choices(self.other, list(others))
        self.unblind.setVisible(blind)
        self.take.setVisible(bool(others) and not blind)
        self.list.empty = _BLIND if blind else "No differences." if others else _ALONE
        if blind or not others:
            self.list.show_rows(0)
            return
        theirs = self._load(others[self.other.currentText()])
        found = agreement(session.review, theirs)
        leads = [channel.name for channel in session.recording.channels]
        own_waves = still_standing(session.account, session.review[WAVES])
        waves = wave_agreement(own_waves, self._their_waves, session.review.fs, leads)
        self._of_waves |= set(waves.differences)
        differences = sorted([*found.differences, *waves.differences])
        self._open = set(differences)
        current = None if self.list.current is None else self._differences[self.list.current]
        # Those that the reader has settled keep their rows, so that the list does not move under the reader.
        decided = Spans() if self._open.issuperset(self._differences) else _decided(session.review)
        rows = [row for row in self._differences if row in self._open or decided.overlaps(*row[:2])]
        known = {difference[:2] for difference in rows}
        self._differences = rows + [row for row in differences if row[:2] not in known]
        self.list.show_rows(len(self._differences), rows.index(current) if current in rows else None)
        left = sum(not self.is_done(index) for index in range(len(self._differences)))
        figures = f"beats agree {_text(found.beats.f1, '.2%')} (F1), "
        figures += f"labels {_text(found.same_label, '.2%')}, κ {_text(found.kappa, '.2f')}"
        both = (
            f"In the {found.both_read / session.review.samples:.1%} that both have read, {figures}."
            if found.both_read
            else "No part has been read by both."
        )
        if waves.mean_ms:
            both += "\nYour boundaries less theirs, in ms, as mean (mean absolute):"
            for name, ms in waves.mean_ms.items():
                both += f"\n{name} {round(ms):+} ({waves.absolute_ms[name]:.0f}), n = {waves.counts[name]:,}"
        are_open = f"{counted(left, 'difference')} {'is' if left == 1 else 'are'} open."
        self.summary.setText(f"{both}\n{are_open} Space keeps yours.")

    def row(self, index: int) -> Row:
        difference, colours = self._differences[index], theme.current()
        done = self.is_done(index)
        title, detail = (
            difference.words.rsplit(": ", 1) if difference in self._of_waves else (difference.words, " ")
        )
        return Row(
            f"✓ {title}" if done else title,
            detail,
            self.view.time_text(difference.start, 1),
            colours.accepted if done else colours.doubt,
        )

    def is_done(self, index: int) -> bool:
        difference = self._differences[index]
        return difference not in self._open or difference[:2] in self.session.review[ADJUDICATED]

    def visit(self, index: int) -> None:
        start, stop, words, _ = self._differences[index]
        if self._differences[index] in self._of_waves:
            self.view.change(wants_waves=True)
        self.central.navigator.ask((start, stop), words, (start + stop) // 2)

    def accepted(self) -> None:
        if self.list.current is not None:
            start, stop, *_ = self._differences[self.list.current]
            self.session.decide(edits.adjudicate(self.session.review, start, stop))
            self.refresh()

    def _load(self, path: Path) -> Review:
        state = path, path.stat().st_mtime_ns
        if self._loaded != state or not self._theirs:
            self._theirs, self._loaded, self._differences = (
                load_review(path, self.session.recording),
                state,
                [],
            )
            self.list.current = None
            account = Account(self._theirs, bad_signal_of(self._theirs))
            self._their_waves = still_standing(account, self._theirs[WAVES])
            self.view.other_waves = stated_waves(self._their_waves)
            self.session.reference, self.session.reference_name = (
                beats_of(self._theirs),
                self.other.currentText(),
            )
            self.view.redraw()
        return self._theirs

    def _take(self) -> None:
        if self.list.current is None or not self._theirs:
            raise EcgReviewError("Choose a difference first.")
        (start, stop, _, is_of_rhythm), review = self._differences[self.list.current], self.session.review
        if self._differences[self.list.current] in self._of_waves:
            self.session.decide(take_waves(review, self._their_waves, start, stop), teach=False)
        elif is_of_rhythm:
            self.session.decide(
                state_rhythms(review, self._theirs.decided_rhythms.within(Spans.one(start, stop)))
            )
        elif self._theirs.unreadable.covers(start, stop):
            self.session.decide(edits.mark_unreadable(review, start, stop))
        else:
            self.session.decide(edits.mark_readable(review, start, stop))
            theirs = beats_of(self._theirs)
            theirs = theirs.take((theirs.sample >= start) & (theirs.sample < stop))
            self.session.decide(edits.take_beats(review, start, stop, theirs))
        self.step(1)

    def _end_blinding(self) -> None:
        if dialogs.choose(
            self, "From now on you can see the other reading and the reference.", "End the blinding"
        ):
            self.session.end_blinding()
            self.refresh()


def _decided(review: Review) -> Spans:
    """Return where the reader's own decisions lie, without what followed from them."""
    marks = (rows["sample"] for step in review.done for rows in step.changes[BEATS])
    samples = np.unique(np.concatenate([np.zeros(0, np.int64), *marks]))
    unreadable = (spans for step in review.done for spans in step.changes[UNREADABLE])
    waves = Spans.of(row[:2] for row in WAVES.geometry.listed(review[WAVES], 0, review.samples))
    named = (step.added(RHYTHM).extent for step in review.done if step.action != "accept")
    return Spans.union(
        [*named, Spans(samples, samples + 1), Spans.of(review[ADJUDICATED]), waves, *unreadable]
    )


def _text(value: float, form: str) -> str:
    return "n/a" if math.isnan(value) else format(value, form)


create = ReadersPanel
