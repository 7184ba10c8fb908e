"""The Report panel. It leads through each finding that will be printed, and then writes the report."""

from __future__ import annotations

from PyQt6.QtWidgets import QHBoxLayout

from ecgreview.findings.checklist import checklist_of, is_seen, look_of
from ecgreview.findings.finding import Finding
from ecgreview.findings.judging import reject, uphold
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.panels.span_list_panel import SpanListPanel
from ecgreview.gui.report import actions
from ecgreview.gui.report.details_dialog import edit_details
from ecgreview.gui.widgets import theme
from ecgreview.gui.widgets.row_list import Row
from ecgreview.review.decision import Decision
from ecgreview.review.edits import accept


class ReportPanel(SpanListPanel):
    def __init__(self, central: CentralWidget) -> None:
        super().__init__(central, "There is no finding to check.")
        self.findings: list[Finding] = []
        self._due = 0
        self.add_button("Details…", lambda: edit_details(central))
        self.add_button("Add strip…", lambda: actions.edit_note(central))
        self.buttons = QHBoxLayout()
        self.column.addLayout(self.buttons)
        self.add_button("Preview", lambda: actions.preview_report(central))
        self.add_button("Write PDF", lambda: actions.write_report(central))

    def refresh(self) -> None:
        judgement = self.session.judgement
        checklist = checklist_of(judgement)
        self._due = len(checklist)  # the other doubtful findings are listed after these, and may be left
        self.findings = checklist + [finding for finding in judgement.doubtful if finding not in checklist]
        current = self.list.current
        self.list.show_rows(
            len(self.findings), current if current is None or current < len(self.findings) else None
        )
        if left := sum(not self.is_done(index) for index in range(self._due)):
            self.summary.setText(
                f"A draft: {left} to check. Down goes to one, Space confirms it, Del rejects it."
            )
        else:
            left = len(self.findings) - self._due
            lesser = f" Lesser doubtful ones: {left:,}." if left else ""
            self.summary.setText(f"Every printed finding has been seen. The report can be signed.{lesser}")

    def row(self, index: int) -> Row:
        finding, colours = self.findings[index], theme.current()
        detail = f"✓ {finding.measure}" if self.is_done(index) else finding.measure
        return Row(
            finding.title,
            detail,
            self.view.time_text(finding.start),
            colours.accepted if self.is_done(index) else colours.doubt,
        )

    def is_done(self, index: int) -> bool:
        return is_seen(self.session.review, self.findings[index])

    def step(self, direction: int) -> None:
        if direction > 0 and self._on_page() is None:  # it was rejected or mended, and another has its row
            self.list.current = self.list.current - 1 if self.list.current else None
        super().step(direction)

    def visit(self, index: int) -> None:
        finding = self.findings[index]
        self.central.navigator.ask(
            look_of(self.session.review, finding),
            f"{finding.title}: {finding.measure}?  Space: yes.  Del: no.",
        )
        if finding.kind.rhythm and not finding.is_doubtful:
            self.view.select_rhythm(finding.start, finding.stop)

    def confirmation(self) -> Decision | None:
        review, finding = self.session.review, self._on_page()
        if not finding or (finding.kind.rhythm and not finding.is_doubtful):
            return None
        return uphold(review, finding) if finding.is_doubtful else accept(review, *look_of(review, finding))

    def rejected(self) -> bool:
        if finding := self._on_page():
            self.session.decide(reject(self.session.review, finding), "Left out of the report.", teach=False)
            self.step(1)
        return finding is not None

    def _on_page(self) -> Finding | None:
        current = self.list.current
        return (
            self.findings[current]
            if current is not None
            and look_of(self.session.review, self.findings[current]) == self.view.question
            else None
        )


create = ReportPanel
