"""Which panels there are, and the dock that holds one."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDockWidget, QWidget

from ecgreview.gui.central_widget import CentralWidget

_RIGHT, _BELOW = Qt.DockWidgetArea.RightDockWidgetArea, Qt.DockWidgetArea.BottomDockWidgetArea


@dataclass(frozen=True)
class Panel:
    name: str  # saved layouts know the dock by it
    module: str  # in this package; its `create(central)` makes the widget
    title: str
    area: Qt.DockWidgetArea = _RIGHT
    keys: str = ""
    shown: bool = False


PANELS = (
    Panel("questions", "questions", "Questions", keys="Ctrl+0", shown=True),
    Panel("answers", "answers", "My answers", keys="Ctrl+M"),
    Panel("templates", "templates.panel", "Templates", _BELOW, "Ctrl+1"),
    Panel("rr", "rr.panel", "RR intervals", _BELOW, "Ctrl+2"),
    Panel("disclosure", "disclosure.panel", "Full disclosure", _BELOW, "Ctrl+3"),
    Panel("trends", "trends", "Trends", _BELOW, "Ctrl+I"),
    Panel("events", "events", "Events", keys="Ctrl+4"),
    Panel("report", "signing", "Report", keys="Ctrl+R"),
    Panel("same_again", "templates.same_again", "Same again", _BELOW, "M"),
    Panel("worklist", "worklist", "Worklist", keys="Ctrl+5"),
    Panel("detectors", "research.detectors", "Detectors", keys="Ctrl+D"),
    Panel("failures", "research.failures", "Failures", keys="Ctrl+6"),
    Panel("subset", "research.subset", "Subset", keys="Ctrl+7"),
    Panel("packet", "research.packet", "Packet"),
    Panel("audit", "research.audit", "Audit", keys="Ctrl+8"),
    Panel("readers", "research.readers", "Readers", keys="Ctrl+9"),
)


class Dock(QDockWidget):
    def __init__(self, panel: Panel) -> None:
        super().__init__(panel.title)
        self.panel = panel
        self._central: CentralWidget | None = None
        self.setObjectName(panel.name)
        self.visibilityChanged.connect(self._fill)

    def show_central(self, central: CentralWidget | None) -> None:
        self._central = central
        if old := self.widget():
            self.setWidget(None)
            old.hide()
            old.deleteLater()
        self._fill(self.isVisible())

    def content(self) -> QWidget | None:
        if not self.widget():
            self._fill(True)
        return self.widget()

    def _fill(self, visible: bool) -> None:
        if visible and self._central and not self.widget():
            self.setWidget(import_module(f"{__package__}.{self.panel.module}").create(self._central))
        if tell := getattr(self.widget(), "set_in_front", None):
            tell(visible)
