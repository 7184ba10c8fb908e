"""What the menus need of the main window, which they cannot import."""

from collections.abc import Callable
from typing import Protocol

from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.model.preferences import Preferences
from ecgreview.gui.opening.file_commands import FileCommands


class MenuWindow(Protocol):
    preferences: Preferences
    central: CentralWidget | None
    file_commands: FileCommands

    def guard(self, command: Callable[[], object]) -> None: ...

    def set_theme(self, name: str) -> None: ...
