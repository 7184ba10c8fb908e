"""The Worklist panel: a folder's recordings and the stage of each review. A click opens one."""

from __future__ import annotations

import time
from concurrent.futures import Future
from functools import partial
from html import escape
from pathlib import Path

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QFileDialog, QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from ecgreview.core.errors import FileError
from ecgreview.core.recording import OpenOptions
from ecgreview.core.wording import counted, errors_text
from ecgreview.formats import find_recordings
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.model import saved_options
from ecgreview.gui.model.request import Request
from ecgreview.gui.model.tasks import Tasks
from ecgreview.gui.panels.plotting import push_button
from ecgreview.gui.widgets import theme
from ecgreview.gui.widgets.dialogs import plain_label
from ecgreview.gui.widgets.row_list import Row, RowList
from ecgreview.gui.widgets.visibility import is_in_sight
from ecgreview.review.worklist import Entry, Stage, entry_of, look_up

_REFRESH_AFTER_MS = 40
_BATCH, _BATCH_S = 40, 0.1  # short, so that the list grows evenly and a hidden one stops at once


class Worklist(QWidget):
    def __init__(self, central: CentralWidget) -> None:
        super().__init__()
        self._central, self._session = central, central.session
        self._out = central.session.request.out or central.main_window.out
        self.paths: list[Path] = []
        self.entries: dict[Path, Entry] = {}
        self._is_asleep = self._is_newly_listed = False
        self._tasks, self._timer = Tasks(self), QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._advance)
        self.list, self.title, self.summary = RowList(self._row), plain_label(), plain_label(wrap=True)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.list.chosen.connect(self._open)
        head, layout = QHBoxLayout(), QVBoxLayout(self)
        head.addWidget(self.title, 1)
        head.addWidget(push_button("Folder…", "List the recordings of another folder", self._choose))
        head.addWidget(push_button("Refresh", "Read the folder again", self._reread))
        layout.setContentsMargins(2, 2, 4, 2)
        layout.addLayout(head)
        layout.addWidget(self.list, 1)
        layout.addWidget(self.summary)
        for signal in (self._session.edited, self._session.reloaded, self._session.progressed):
            signal.connect(self._wake)
        self.show_folder(self._session.recording.path.parent)

    @property
    def is_filling(self) -> bool:
        return self._timer.isActive() or self._tasks.is_busy

    def show_folder(self, folder: Path) -> None:
        self.folder, self.paths, self.entries = folder.resolve(), [], {}
        self._tasks.discard_results()
        self._tasks.start(partial(find_recordings, self.folder), self._on_listed)
        self.title.setText(self.folder.name or str(self.folder))
        self.title.setToolTip(f"<p>{escape(str(self.folder))}</p>")
        self.list.empty = "Reading the folder…"
        self._show()
        self._wake()

    def paintEvent(self, event: object) -> None:
        """Go on filling the list when the panel comes out from behind another's tab."""
        if self._is_asleep:
            self._wake()

    def _wake(self) -> None:
        self._is_asleep = False
        if not self._timer.isActive():
            self._timer.start(_REFRESH_AFTER_MS)

    def _on_listed(self, listing: Future[list[Path]]) -> None:
        try:
            self.paths, self.list.empty = listing.result(), "This folder holds no recordings."
        except FileError as error:
            self.list.empty = str(error)
        self._is_newly_listed = True
        self._advance()

    def _on_looked_up(self, batch: Future[dict[Path, Entry]]) -> None:
        self.entries |= batch.result()
        self._advance()

    def _advance(self) -> None:
        """Show what is known, and look up the next batch of recordings."""
        self._is_asleep = not is_in_sight(self)
        if self._is_asleep or self._tasks.is_busy or self._session.is_closed:
            return
        self._update_open_entry()
        # Those near the open recording are in sight, so they come first.
        here = self._current() or 0
        waiting = sorted((abs(row - here), p) for row, p in enumerate(self.paths) if p not in self.entries)
        if waiting:
            preferences = self._central.main_window.preferences
            batch = {
                path: saved_options.recall(preferences, path, OpenOptions()) for _, path in waiting[:_BATCH]
            }
            self._tasks.start(partial(_look_up_some, batch, self._out), self._on_looked_up)
        self._show()
        if self._is_newly_listed and (bar := self.list.verticalScrollBar()):
            bar.setValue(here - 1)  # what comes next is of more use than what came before
        self._is_newly_listed = False

    def _update_open_entry(self) -> None:
        session = self._session
        if self._current() is not None:
            is_whole = session.analysis and session.analysis.is_complete
            self.entries[session.recording.path] = entry_of(
                session.review, session.queue if is_whole else None
            )

    def _current(self) -> int | None:
        path = self._session.recording.path
        return self.paths.index(path) if path in self.paths else None

    def _show(self) -> None:
        self.list.show_rows(len(self.paths), self._current())
        count, done = len(self.paths), sum(entry.stage == Stage.DONE for entry in self.entries.values())
        state = f"{done:,} done" if len(self.entries) == count else f"checked {len(self.entries):,}…"
        self.summary.setText(f"{counted(count, 'recording')} · {state}" if count else "")

    def _row(self, index: int) -> Row:
        path, colours = self.paths[index], theme.current()
        name, entry = path.name.removesuffix(".hea"), self.entries.get(path)
        if not entry:
            return Row(name, "…")
        if entry.stage == Stage.FAULTY:
            return Row(name, f"✗ {entry.cause}", colour=colours.wrong)
        colour = {
            Stage.ANALYSED: colours.doubt,
            Stage.IN_REVIEW: colours.corrected,
            Stage.DONE: colours.accepted,
        }
        detail = " · ".join(filter(None, (entry.stage.value, entry.cause, _left_text(entry))))
        return Row(name, detail, _read_text(entry.read), colour.get(entry.stage))

    def _open(self, index: int) -> None:
        path = self.paths[index]
        if index != self._current():
            self._central.main_window.file_commands.open(Request(path, self._out))
        if not self._session.is_closed:  # it did not open, so the mark goes back
            self.list.current = self._current()

    def _choose(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "List the recordings in", str(self.folder)):
            self.show_folder(Path(folder))

    def _reread(self) -> None:
        self.show_folder(self.folder)


def _look_up_some(batch: dict[Path, OpenOptions], out: Path | None) -> dict[Path, Entry]:
    entries, until = {}, time.monotonic() + _BATCH_S
    for path, options in batch.items():
        entries[path] = look_up(path, out, options)
        if time.monotonic() > until:
            break
    return entries


def _left_text(entry: Entry) -> str:
    return "" if entry.errors is None else errors_text(entry.errors)


def _read_text(share: float) -> str:
    """The share that has been read, never rounded to 0% or up to 100%."""
    return "" if not share else "<1% read" if share < 0.01 else f"{int(100 * share)}% read"


create = Worklist
