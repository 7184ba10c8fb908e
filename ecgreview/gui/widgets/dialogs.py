"""Small dialogs. Whatever text they are given is shown as text, never as markup."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QLabel, QMessageBox, QWidget

_WIDEST, _SQUEEZED = 600, 160  # pixels


class _BoundedLabel(QLabel):
    """A name of any length is cut off at the edge, and does not push the window beyond the screen."""

    def sizeHint(self) -> QSize:
        return _bounded(super().sizeHint(), _WIDEST)

    def minimumSizeHint(self) -> QSize:
        return _bounded(super().minimumSizeHint(), _SQUEEZED)


def _bounded(size: QSize, instead: int) -> QSize:
    return size if size.width() <= _WIDEST else QSize(instead, size.height())


def plain_label(text: str = "", wrap: bool = False) -> QLabel:
    label = _BoundedLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    return label


def ok_and_cancel(dialog: QDialog) -> QDialogButtonBox:
    """Return the two buttons that accept and reject a dialog."""
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def warn(parent: QWidget | None, text: str) -> None:
    """Show a warning. With a parent this returns at once, so that no event is handled inside the caller."""
    box = _box(parent, text, QMessageBox.Icon.Warning)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if parent:
        box.open()
    else:
        box.exec()


def inform(parent: QWidget | None, text: str) -> None:
    """Show a result. It returns at once."""
    box = _box(parent, text, QMessageBox.Icon.Information)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def choose(parent: QWidget, text: str, *titles: str) -> str | None:
    """Show a button for each title. Returns the title of the one clicked, or None for Cancel."""
    box = _box(parent, text, QMessageBox.Icon.Warning)
    buttons = {box.addButton(title, QMessageBox.ButtonRole.AcceptRole): title for title in titles}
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
