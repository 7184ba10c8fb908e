"""The File menu's commands that open a recording and save its review."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from PyQt6.QtWidgets import QFileDialog, QInputDialog, QWidget

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.errors import EcgReviewError, FileError, as_file_error
from ecgreview.core.files import Unwritable, write_bytes
from ecgreview.core.recording import OpenOptions
from ecgreview.export.saving import save_reviewed, set_aside
from ecgreview.export.subset.packets import first_open_record
from ecgreview.formats.opening import usual_suffixes
from ecgreview.gui.model import saved_options
from ecgreview.gui.model.preferences import Preferences
from ecgreview.gui.model.request import Request, demo_request
from ecgreview.gui.model.session import Session
from ecgreview.gui.model.tasks import Tasks
from ecgreview.gui.opening.channel_kinds import ask_kinds
from ecgreview.gui.opening.downloading import ask_record
from ecgreview.gui.opening.prompts import complete_request
from ecgreview.gui.widgets import dialogs
from ecgreview.review.packet import PACKET_FILE
from ecgreview.review.storage.opening import OtherTimeAxis, ReadDifferently


def _recordings_filter() -> str:
    return f"Recordings (*{' *'.join(usual_suffixes())});;All files (*)"


class SessionWindow(Protocol):
    """What opening and saving need of the main window."""

    preferences: Preferences
    out: Path | None
    reader: str

    @property
    def session(self) -> Session | None: ...

    def show_session(self, session: Session | None) -> None: ...

    def guard(self, command: Callable[[], object]) -> None: ...


class FileCommands:
    def __init__(self, window: SessionWindow, dialog_parent: QWidget) -> None:
        self._window, self._parent = window, dialog_parent
        self.tasks = Tasks()

    def open(self, request: Request, in_dialog: bool = True) -> None:
        """Open a recording. If that fails or is cancelled, the one that is open stays open."""
        window = self._window
        if not self.may_leave():
            return
        try:
            completed = complete_request(self._parent, request, window.preferences)
            session = self._session_for(completed) if completed else None
        except EcgReviewError as error:
            if not in_dialog:
                raise
            dialogs.warn(self._parent, str(error))
            return
        if session:
            saved_options.remember(window.preferences, session.recording.path, session.request.options)
            self._show(session)

    def go_on_in(self, request: Request) -> bool:
        """Open a recording for editing, asking nothing about it. Raises if that cannot be done.

        Returns False if the reader stays with decisions that are not saved.
        """
        if not self.may_leave():
            return False
        if request.prepared and not request.prepared.stamp.holds:  # a dialog may have stood for long
            request = replace(request, prepared=None)
        session = Session(request, self._window.reader)
        if cause := session.review.read_only:
            session.close()
            raise EcgReviewError(cause)
        self._show(session)
        return True

    def open_path(self, path: str | Path) -> None:
        folder = Path(path).parent if Path(path).name == PACKET_FILE else Path(path)
        if os.path.isfile(folder / PACKET_FILE):  # noqa: PTH113 (it never raises)
            self._window.guard(lambda: self.open(Request(first_open_record(folder))))
        else:
            self.open(Request(path, self._window.out))

    def open_recent(self, entry: dict) -> None:
        self.open(Request(entry["path"], self._window.out or (entry.get("out") and Path(entry["out"]))))

    def open_demo(self) -> None:
        self._window.guard(lambda: self.open(demo_request()))

    def choose_recording(self) -> None:
        if path := self.ask_to_open("Open a recording", _recordings_filter()):
            self.open_path(path)

    def begin_second_reading(self) -> None:
        session = self._session()
        name, accepted = QInputDialog.getText(
            self._parent, "Second reading", "Your name, to begin or to go on"
        )
        if not accepted or not name.strip():
            return
        answer: str | None = "Open"
        if not session.workspace.for_reader(name).review_path.exists():
            answer = dialogs.choose(
                self._parent,
                "A blind reading shows neither the first reader's beats nor the reference.",
                "Blind",
                "Open",
            )
        if answer:
            recording, out = session.recording, session.request.out
            self.open(
                Request(
                    recording.path,
                    out,
                    options=recording.options,
                    second_reader=name.strip(),
                    blind=answer == "Blind",
                )
            )

    def choose_download(self) -> None:
        if name := ask_record(self._parent):
            self.open_path(name)

    def choose_kinds(self) -> None:
        recording = self._session().recording
        kinds = ask_kinds(self._parent, recording)
        if kinds and kinds != tuple((channel.name, channel.kind) for channel in recording.channels):
            self.reopen(replace(recording.options, kinds=kinds))

    def reopen(self, options: OpenOptions | None = None) -> None:
        """Read the open recording with these options alone, whatever was answered before."""
        session = self._session()
        request = Request(session.recording.path, session.request.out, reference=session.request.reference)
        request = replace(request, second_reader=session.request.second_reader)
        self.open(replace(request, options=options or OpenOptions(), asks_again=True))

    def ask_to_open(self, title: str, kinds: str = "") -> Path | None:
        recent = self._window.preferences.recent
        folder = str(Path(recent[0]["path"]).parent) if recent else ""
        name, _ = QFileDialog.getOpenFileName(self._parent, title, folder, kinds)
        return Path(name) if name else None

    def write_annotations(self) -> None:
        session = self._session()
        session.require_writable()
        workspace, review = session.workspace, session.review.snapshot()

        def report(written: Future) -> None:
            try:
                saved = written.result()
            except FileError as error:
                if dialogs.choose(self._parent, f"{error}\n\nYour work is still in this window.", "Save as…"):
                    self._window.guard(self.save_as)
                return
            if saved.warning:
                dialogs.warn(self._parent, saved.warning)
            path, whole = f"{saved.path}{workspace.wfdb_hint}", review.covered.covers(0, review.samples)
            session.show_message(f"Wrote {path}" if whole else f"Wrote the part analysed so far to {path}")

        session.show_message("Writing…")
        self.tasks.run(lambda: save_reviewed(workspace, review), report)

    def save_as(self) -> None:
        """Write the review and NAME.rev to another folder, and go on there."""
        session = self._session()
        if folder := QFileDialog.getExistingDirectory(self._parent, "Save the review in this folder"):
            session.move_to(session.workspace.elsewhere(folder))
            self._window.preferences.add_recent(str(session.recording.path), folder)
            self.write_annotations()

    def may_leave(self) -> bool:
        """False while decisions are unsaved and the reader does not give them up."""
        self.tasks.finish()
        if session := self._window.session:
            session.watch_recording()  # if it has been replaced, its files are let go for the next one
        while session and not session.review.catch_up():
            words = f"Your latest decisions are not saved.\n\n{session.review.save_error}"
            answer = dialogs.choose(self._parent, words, "Save as…", "Discard them")
            if answer != "Save as…":
                return answer is not None
            self._window.guard(self.save_as)
        return True

    def _show(self, session: Session) -> None:
        out = session.request.out
        self._window.preferences.add_recent(str(session.recording.path), str(out.absolute()) if out else None)
        self._window.show_session(session)

    def _session(self) -> Session:
        assert self._window.session
        return self._window.session

    def _session_for(self, request: Request, accepts_scale: bool = False) -> Session | None:
        window = self._window
        try:
            session = Session(request, window.reader, accepts_scale)
        except ReadDifferently as change:
            if not dialogs.choose(self._parent, f"{change}.", "The change is right: go on"):
                return None
            return self._session_for(request, accepts_scale=True)
        except OtherTimeAxis as change:
            return self._begin_anew(request, change)
        except Unwritable as error:
            elsewhere = self._ask_elsewhere(request, error)
            return self._session_for(elsewhere, accepts_scale) if elsewhere else None
        if window.session and window.session.review.path == session.workspace.review_path:
            # It is this very window that holds the review's lock.
            window.show_session(None)
            return self._session_for(request, accepts_scale)
        return session

    def _begin_anew(self, request: Request, change: OtherTimeAxis) -> Session | None:
        if not dialogs.choose(self._parent, f"{change}.", "Begin a new review"):
            return None
        window, workspace = self._window, Workspace.find(request.open(), request.out)
        if window.session and window.session.recording.fingerprint == workspace.recording.fingerprint:
            window.show_session(None)
        folder = set_aside(workspace.for_reader(request.second_reader))
        if session := self._session_for(request):
            session.warnings.append(f"the earlier review is kept in {folder}, with its annotations")
        return session

    def _ask_elsewhere(self, request: Request, error: Unwritable) -> Request | None:
        """Ask for another output folder, copy any review there, and return the request for that folder."""
        if not dialogs.choose(self._parent, str(error), "Choose another folder…"):
            return None
        if not (folder := QFileDialog.getExistingDirectory(self._parent, "Keep the review in this folder")):
            return None
        before = Workspace.find(request.open(), request.out).for_reader(request.second_reader)
        after = before.elsewhere(folder)
        old, new = before.review_path, after.review_path
        with as_file_error(old):
            if old.is_file() and not new.exists():
                # After a crash, SQLite's own journal is needed to make the file whole.
                for suffix in ("-journal", ""):
                    if (source := Path(f"{old}{suffix}")).exists():
                        write_bytes(Path(f"{new}{suffix}"), source.read_bytes())
        before.go_on_in(after)
        return replace(request, out=Path(folder))
