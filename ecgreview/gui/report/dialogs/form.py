"""A dialog of labelled fields."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QDialog, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from ecgreview.gui.widgets.dialogs import ok_and_cancel


class Form(QDialog):
    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.rows, self.buttons = QFormLayout(self), ok_and_cancel(self)
        self.ignores_return = False  # where a slip must not accept it

    def add_line(self, title: str, words: str) -> QLineEdit:
        self.rows.addRow(title, field := QLineEdit(words))
        field.setObjectName(title)
        return field

    def add_text(self, title: str, words: str) -> QPlainTextEdit:
        self.rows.addRow(title, field := QPlainTextEdit())
        field.setObjectName(title)
        field.setPlainText(words)
        field.setTabChangesFocus(True)
        return field

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if not (self.ignores_return and event and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            super().keyPressEvent(event)

    def is_accepted(self) -> bool:
        """Show it, and wait for the reader."""
        self.rows.addRow(self.buttons)
        is_accepted = bool(self.exec())
        self.deleteLater()
        return is_accepted
