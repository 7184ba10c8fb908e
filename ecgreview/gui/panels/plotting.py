"""The colours of the beat families, and the bar of buttons and legend above a panel's plots."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from ecgreview.core import labels
from ecgreview.gui.model.session import Session
from ecgreview.gui.widgets import theme

# Labels that share a colour make a family. Each is named by one of its members.
FAMILIES = {"N": "normal", "V": "ventricular", "S": "supraventricular", "Q": "other"}


def family_colours(colours: theme.Theme) -> list[QColor]:
    return [colours.of_label(labels.CODE[symbol]) for symbol in FAMILIES]


FAMILY_OF = np.array(
    [family_colours(theme.LIGHT).index(theme.LIGHT.of_label(c)) for c in range(256)], np.uint8
)


class Legend(QLabel):
    """The name of each family, in its colour."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        session.reloaded.connect(self._colour)  # a change of theme sends it too
        self._colour()

    def _colour(self) -> None:
        pairs = zip(family_colours(theme.current()), FAMILIES.values(), strict=True)
        self.setText(
            " &nbsp;".join(f'<font color="{colour.name()}">■ {name}</font>' for colour, name in pairs)
        )


def push_button(title: str, tip: str, command: Callable[[], None]) -> QToolButton:
    button = QToolButton()
    button.setText(title)
    button.setToolTip(tip)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(command)
    return button


def under_bar(panel: QWidget, widgets: tuple[QWidget, ...], stretching: QWidget) -> QVBoxLayout:
    """Lay the widgets along the panel's top, and return the layout for what goes below them."""
    bar, layout = QHBoxLayout(), QVBoxLayout(panel)
    stretching.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    for widget in widgets:
        bar.addWidget(widget, widget is stretching)
    bar.setContentsMargins(4, 2, 8, 2)
    bar.setSpacing(6)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    layout.addLayout(bar)
    return layout
