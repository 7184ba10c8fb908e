"""A detector's missed and extra beats, broken down by circumstance, with its own signal under the ECG."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPalette
from PyQt6.QtWidgets import QScrollArea

from ecgreview.analysis.plan import ALL_LEADS
from ecgreview.core.annotations import Annotations
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.evaluation.agreement import beats_of
from ecgreview.evaluation.failures import CIRCUMSTANCES, Failures, Share, break_down, failures_of, only_in
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.panels.span_list_panel import SpanListPanel, set_choices
from ecgreview.gui.widgets import theme
from ecgreview.gui.widgets.row_list import Row
from ecgreview.review.note import noted_unreadable, notes_of

if TYPE_CHECKING:
    from ecgreview.gui.panels.research.error_chart import ErrorChart

_LONGEST_NAME = 24
_NOBODY, _NOTHING = "no other", "nothing"
_CONTEXT_S = 0.25


class FailuresPanel(SpanListPanel):
    def __init__(self, central: CentralWidget) -> None:
        super().__init__(central, "No errors.")
        self.detector, self.lead, self.truth, self.rival, self.by = map(
            self.add_choice, ("Detector", "Lead", "Truth", "Compare", "Split by")
        )
        self._shares: list[Share] = []
        self.chart: ErrorChart | None = None
        self._chart_area = QScrollArea()
        self._chart_area.setWidgetResizable(True)
        self._chart_area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._chart_area.setBackgroundRole(QPalette.ColorRole.Base)
        self.column.insertWidget(2, self._chart_area, 2)
        self._chart_area.hide()
        self._shown = Failures(np.zeros(0, np.int64), np.zeros(0, bool), Annotations.of())
        self._is_rivals = np.zeros(0, bool)
        self._marks = lru_cache(maxsize=4)(self._read_marks)
        self._shown_inputs: tuple = ()

    def set_in_front(self, in_front: bool) -> None:
        self._shown_inputs = ()
        super().set_in_front(in_front)
        if not in_front and self.view.inspected:
            self.view.change(inspected=(), lane_lead=None)

    def refresh(self) -> None:
        session, analysis = self.session, self.session.analysis
        if not analysis or not analysis.done:
            self.summary.setText("Waiting for the analysis.")
            return
        leads = {_lead_title(session.recording, c): c for c in analysis.plan.leads} or {"none": ALL_LEADS}
        set_choices(self.detector, list(analysis.detectors))
        set_choices(self.lead, list(leads))
        truths = ["review", "consensus"]
        set_choices(self.truth, truths if session.reference is None else ["reference", *truths])
        set_choices(
            self.rival,
            [_NOBODY, *(name for name in analysis.detectors if name != self.detector.currentText())],
        )
        set_choices(self.by, [_NOTHING, *CIRCUMSTANCES])
        name, lead, truth, rival, by = (
            b.currentText() for b in (self.detector, self.lead, self.truth, self.rival, self.by)
        )
        inputs: tuple = (
            name,
            lead,
            truth,
            rival,
            by,
            analysis.plan.key,
            len(analysis.done),
            id(session.reference),
            len(session.review.log) if truth == "review" else None,
        )
        if inputs == self._shown_inputs:
            return
        self._shown_inputs, channel = inputs, leads[lead]
        by_lead = {
            c: its_failures
            for c in (leads.values() if by == "lead" else [channel])
            if (its_failures := self._failures(name, c, rival))
        }
        self.view.change(inspected=(name,) if rival == _NOBODY else (name, rival), lane_lead=channel)
        self._shares = (
            []
            if by == _NOTHING or channel not in by_lead
            else break_down(by, by_lead, channel, session.recording, analysis, self.view.time_text)
        )
        self._show_chart()
        ours, theirs = (
            by_lead.get(channel),
            None if rival == _NOBODY else self._failures(rival, channel, name),
        )
        self._list(ours, theirs)
        if not ours:
            self.summary.setText("The detectors did not run on this lead.")
        elif theirs:
            self.summary.setText(
                f"Only {name} errs: {len(ours.sample):,}. Only {rival} errs: {len(theirs.sample):,}."
            )
        else:
            missed, extra = (~ours.is_extra).sum(), ours.is_extra.sum()
            self.summary.setText(f"{missed:,} missed and {extra:,} extra, in {len(ours.truth):,} beats")

    def row(self, index: int) -> Row:
        colours, is_extra = theme.current(), self._shown.is_extra[index]
        who = (self.rival if self._is_rivals[index] else self.detector).currentText()
        words = f"{who}: {'extra' if is_extra else 'missed'}"
        return Row(
            words,
            "",
            self.view.time_text(self._shown.sample[index], 1),
            colours.wrong if is_extra else colours.doubt,
        )

    def visit(self, index: int) -> None:
        sample, reach = int(self._shown.sample[index]), self.session.recording.samples_in(_CONTEXT_S)
        self.central.navigator.ask((max(sample - reach, 0), sample + reach), self.row(index).title, sample)

    def _list(self, ours: Failures | None, theirs: Failures | None = None) -> None:
        parts = [self._shown.take(np.zeros(0, int)) if part is None else part for part in (ours, theirs)]
        both = Failures(
            np.concatenate([p.sample for p in parts]),
            np.concatenate([p.is_extra for p in parts]),
            parts[0].truth,
        )
        order = np.argsort(both.sample, kind="stable")
        self._shown, self._is_rivals = both.take(order), order >= len(parts[0].sample)
        current = self.list.current
        self.list.show_rows(len(order), current if current is not None and current < len(order) else None)

    def _show_chart(self) -> None:
        self._chart_area.setVisible(bool(self._shares))
        if not self._shares:
            return
        if self.chart is None:
            # Only now, since a saved layout may open this panel at launch, and pyqtgraph is slow to import.
            from ecgreview.gui.panels.research.error_chart import ErrorChart

            self.chart = ErrorChart()
            self.chart.chosen.connect(self._show_examples)
            self._chart_area.setWidget(self.chart)
        self.chart.show_shares(self._shares)

    def _show_examples(self, index: int) -> None:
        share = self._shares[index]
        if share.lead is not None:
            self.lead.setCurrentText(share.title)
            self.refresh()
        self._list(share.failures)
        if self.list.count:
            self.go(0)

    def _failures(self, name: str, lead: int, unless: str) -> Failures | None:
        """A detector's errors, less those that `unless` makes too. None if it never ran on that lead."""
        session, analysis = self.session, self.session.analysis
        assert analysis
        marks, ran = self._marks(name, lead, analysis.plan.key, len(analysis.done))
        if not len(ran):
            return None
        choice, review = self.truth.currentText(), session.review
        truth = beats_of(review) if choice == "review" else analysis.consensus()
        truth = session.reference if choice == "reference" and session.reference is not None else truth
        left_out = (Spans.one(0, 1 << 60) - ran) | (review.unreadable if choice == "review" else Spans())
        if choice == "reference":
            left_out |= noted_unreadable(notes_of(truth), review.samples, len(session.recording.channels))
        its_failures = failures_of(truth, marks, analysis.fs, left_out)
        other = None if unless == _NOBODY else self._failures(unless, lead, _NOBODY)
        return only_in(its_failures, other, analysis.fs) if other else its_failures

    def _read_marks(self, name: str, lead: int, *state: object) -> tuple[np.ndarray, Spans]:
        assert self.session.analysis
        return self.session.analysis.marks_of(name, lead)


def _lead_title(recording: Recording, channel: int) -> str:
    """A long name is cut, and then its number tells it from others that begin alike."""
    name = recording.channels[channel].name
    return name if len(name) <= _LONGEST_NAME else f"{channel + 1}: {name[:_LONGEST_NAME]}…"


create = FailuresPanel
