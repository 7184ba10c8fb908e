"""What panels and the report may ask of the main window, which they cannot import."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from ecgreview.gui.model.folder.job import FolderJob
from ecgreview.gui.model.preferences import Preferences
from ecgreview.gui.model.request import Request
from ecgreview.gui.model.tasks import Tasks


class FileServices(Protocol):
    tasks: Tasks  # files being written; closing a recording waits for them

    def open(self, request: Request) -> None: ...

    def ask_to_open(self, title: str, kinds: str = "") -> Path | None: ...


class WindowServices(Protocol):
    preferences: Preferences
    out: Path | None  # the folder given with --out
    folder_job: FolderJob

    @property
    def file_commands(self) -> FileServices: ...

    def guard(self, command: Callable[[], object]) -> None: ...

    def show_message(self, text: str) -> None: ...

    def warn(self, text: str) -> None: ...

    def show_panel(self, name: str) -> None: ...

    def is_panel_open(self, name: str) -> bool: ...

    def is_panel_in_sight(self, name: str) -> bool: ...
