"""The Report panel. It leads through each finding that will be printed, and then to the signature."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

from PyQt6.QtWidgets import QHBoxLayout

from ecgreview.core.clock import Clock
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.wording import listed
from ecgreview.findings import kinds, verdicts
from ecgreview.findings.checklist import checklist_of, is_confirmed, looks_at
from ecgreview.findings.diary.symptoms import confirm_symptom, symptoms_of
from ecgreview.findings.finding import Finding
from ecgreview.findings.judging import Judgement
from ecgreview.findings.signed_reports import SignedReports
from ecgreview.findings.trend_edits import reject_measure
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.model.background_judgement import BackgroundJudgement
from ecgreview.gui.model.signature_watch import SignatureWatch
from ecgreview.gui.panels.span_list_panel import SpanListPanel
from ecgreview.gui.report import actions
from ecgreview.gui.report.dialogs.details import edit_details
from ecgreview.gui.report.dialogs.diary import edit_diary
from ecgreview.gui.report.dialogs.signing import sign_report
from ecgreview.gui.widgets import theme
from ecgreview.gui.widgets.row_list import Row
from ecgreview.review.decision import Decision
from ecgreview.review.rhythms import UNKNOWN
from ecgreview.review.tracks.verdicts import TICKS, Tick
from ecgreview.rhythm.episodes import short_name

_NONE, _WORKING = "There is no finding to check.", "Working out the findings…"
_OF_INTERVALS = (kinds.LONGEST_QTC, kinds.LONG_PR, kinds.WIDE_QRS)


class _Listing(NamedTuple):
    findings: list[Finding]
    ticks: Collection[Tick]
    superseded: set[Tick]
    words: str


def _listing(judgement: Judgement, clock: Clock | None, signed: SignedReports) -> _Listing:
    review, checklist, ticks = judgement.review, checklist_of(judgement), judgement.review[TICKS]
    heading = set(checklist)
    lesser = [finding for finding in judgement.doubtful if finding not in heading]  # these may be left
    checklist += [symptom.finding for symptom in symptoms_of(judgement, clock)]
    if signature := signed.standing(review, judgement.clinic):
        words = f"Signed {signature.words}."
    elif left := sum(not is_confirmed(finding, ticks) for finding in checklist):
        words = f"A draft: {left} to check. Down goes to one, Space confirms it, Del rejects it."
    else:
        which = "An amended report" if signed.last else "The report"
        words = f"The worst of each kind is confirmed. {which} can be signed."
        words += f" Lesser doubtful findings: {len(lesser):,}." if lesser else ""
    if changes := signed.changes(review, judgement.clinic):
        words = f"A report was signed. {changes} {words}"
    findings = checklist + lesser + verdicts.rejected_findings(review)
    return _Listing(findings, ticks, verdicts.superseded_ticks(judgement, checklist), words)


def _named(findings: list[Finding]) -> str:
    return listed([f"“{finding.title}: {finding.measure}”" for finding in findings])


class ReportPanel(SpanListPanel):
    def __init__(self, central: CentralWidget) -> None:
        super().__init__(central, _NONE)
        self._standing = standing = SignatureWatch.of(self.session)
        self._judged = BackgroundJudgement(
            self,
            self.session,
            lambda judgement: _listing(judgement, central.view.clock, standing.reports),
            self._show_listing,
        )
        self._waiting_step = 0, 0  # for the findings: its direction, and where the page began
        self.findings: list[Finding] = []
        self._ticks: Collection[Tick] = set()
        self._shown: tuple[Finding, int] | None = None  # and which of its looks
        self._superseded: set[Tick] = set()
        self._asked = ""  # the question about it
        self._at_risk: list[Finding] = []  # the others, until the list shows what a verdict has done to them
        self.add_button("Details…", lambda: edit_details(central))
        self.add_button("Diary…", lambda: edit_diary(central))
        self.add_button("Add strip…", lambda: actions.edit_note(central))
        self.buttons = QHBoxLayout()
        self.column.addLayout(self.buttons)
        self.add_button("Preview", lambda: actions.preview_report(central))
        self.add_button("Draft PDF", lambda: actions.write_report(central))
        self.add_button("Sign…", lambda: sign_report(central))

    def set_in_front(self, in_front: bool) -> None:
        if in_front:
            self._standing.refresh()
        super().set_in_front(in_front)

    def resizeEvent(self, event: object) -> None:
        self.list.show_rows(self.list.count, self.list.current)  # the Trends panel takes room as it opens

    def refresh(self) -> None:
        self._judged.request()
        if self._judged.is_pending:
            self.list.empty = _WORKING
            self.summary.setText(_WORKING)

    def _show_listing(self, listing: _Listing) -> None:
        self.findings, self._ticks, self._superseded, words = listing
        self.list.empty, current = _NONE, self.list.current
        self.list.show_rows(len(self.findings), current if (current or 0) < len(self.findings) else None)
        self.summary.setText(words)
        self._renew_question()
        self._tell_what_went()
        (direction, start), self._waiting_step = self._waiting_step, (0, 0)
        if direction and self.in_front and start == self.view.start:  # unless the reader has moved on
            self.step(direction)

    def _renew_question(self) -> None:
        """The strip must not go on asking about a finding that an edit has changed."""
        if not (self._shown and self.in_front):
            return
        finding, number = self._shown
        if self.view.question not in [look[:2] for look in looks_at(self.session.review, finding)[number:]]:
            return
        now = [other for other in self.findings if other.title == finding.title]
        what = (
            f"is now {now[0].measure}" if len(now) == 1 else "has changed" if now else "is no longer listed"
        )
        words = self._asked if finding in self.findings else f"{finding.title} {what}.  Space goes on."
        self.view.change(question_words=words)

    def _tell_what_went(self) -> None:
        left = {own for finding in self.findings for own in (finding.kind, (finding.start, finding.stop))}
        gone = [f for f in self._at_risk if left.isdisjoint({f.kind, (f.start, f.stop)})]  # and not renamed
        self._at_risk = []
        if gone:
            self.session.show_message(f"That also removed {_named(gone)}. Ctrl+Z brings all back.")

    def row(self, index: int) -> Row:
        finding, colours = self.findings[index], theme.current()
        time = self.view.time_text(finding.at)
        if finding.kind == kinds.REJECTED:
            return Row(finding.title, finding.measure, time, colours.faint)
        if self.is_done(index):
            return Row(finding.title, f"✓ {finding.measure}", time, colours.accepted)
        return Row(finding.title, finding.measure, time, colours.doubt)

    def is_done(self, index: int) -> bool:
        return self.findings[index].kind == kinds.REJECTED or is_confirmed(self.findings[index], self._ticks)

    def step(self, direction: int) -> None:
        if self._judged.is_pending:
            self._waiting_step = direction, self.view.start
            return
        current = self.list.current
        if direction > 0 and current is not None and self._shown and self.findings[current] != self._shown[0]:
            self.list.current = current - 1 if current else None  # it has changed, or another has its row
        super().step(direction)

    def visit(self, index: int) -> None:
        self._show(self.findings[index], 0)

    def answered(self, rhythm: str | None) -> bool:
        review = self.session.review
        if not self._shown:
            return False
        finding, number = self._shown
        looks = looks_at(review, finding)
        if looks[number][:2] != self.view.question:
            return False
        selected = looks[number][:2] if finding.kind in kinds.MEASURED else finding.span
        if rhythm and self.view.span != selected:  # the reader has picked another episode
            return False
        if finding.kind in kinds.MEASURED and rhythm not in (None, UNKNOWN):
            raise EcgReviewError("A measure takes no name. To name a rhythm, drag over its span first.")
        if rhythm and finding.kind == kinds.SYMPTOM:  # it changes with the beats and rhythms around it
            return False
        if self._judged.is_pending:  # what is on the page may no longer be what would be printed
            raise EcgReviewError("Not done: the findings are still being worked out.")
        if finding not in self.findings:
            self.step(1)
            self.session.show_message("That finding has changed. This is what would be printed now.")
        elif finding.kind == kinds.REJECTED and rhythm in (None, UNKNOWN):
            raise EcgReviewError("It is rejected. A letter or O gives it a name, and Down goes on.")
        elif finding.kind == kinds.SYMPTOM:
            self._record(confirm_symptom(review, finding), "Confirmed: the diary's entry.")
            self.step(1)
        elif rhythm is None and number + 1 < len(looks):
            self._show(finding, number + 1)
        else:
            self._decide(finding, rhythm)
            self.step(1)
        return True

    def _decide(self, finding: Finding, rhythm: str | None) -> None:
        review = self.session.review
        others = [f for f in self.findings if f.kind not in (finding.kind, kinds.REJECTED)]
        if rhythm is None:
            decision, words = (
                verdicts.confirm(review, finding, self.session.recording),
                f"Confirmed: {finding.title.lower()}.",
            )
        elif finding.kind in kinds.MEASURED:
            lost = [other for other in others if other.kind in _OF_INTERVALS]
            if finding.kind == kinds.USUAL_INTERVALS and lost:
                warning = f"That would also remove {_named(lost)}. Press Del again if you mean it."
                self.session.second_press.require(finding, warning)
            decision = reject_measure(review, self.session.judgement.trends, finding)
            words = "Those measures are left out of the report. Ctrl+Z brings them back."
        elif rhythm == UNKNOWN:
            decision = verdicts.reject(review, finding)
            words = "Left out of the report. At the end of the list it can get its right name."
        else:
            decision, words = (
                verdicts.rename(review, finding, rhythm, self.session.recording),
                f"Renamed as {short_name(rhythm)}.",
            )
        if rhythm:
            decision = decision.also(TICKS.change(removed=tuple({finding.tick} & set(self._ticks))))
        self._record(decision, words)
        self._at_risk = [f for f in others if not f.is_same_as(finding)] if rhythm == UNKNOWN else []
        if not self._judged.is_pending:
            self._tell_what_went()

    def _record(self, decision: Decision, words: str) -> None:
        """Each verdict also takes back the ticks that no longer stand."""
        superseded = self._superseded - {*decision.removed(TICKS), *decision.added(TICKS)}
        decision = decision.also(TICKS.change(removed=tuple(sorted(superseded))))
        self.session.decide(decision, words, teach=False)

    def _show(self, finding: Finding, number: int) -> None:
        self._ask(finding, number)
        self._shown, self._asked = (finding, number), self.view.question_words

    def _ask(self, finding: Finding, number: int) -> None:
        looks = looks_at(self.session.review, finding)
        start, stop, part = looks[number]
        if finding.kind == kinds.SYMPTOM:
            at_the_time, nearby, found = finding.words.removesuffix(".").partition(". Nearby: ")
            self.central.navigator.ask((start, stop), f"{at_the_time}?  Space: yes.", squeeze=math.inf)
            self.session.show_message(
                f"{finding.title}{nearby}{found}. If it is wrong, correct the beats or the rhythm."
            )
            return
        words = f"{finding.title}: {finding.measure}?"
        if finding.kind in kinds.MEASURED:
            if not self.central.main_window.is_panel_in_sight("trends"):  # or it would lose its size
                self.central.main_window.show_panel("trends")
            self.central.navigator.ask((start, stop), f"{words}  Space: yes.  Del: no.  Or drag a caliper.")
            self.view.select_rhythm(start, stop)
            return
        words += f" Its {part} ({number + 1} of {len(looks)})." if part else ""
        keys = "" if finding.kind == kinds.REJECTED else "  Space: yes.  Del: no."
        keys += "" if finding.kind == kinds.NO_CAPTURE else "  A letter or O renames it."
        self.central.navigator.ask((start, stop), f"{words}{keys}", squeeze=math.inf)
        if part == "rate trend":
            self.view.change(trend_of=(start, stop))
        self.view.select_rhythm(*finding.span)


create = ReportPanel
