"""The Worklist panel: a folder's recordings and the stage of each review. A click opens one."""

from __future__ import annotations

from html import escape
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFileDialog, QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from ecgreview.core.wording import counted, errors_text
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.panels.plotting import push_button
from ecgreview.gui.widgets import theme
from ecgreview.gui.widgets.dialogs import plain_label
from ecgreview.gui.widgets.row_list import Row, RowList
from ecgreview.gui.widgets.visibility import is_in_sight
from ecgreview.review.worklist import Entry, Stage

_REFRESH_AFTER_MS = 40


class Worklist(QWidget):
    def __init__(self, central: CentralWidget) -> None:
        super().__init__()
        self._central, self._session, self._job = central, central.session, central.main_window.folder_job
        self.listing = self._job.listing
        self._is_asleep = self._is_placed = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._advance)
        self.list, self.title, self.summary = RowList(self._row), plain_label(), plain_label(wrap=True)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.list.chosen.connect(self._open)
        self.lead = push_button(
            "Next question in this folder",
            "Down and every answer lead to the best question of any analysed recording  (Ctrl+Down)",
            lambda: central.guard(self._job.toggle),
        )
        self.lead.setCheckable(True)
        self.lead.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        head, layout = QHBoxLayout(), QVBoxLayout(self)
        head.addWidget(self.title, 1)
        head.addWidget(push_button("Folder…", "List the recordings of another folder", self._choose))
        head.addWidget(push_button("Refresh", "Read the folder again", self._reread))
        layout.setContentsMargins(2, 2, 4, 2)
        layout.addLayout(head)
        layout.addWidget(self.lead)
        layout.addWidget(self.list, 1)
        layout.addWidget(self.summary)
        for signal in (self._session.edited, self._session.reloaded, self._session.progressed):
            signal.connect(self._wake)
        self.listing.grew.connect(self._advance)
        self._job.switched.connect(self._show)
        self._show()
        self._wake()

    @property
    def is_filling(self) -> bool:
        return self._timer.isActive() or self.listing.is_busy

    def show_folder(self, folder: Path) -> None:
        self.listing.show_folder(folder)
        self._is_placed = False
        self._wake()

    def paintEvent(self, event: object) -> None:
        """Go on filling the list when the panel comes out from behind another's tab."""
        if self._is_asleep:
            self._wake()

    def _wake(self) -> None:
        self._is_asleep = False
        if not self._timer.isActive():
            self._timer.start(_REFRESH_AFTER_MS)

    def _advance(self) -> None:
        """Show what is known, and have the next batch of recordings looked up."""
        self._is_asleep = not is_in_sight(self)
        if self._is_asleep or self._session.is_closed:
            return
        self.listing.advance()
        self._show()
        if self.listing.paths and not self._is_placed and (bar := self.list.verticalScrollBar()):
            bar.setValue((self.listing.open_row or 0) - 1)  # what comes next is of more use than what came
            self._is_placed = True

    def _show(self) -> None:
        listing, count = self.listing, len(self.listing.paths)
        self.title.setText(listing.folder.name or str(listing.folder))
        self.title.setToolTip(f"<p>{escape(str(listing.folder))}</p>")
        self.lead.setChecked(self._job.is_on)
        self.list.empty = listing.error or (
            "This folder holds no recordings." if listing.is_listed else "Reading the folder…"
        )
        self.list.show_rows(count, listing.open_row)
        done, left = listing.entries.stages[Stage.DONE], listing.errors_left_text()
        state = f"{done:,} done\n{left[:1].upper()}{left[1:]}" if listing.is_whole else left
        lines = [f"{counted(count, 'recording')} · {state}"] if count else []
        if listing.is_listed and listing.passed_over:
            words = f"P{listing.passed_over[1:]}"
            lines.append(self.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, 2 * self.width()))
        self.summary.setText("\n".join(lines))

    def _row(self, index: int) -> Row:
        path, colours = self.listing.paths[index], theme.current()
        name, entry = path.name.removesuffix(".hea"), self.listing.entries.get(path)
        if not entry:
            return Row(name, "…")
        if entry.stage == Stage.FAULTY:
            return Row(name, f"✗ {entry.cause}", colour=colours.wrong)
        if cause := self._job.set_aside.get(path):
            return Row(name, f"left out: {cause}", colour=colours.wrong)
        colour = {
            Stage.ANALYSED: colours.doubt,
            Stage.IN_REVIEW: colours.corrected,
            Stage.DONE: colours.accepted,
        }
        detail = " · ".join(filter(None, (entry.stage.value, entry.cause, _left_text(entry))))
        return Row(name, detail, _read_text(entry.read), colour.get(entry.stage))

    def _open(self, index: int) -> None:
        if index != self.listing.open_row:
            self._central.main_window.file_commands.open(self._job.request_for(self.listing.paths[index]))
        if not self._session.is_closed:  # it did not open, so the mark goes back
            self.list.current = self.listing.open_row

    def _choose(self) -> None:
        if folder := QFileDialog.getExistingDirectory(
            self, "List the recordings in", str(self.listing.folder)
        ):
            self.show_folder(Path(folder))

    def _reread(self) -> None:
        if self._job.is_on:  # which a new list would end
            self.listing.look_for_changes()
            self._wake()
        else:
            self.show_folder(self.listing.folder)


def _left_text(entry: Entry) -> str:
    return "" if entry.errors is None else errors_text(entry.errors)


def _read_text(share: float) -> str:
    """The share that has been read, never rounded to 0% or up to 100%."""
    return "" if not share else "<1% read" if share < 0.01 else f"{int(100 * share)}% read"


create = Worklist
