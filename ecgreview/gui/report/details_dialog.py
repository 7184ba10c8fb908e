"""Asks for the patient's details and the conclusion, and for when the recording began."""

from datetime import datetime

from PyQt6.QtWidgets import (
    QDateTimeEdit,
    QDialog,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from ecgreview.core.clock import has_date
from ecgreview.findings.details import Details, details_of
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.widgets.dialogs import ok_and_cancel, plain_label

_TITLES = {"name": "Patient", "identifier": "Identifier", "born": "Date of birth", "sex": "Sex"}
_LONG_TITLES = {"indication": "Indication", "conclusion": "Conclusion"}


def edit_details(central: CentralWidget) -> None:
    central.session.require_writable()
    details, (dialog, form) = details_of(central.session.review), _form(central, "Details for the report")
    lines = {name: QLineEdit(getattr(details, name)) for name in _TITLES}
    texts = {name: QPlainTextEdit() for name in _LONG_TITLES}
    for name, line in lines.items():
        form.addRow(_TITLES[name], line)
    for name, text in texts.items():
        text.setPlainText(getattr(details, name))
        text.setTabChangesFocus(True)
        form.addRow(_LONG_TITLES[name], text)
    form.addRow(plain_label("These stay in the review file and the PDF. No export holds them."))
    dialog.resize(620, 460)
    if _is_accepted(dialog, form):
        typed = {name: line.text() for name, line in lines.items()} | {
            n: t.toPlainText() for n, t in texts.items()
        }
        central.session.set_details(Details(**{name: words.strip() for name, words in typed.items()}))


def edit_start_time(central: CentralWidget) -> None:
    central.session.require_writable()
    dialog, form = _form(central, "Start time")
    began = central.view.began or datetime.now().replace(minute=0, second=0, microsecond=0)
    field = QDateTimeEdit(began if has_date(began) else datetime.combine(datetime.now(), began.time()))
    field.setDisplayFormat("yyyy-MM-dd HH:mm:ss")
    form.addRow("The recording began at", field)
    if _is_accepted(dialog, form):
        central.session.set_start_time(field.dateTime().toPyDateTime())


def _form(parent: QWidget, title: str) -> tuple[QDialog, QFormLayout]:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    return dialog, QFormLayout(dialog)


def _is_accepted(dialog: QDialog, form: QFormLayout) -> bool:
    form.addRow(ok_and_cancel(dialog))
    is_accepted = bool(dialog.exec())
    dialog.deleteLater()
    return is_accepted
