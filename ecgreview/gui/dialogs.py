"""Small dialogs. Whatever text they are given is shown as text, never as markup."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel, QMessageBox, QWidget


def plain_label(text: str = "", wrap: bool = False) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    return label


def warn(parent: QWidget | None, text: str) -> None:
    """Returns at once, so that nothing runs inside the caller meanwhile."""
    box = _box(parent, text, QMessageBox.Icon.Warning)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if parent:
        box.open()
    else:
        box.exec()


def choose(parent: QWidget, text: str, *answers: str) -> str | None:
    """The answer chosen, or None for Cancel."""
    box = _box(parent, text, QMessageBox.Icon.Warning)
    buttons = {box.addButton(answer, QMessageBox.ButtonRole.AcceptRole): answer for answer in answers}
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.exec()
    return buttons.get(box.clickedButton())  # type: ignore[arg-type]


def menu_text(text: str) -> str:
    return text.replace("&", "&&").replace("\t", " ")[:80]


def _box(parent: QWidget | None, text: str, icon: QMessageBox.Icon) -> QMessageBox:
    box = QMessageBox(parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setWindowTitle("ecgreview")
    box.setIcon(icon)
    box.setText(text)
    return box
