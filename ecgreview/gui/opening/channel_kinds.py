"""The dialog in which the reader says which channels are ECG and which are blood pressure."""

from PyQt6.QtWidgets import (
    QComboBox,
    QDialog,
    QGridLayout,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ecgreview.core.recording import Kind, Recording
from ecgreview.gui.widgets.dialogs import ok_and_cancel, plain_label

_TITLES = {Kind.ECG: "ECG", Kind.PRESSURE: "Blood pressure", Kind.OTHER: "Other"}


class ChannelsDialog(QDialog):
    def __init__(self, parent: QWidget, recording: Recording) -> None:
        super().__init__(parent)
        self.setWindowTitle("Channels")
        self.setMinimumWidth(460)
        self.fields: dict[str, QComboBox] = {}
        words = "Beats are sought in ECG and blood pressure channels only."
        if not recording.leads:
            words = f"No channel of {recording.path.name} looks like ECG. If one is, say so here.\n{words}"
        buttons = ok_and_cancel(self)
        layout = QVBoxLayout(self)
        layout.setSpacing(10)
        for widget in (plain_label(words, wrap=True), self._table(recording), buttons):
            layout.addWidget(widget)

    def kinds(self) -> tuple[tuple[str, str], ...]:
        return tuple((name, list(_TITLES)[field.currentIndex()].value) for name, field in self.fields.items())

    def _table(self, recording: Recording) -> QScrollArea:
        table, area = QWidget(), QScrollArea()
        grid = QGridLayout(table)
        grid.setHorizontalSpacing(18)
        for row, channel in enumerate(recording.channels):
            self.fields[channel.name] = field = QComboBox()
            field.addItems(_TITLES.values())
            field.setCurrentText(_TITLES[channel.kind])
            field.setAccessibleName(channel.name)
            for column, text in enumerate((channel.name, channel.unit, f"{channel.fs:g} Hz")):
                grid.addWidget(plain_label(text), row, column)
            grid.addWidget(field, row, 3)
        grid.setColumnStretch(0, 1)
        grid.setRowStretch(len(recording.channels), 1)
        area.setWidget(table)
        area.setWidgetResizable(True)
        return area


def ask_kinds(parent: QWidget, recording: Recording) -> tuple[tuple[str, str], ...] | None:
    """Every channel's kind, or None for Cancel."""
    dialog = ChannelsDialog(parent, recording)
    kinds = dialog.kinds() if dialog.exec() else None
    dialog.deleteLater()
    return kinds
