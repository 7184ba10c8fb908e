"""The page shown while no recording is open: Open, the demo and recent recordings."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from ecgreview.gui.opening.file_commands import FileCommands
from ecgreview.gui.widgets import drawing
from ecgreview.gui.widgets.dialogs import menu_text, plain_label

_RECENT = 5


class Welcome(QWidget):
    def __init__(self, files: FileCommands, recent: list[dict]) -> None:
        super().__init__()
        self._layout = QVBoxLayout(self)
        self._layout.addStretch(2)
        self._line("ecgreview", 30)
        self._line("Find the few beats that are wrong, and correct each with one key.", 14)
        self._layout.addSpacing(18)
        self._button("Open a recording…", files.choose_recording).setFocus()
        self._button("Try the demo", files.open_demo)
        self._line("or drop a recording on this window", 12)
        self._layout.addSpacing(18)
        if recent:
            self._line("Recent", 14)
        for entry in recent[:_RECENT]:
            path = Path(entry["path"])
            self._button(
                menu_text(f"{path.stem}  ({path.parent.name})"), partial(files.open_recent, entry)
            ).setFlat(True)
        self._layout.addStretch(3)
        self._line("Not a certified medical device.", 12)

    def _line(self, words: str, size: int) -> None:
        label = plain_label(words)
        label.setFont(drawing.font(size))
        self._layout.addWidget(label, alignment=Qt.AlignmentFlag.AlignHCenter)

    def _button(self, title: str, run: Callable[[], None]) -> QPushButton:
        button = QPushButton(title)
        button.setMinimumSize(280, 36)
        button.clicked.connect(lambda: run())
        self._layout.addWidget(button, alignment=Qt.AlignmentFlag.AlignHCenter)
        return button
