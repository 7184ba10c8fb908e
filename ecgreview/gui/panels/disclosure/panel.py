"""Full disclosure: many minutes of one lead on a page."""

from __future__ import annotations

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QWidget

from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.panels.disclosure.sheet import Sheet
from ecgreview.gui.panels.plotting import Legend, push_button, under_bar
from ecgreview.gui.widgets.dialogs import plain_label

_ROW_SECONDS, _USUAL_ROW_S = (10, 15, 30, 60, 120), 60


class DisclosurePanel(QWidget):
    def __init__(self, central: CentralWidget) -> None:
        super().__init__()
        recording = central.session.recording
        channels = recording.leads or range(len(recording.channels))
        self.sheet = sheet = Sheet(central, channels[0], _USUAL_ROW_S)
        self.lead, self.seconds = QComboBox(), QComboBox()
        for channel in channels:
            self.lead.addItem(recording.channels[channel].name[:24], channel)
        for seconds in _ROW_SECONDS:
            self.seconds.addItem(f"{seconds} s a row", seconds)
        self.seconds.setCurrentIndex(_ROW_SECONDS.index(_USUAL_ROW_S))
        for box in (self.lead, self.seconds):
            box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            box.currentIndexChanged.connect(self._choose)
        self.back = push_button("‹ Earlier", "Turn back a page; so does the wheel", lambda: sheet.turn(-1))
        self.forward = push_button("Later ›", "Turn on a page; so does the wheel", lambda: sheet.turn(1))
        hint = plain_label("Click to go there, or drag to select a span.")
        bar = (self.back, self.forward, self.lead, self.seconds, hint, Legend(central.session))
        under_bar(self, bar, hint).addWidget(sheet, 1)

    def _choose(self) -> None:
        self.sheet.show_lead(self.lead.currentData(), self.seconds.currentData())


create = DisclosurePanel
