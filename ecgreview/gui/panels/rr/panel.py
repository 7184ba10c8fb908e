"""Tachogram, histogram and Poincaré plot side by side, and a way through the beats selected in them."""

from __future__ import annotations

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QHBoxLayout, QWidget

from ecgreview.core.arrays import Array
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.panels.plotting import Legend, push_button, under_bar
from ecgreview.gui.panels.rr.histogram import Histogram
from ecgreview.gui.panels.rr.scatter import Poincare, Tachogram
from ecgreview.gui.panels.rr.series import Series
from ecgreview.gui.widgets.canvas import Pause
from ecgreview.gui.widgets.dialogs import plain_label

_HINT = "Click a beat, or drag around several."


class RrViews(QWidget):
    def __init__(self, central: CentralWidget) -> None:
        super().__init__()
        self._session, self._view = session, view = central.session, central.view
        self._series: Series | None = None
        self._visited: int | None = None  # the selected beat that the strip was led to
        self.tachogram, self.histogram = Tachogram(session, self.series), Histogram(session, self.series)
        self.poincare = Poincare(session, self.series)
        self._plots = (self.tachogram, self.histogram, self.poincare)
        self.back = push_button(
            "‹ Previous selected", "Show the previous selected beat", lambda: self._step(-1)
        )
        self.forward = push_button("Next selected ›", "Show the next selected beat", lambda: self._step(1))
        self.single = push_button("Only this one", "Select only the beat that is shown", self._single_out)
        self.whole_range = QCheckBox("Whole range")
        self.whole_range.setToolTip("Stretch the axes to the longest RR. Otherwise pauses lie on the edge.")
        self.whole_range.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.whole_range.toggled.connect(self._redraw)
        self.summary = plain_label()
        plots = QHBoxLayout()
        for plot, stretch in zip(self._plots, (9, 5, 4), strict=True):
            plots.addWidget(plot, stretch)
            plot.picked.connect(self._select)
        bar = (self.back, self.forward, self.single, self.summary, self.whole_range, Legend(session))
        under_bar(self, bar, self.summary).addLayout(plots, 1)
        self._pause = Pause(self, self._redraw)
        session.edited.connect(self._pause.begin)
        session.reloaded.connect(self._pause.begin)
        view.selected.connect(self._describe)
        view.moved.connect(self._describe)
        self._describe()

    def series(self) -> Series:
        if self._series is None:
            session = self._session
            self._series = Series(
                session.review.marks, session.breaks, session.recording.fs, self.whole_range.isChecked()
            )
        return self._series

    def _redraw(self) -> None:
        self._series = None
        for plot in self._plots:
            plot.redraw()

    def _select(self, samples: Array) -> None:
        if self._pause.isActive():  # the plots still show beats that may be gone
            samples = np.intersect1d(samples, self._session.review.beats(), assume_unique=True)
        self._view.question = None
        self._view.select(samples)
        if len(samples):
            self._visit(int(samples[0]))

    def _place(self) -> int | None:
        """Which of the selected beats the strip is at."""
        selection, visited = self._view.selection, self._visited
        if visited is None or not self._view.shows(visited):
            return None
        index = int(np.searchsorted(selection, visited))
        return index if index < len(selection) and selection[index] == visited else None

    def _step(self, direction: int) -> None:
        selection, place = self._view.selection, self._place()
        if place is None:
            edge = self._view.start if direction > 0 else self._view.stop
            place = int(np.searchsorted(selection, edge)) - (direction > 0)
        self._visit(int(selection[(place + direction) % len(selection)]))

    def _visit(self, sample: int) -> None:
        self._visited = sample
        self._view.bring_back_traces()
        self._view.centre_on(sample)

    def _single_out(self) -> None:
        self._view.select([self._visited or 0])

    def _describe(self) -> None:
        count, place = len(self._view.selection), self._place()
        for plot in self._plots:
            plot.visited = [] if place is None else [int(self._view.selection[place])]
        self.back.setEnabled(count > 0)
        self.forward.setEnabled(count > 0)
        self.single.setEnabled(count > 1 and place is not None)
        if count > 1:
            at = "" if place is None else f"Beat {place + 1:,} of "
            self.summary.setText(f"{at}{count:,} selected. N, V, S, Delete and Return act on all.")
        else:
            self.summary.setText(_HINT)


create = RrViews
