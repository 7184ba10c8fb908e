"""The dialog that asks for what a file leaves open, such as its sampling rate or decimal sign."""

import math
from pathlib import Path

from PyQt6.QtGui import QFont, QFontDatabase
from PyQt6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from ecgreview.core.errors import Ambiguous
from ecgreview.gui.widgets.dialogs import ok_and_cancel, plain_label

_TITLES = {
    "fs": "Sampling rate (Hz)",
    "dataset": "Dataset",
    "encoding": "Encoding",
    "separator": "Column separator",
    "decimal": "Decimal sign",
    "time_unit": "Unit of the time column",
    "peak_unit": "The peaks count",
}
_SIGNS = {",": "comma", ".": "point", ";": "semicolon", "|": "bar", "\t": "tab", " ": "space"}
_NOT_EDITABLE = ("decimal", "time_unit", "peak_unit")  # their choices are all there are


class FormatDialog(QDialog):
    def __init__(self, parent: QWidget, error: Ambiguous) -> None:
        super().__init__(parent)
        self.setWindowTitle("How is this file to be read?")
        self.setMinimumWidth(620 if error.preview else 420)
        self._option = error.option
        self._values = {_SIGNS.get(choice, choice): choice for choice in error.choices}
        self.field = self._list() if error.choices else self._line()
        self.buttons = ok_and_cancel(self)
        layout, form = QVBoxLayout(self), QFormLayout()
        layout.setSpacing(10)
        layout.addWidget(plain_label(f"{Path(error.path).name}: {error.cause}.", wrap=True))
        if error.preview:
            layout.addWidget(_preview(error.preview))
        form.addRow(_TITLES.get(error.option, error.option), self.field)
        layout.addLayout(form)
        layout.addWidget(self.buttons)
        self.field.setFocus()
        self._check()

    def value(self) -> str | float | None:
        """The option's value, or None while the field holds none."""
        text = self.field.text() if isinstance(self.field, QLineEdit) else self.field.currentText()
        if self._option != "fs":
            return self._values.get(text, text) or None
        try:
            fs = float(text.replace(",", "."))
        except ValueError:
            return None
        return fs if 1 <= fs < math.inf else None

    def _list(self) -> QComboBox:
        field = QComboBox()
        field.setPlaceholderText("Choose…")
        if self._option not in _NOT_EDITABLE:
            field.setEditable(True)
            field.setCompleter(None)
        field.addItems(self._values)
        field.setCurrentIndex(-1)  # a guess must not pass for an answer
        field.currentTextChanged.connect(self._check)
        return field

    def _line(self) -> QLineEdit:
        field = QLineEdit()
        field.textChanged.connect(self._check)
        return field

    def _check(self) -> None:
        if button := self.buttons.button(QDialogButtonBox.StandardButton.Ok):
            button.setEnabled(self.value() is not None)


def ask_format(parent: QWidget, error: Ambiguous) -> str | float | None:
    """Ask for the option that `error` names. Returns its value, or None for Cancel."""
    dialog = FormatDialog(parent, error)
    value = dialog.value() if dialog.exec() else None
    dialog.deleteLater()
    return value


def _preview(text: str) -> QPlainTextEdit:
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setStyleHint(QFont.StyleHint.Monospace)
    preview = QPlainTextEdit()
    preview.setFont(font)
    preview.setReadOnly(True)
    preview.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
    preview.setPlainText(text)
    return preview
