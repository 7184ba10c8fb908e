"""The Report panel. It leads through each finding that will be printed, and then writes the report."""

from __future__ import annotations

from PyQt6.QtWidgets import QHBoxLayout

from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.panels.span_list_panel import SpanListPanel
from ecgreview.gui.report import actions
from ecgreview.gui.report.details_dialog import edit_details
from ecgreview.gui.widgets import theme
from ecgreview.gui.widgets.row_list import Row
from ecgreview.review import findings
from ecgreview.review.events import Series, find_events


class ReportPanel(SpanListPanel):
    def __init__(self, central: CentralWidget) -> None:
        super().__init__(central, "There is no finding to check.")
        self.findings: list[findings.Finding] = []
        self.add_button("Details…", lambda: edit_details(central))
        self.add_button("Add strip…", lambda: actions.edit_note(central))
        self.buttons = QHBoxLayout()
        self.column.addLayout(self.buttons)
        self.add_button("Preview", lambda: actions.preview_report(central))
        self.add_button("Write PDF", lambda: actions.write_report(central))

    def refresh(self) -> None:
        review, unjudged = self.session.review, self.session.unjudged
        self.findings = findings.findings_of(review, find_events(Series.of(review, unjudged)), unjudged)
        current = self.list.current
        self.list.show_rows(
            len(self.findings), current if current is None or current < len(self.findings) else None
        )
        if left := sum(not finding.is_seen for finding in self.findings):
            self.summary.setText(
                f"A draft: {left} to check. Down goes to one, Space confirms it, Del rejects it."
            )
        else:
            self.summary.setText("Every finding has been seen. The report can be signed.")

    def row(self, index: int) -> Row:
        finding, colours = self.findings[index], theme.current()
        detail = f"✓ {finding.measure}" if finding.is_seen else finding.measure
        return Row(
            finding.title,
            detail,
            self.view.time_text(finding.start),
            colours.accepted if finding.is_seen else colours.doubt,
        )

    def is_done(self, index: int) -> bool:
        return self.findings[index].is_seen

    def step(self, direction: int) -> None:
        if direction > 0 and self._on_page() is None:  # it was rejected or mended, and another has its row
            self.list.current = None
        super().step(direction)

    def visit(self, index: int) -> None:
        finding = self.findings[index]
        self.central.navigator.ask(
            finding.look, f"{finding.title}: {finding.measure}?  Space: yes.  Del: no."
        )
        if finding.rhythm:
            self.view.select_rhythm(finding.start, finding.stop)

    def rejected(self) -> bool:
        if finding := self._on_page():
            self.session.decide(findings.reject(self.session.review, finding), "Left out of the report.")
            self.step(1)
        return finding is not None

    def _on_page(self) -> findings.Finding | None:
        current = self.list.current
        return (
            self.findings[current]
            if current is not None and self.findings[current].look == self.view.question
            else None
        )


create = ReportPanel
