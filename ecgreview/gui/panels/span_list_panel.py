"""The base of panels that list spans to visit. While one is in front, Down, Up and Space follow its list."""

from __future__ import annotations

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.widgets.dialogs import plain_label
from ecgreview.gui.widgets.row_list import Row, RowList


class SpanListPanel(QWidget):
    shows_strips = False

    def __init__(self, central: CentralWidget, empty: str = "") -> None:
        super().__init__()
        self.central, self.session, self.view = central, central.session, central.view
        self.in_front = False
        self.list, self.summary = RowList(self.row, empty), plain_label(wrap=True)
        self.list.chosen.connect(lambda index: central.guard(lambda: self.go(index)))
        self.form, self.buttons, self.column = QFormLayout(), QHBoxLayout(), QVBoxLayout(self)
        self.form.setVerticalSpacing(2)
        self.column.setContentsMargins(4, 2, 4, 2)
        self.column.setSpacing(4)
        self.column.addLayout(self.form)
        self.column.addLayout(self.buttons)
        self.column.addWidget(self.list, 1)
        self.column.addWidget(self.summary)
        for signal in (self.session.edited, self.session.reloaded):
            signal.connect(self._refresh_if_in_front)

    def row(self, index: int) -> Row:
        raise NotImplementedError

    def visit(self, index: int) -> None:
        """Show a row's span in the strip."""
        raise NotImplementedError

    def refresh(self) -> None:
        raise NotImplementedError

    def is_done(self, index: int) -> bool:
        return False

    def answered(self, rhythm: str | None) -> bool:
        """Take Space (None), Delete (UNKNOWN) or a rhythm's key in place of the editor, and return True."""
        return False

    def took_key(self, key: str) -> bool:
        """Take one of the keys that no command has, and return True."""
        return False

    def accepted(self) -> None:
        """Called when Space has accepted the current row's span."""

    def set_in_front(self, in_front: bool) -> None:
        navigator, self.in_front = self.central.navigator, in_front
        if in_front:
            navigator.span_list = self
            self._refresh_if_in_front()
        elif navigator.span_list is self:
            navigator.span_list = self.view.question = None
            self.view.change(question_words="")

    def step(self, direction: int) -> None:
        """Down passes over what is done; Up does not, so that the last answer can be seen again."""
        count, here = self.list.count, self.list.current
        if here is None:
            here = -1 if direction > 0 else 0
        order = ((here + direction * n) % count for n in range(1, count + 1))
        following = next((index for index in order if direction < 0 or not self.is_done(index)), None)
        if following is None:
            self.view.question = None
            self.view.select()
            words = "All of this list is done." if count else "This list is empty."
            self.session.show_message(f"{words} Ctrl+0 goes back to the questions.")
        else:
            self.go(following)

    def go(self, index: int) -> None:
        self.list.show_rows(self.list.count, index)
        self.visit(index)

    def add_button(self, title: str, run: Callable[[], object]) -> QPushButton:
        button = QPushButton(title)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setMinimumWidth(40)
        button.clicked.connect(lambda: self.central.guard(run))
        self.buttons.addWidget(button)
        return button

    def add_choice(self, title: str) -> QComboBox:
        box = QComboBox()
        box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        box.setMinimumWidth(100)
        box.activated.connect(self._start_over)
        self.form.addRow(title, box)
        return box

    def _start_over(self) -> None:
        self.list.current = None
        self._refresh_if_in_front()

    def _refresh_if_in_front(self) -> None:
        if self.in_front:
            self.central.guard(self.refresh)


def set_choices(box: QComboBox, titles: list[str]) -> None:
    """Change a box's choices, and keep the chosen one if it is still among them."""
    if titles != [box.itemText(index) for index in range(box.count())]:
        chosen = box.currentText()
        box.clear()
        box.addItems(titles)
        box.setCurrentText(chosen)
