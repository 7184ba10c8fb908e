"""The Subset panel: lists the strips of a subset's plan, and opens each in its recording."""

from __future__ import annotations

from pathlib import Path

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QMenu, QProgressBar

from ecgreview.core.errors import EcgReviewError
from ecgreview.export.subset.plan import Entry, SubsetPlan
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.model.request import Request
from ecgreview.gui.panels.research.subset_dialog import ask_for_plan
from ecgreview.gui.panels.research.team_steps import TeamSteps
from ecgreview.gui.panels.span_list_panel import SpanListPanel
from ecgreview.gui.widgets import theme
from ecgreview.gui.widgets.row_list import Row
from ecgreview.review.own_labels import VOCABULARY


class SubsetPanel(SpanListPanel):
    shows_strips = True

    def __init__(self, central: CentralWidget) -> None:
        super().__init__(
            central, "A plan names the strips to be labelled. Make a new one from a folder of recordings."
        )
        self.add_button("New…", self._new)
        self.add_button("Open…", self._choose)
        self.export = self.add_button("Export…", lambda: self._steps().export())
        self.team, menu = self.add_button("Team", lambda: None), QMenu(self)
        for title, step in (
            ("Assign the strips…", TeamSteps.assign),
            ("Collect a packet…", TeamSteps.collect_packet),
            ("Collect a whole review…", TeamSteps.collect_review),
            ("Progress and agreement", TeamSteps.show_status),
            ("Make the adjudicator's packet…", TeamSteps.adjudicate),
        ):
            menu.addAction(title, lambda step=step: central.guard(lambda: step(self._steps())))
        self.team.setMenu(menu)
        self.progress = QProgressBar()
        self.progress.setFormat("%v of %m strips read")
        self.column.addWidget(self.progress)
        self.path: Path | None = None
        self._strips: list[tuple[Entry, tuple[int, int]]] = []
        self._read: list[bool] = []
        self._window = central.main_window
        if path := self.session.request.plan:
            central.guard(lambda: self.load(path))

    def load(self, path: Path) -> None:
        plan = SubsetPlan.load(path)
        self.path, self._strips, self._read = path, list(plan), []
        for entry in plan.entries:
            try:
                self._read += entry.read_strips(self._second_reader(entry))
            except EcgReviewError:  # it is reported when the reader gets there
                self._read += [False] * len(entry.strips)
        self.summary.setText(f"{path.name}: {plan.strategy}, seed {plan.seed}")
        self.list.current, review = None, self.session.review
        if (
            plan.vocabulary
            and any(map(self._is_open, plan.entries))
            and plan.vocabulary != review.record(VOCABULARY)
        ):
            review.remember(VOCABULARY, plan.vocabulary)
        self.refresh()

    def resume(self) -> None:
        """Show the strip that this recording was opened for, or else its first unread one."""
        here = [index for index, (entry, _) in enumerate(self._strips) if self._is_open(entry)]
        wanted = [index for index in here if self._strips[index][1] == self.session.request.strip]
        for index in (wanted or [index for index in here if not self.is_done(index)] or here)[:1]:
            self.go(index)

    def refresh(self) -> None:
        for index, (entry, strip) in enumerate(self._strips):
            if self._is_open(entry):
                self._read[index] = self.session.review.read.covers(*strip)
        self.list.show_rows(len(self._strips), self.list.current)
        self.progress.setVisible(bool(self._strips))
        self.progress.setRange(0, max(len(self._read), 1))
        self.progress.setValue(sum(self._read))
        for button in self.export, self.team:
            button.setEnabled(bool(self._strips))

    def row(self, index: int) -> Row:
        entry, done = self._strips[index][0], self._read[index]
        time = self.view.time_text(self._strips[index][1][0]) if self._is_open(entry) else ""
        title = f"{index + 1}  {entry.path.stem}"
        return Row(
            f"✓ {title}" if done else title,
            "",
            time,
            theme.current().accepted if done else None,
        )

    def is_done(self, index: int) -> bool:
        return self._read[index]

    def visit(self, index: int) -> None:
        entry, strip = self._strips[index]
        if self._is_open(entry):
            self.central.navigator.ask(strip, f"strip {index + 1} of {len(self._strips)}")
            return
        found = entry.workspace()  # refuses a recording that has changed
        request = Request(
            found.recording.path,
            None if found.is_usual else entry.out,
            options=entry.options,
            plan=self.path,
            strip=strip,
            plan_reader=self.session.request.plan_reader,
            second_reader=(second := self._second_reader(entry)),
            blind_if_new=bool(second) and (self.session.is_blind or not self.session.workspace.reading),
        )
        files = self._window.file_commands
        QTimer.singleShot(0, lambda: files.open(request))  # later, since it ends this panel

    def _second_reader(self, entry: Entry) -> str | None:
        """A second reader stays one in every recording of the plan."""
        request = self.session.request
        return entry.second_reader(request.plan_reader) if request.plan_reader else request.second_reader

    def _is_open(self, entry: Entry) -> bool:
        session = self.session
        if entry.fingerprint != session.recording.fingerprint:
            return False
        planned = session.workspace.find(session.recording, entry.out).for_reader(
            session.request.second_reader
        )
        return session.workspace.review_path == planned.review_path

    def _steps(self) -> TeamSteps:
        assert self.path
        return TeamSteps(self.central, self.path)

    def _begin(self, path: Path | None) -> None:
        if path:
            self.load(path)
            self.step(1)

    def _new(self) -> None:
        self._begin(ask_for_plan(self.central, self.session.recording.path.parent, self.session.request.out))

    def _choose(self) -> None:
        self._begin(self._window.file_commands.ask_to_open("Open a subset's plan", "Plans (*.json)"))


create = SubsetPanel
