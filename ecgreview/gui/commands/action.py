"""The record that describes one command: its menu, title, keys and function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ecgreview.gui.central_widget import CentralWidget

WAVE_MENU, PACING_MENU = "Edit/Boundaries", "Edit/Pacing"


@dataclass(frozen=True)
class Action:
    menu: str  # "Edit/Label" is a submenu
    title: str
    run: Callable[[Any], object]  # is given the CentralWidget, or the main window if `on_window`
    keys: tuple[str, ...] = ()
    on_window: bool = False
    always: bool = False  # also with no recording open
    button: str = ""  # its title on the toolbar
    checked: Callable[[CentralWidget], bool] | None = None
    starts_group: bool = False
    icon: str = ""  # its name in resources/icons

    @property
    def repeats(self) -> bool:
        """Whether a key that is held down goes on. Only moving about does: it decides nothing."""
        return self.menu == "Go"
