"""The Same again panel: beats that look like the last correction, to be corrected together."""

from functools import partial

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, QSize
from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import QGridLayout, QHBoxLayout, QSizePolicy

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.panels.lazy_panel import LazyPanel
from ecgreview.gui.panels.templates.beat_pictures import CONTEXT_S, BeatPictures, draw_beat
from ecgreview.gui.widgets import drawing, theme
from ecgreview.gui.widgets.dialogs import plain_label
from ecgreview.gui.widgets.tile_grid import Tiles, draw_frame
from ecgreview.review.questions.same_again import Correction

_SIZE = QSize(124, 92)
_HEADING, _BOX = 22, 13
_HINT = "Remove, relabel or add a beat. Others that look the same then show here, to be corrected together."


class SameAgain(LazyPanel):
    """Only what has been in sight is confirmed: one slip must not change thousands of beats unseen."""

    def __init__(self, central: CentralWidget) -> None:
        super().__init__(central)
        self._search = central.same_again_search
        self._correction: Correction | None = None
        self._is_listed = False
        self._seen, self._unticked = set[int](), set[int]()
        self.samples: Array = np.zeros(0, np.int64)
        self._pictures = BeatPictures(self._session, CONTEXT_S, stacked=True)
        self.example, self.tiles = Tiles(_SIZE, self._draw_example, scrolls=False), Tiles(_SIZE, self._draw)
        self.example.setFixedWidth(_SIZE.width() + 20)
        self.example.clicked.connect(self._show_example)
        self.tiles.clicked.connect(self._on_tile)
        self.tiles.tip = lambda index: (
            "Click the box to tick or untick it, and the trace to see it in the strip."
        )
        for signal in (self.tiles.bar.valueChanged, self.tiles.resized):
            signal.connect(self._expire)
        for signal in (self._session.edited, self._session.reloaded, self._search.changed):
            signal.connect(self._forget)
        self.summary = plain_label()
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.confirm = self._button(
            "", "One Undo takes them all back", self._confirm, "Ctrl+Return", "Ctrl+Enter"
        )
        self._others = [
            self._button("Tick all", "Tick those in sight", partial(self._tick, True)),
            self._button("Untick all", "Untick those in sight", partial(self._tick, False)),
            self._button("‹", "Closer look-alikes", partial(self.tiles.turn_page, -1)),
            self._button("›", "Further look-alikes", partial(self.tiles.turn_page, 1)),
        ]
        row, grid = QHBoxLayout(), QGridLayout(self)
        row.setSpacing(4)
        for widget in (self.confirm, self.summary, *self._others):
            row.addWidget(widget, widget is self.summary)
        grid.setContentsMargins(4, 2, 4, 2)
        grid.setVerticalSpacing(2)
        grid.addWidget(plain_label(" Your correction"), 0, 0)
        grid.addLayout(row, 0, 1)
        grid.addWidget(self.example, 1, 0)
        grid.addWidget(self.tiles, 1, 1)

    def ticked(self) -> Array:
        return self.samples[np.isin(self.samples, [*self._seen - self._unticked])]

    def _forget(self) -> None:
        self._is_listed = False
        self._expire()

    def _refresh(self) -> None:
        correction = self._search.correction
        if correction is not self._correction:
            self._correction, self._seen, self._unticked = correction, set(), set()
            self.tiles.bar.setValue(0)
        if not self._is_listed:
            self.samples, self._is_listed = self._search.samples(), True
        self.tiles.show_tiles(len(self.samples))
        self.example.show_tiles(correction is not None)
        self._seen.update(self.samples[self.tiles.in_sight].tolist())
        waiting = "Waiting for the analysis…" if self._session.is_analysing else "Looking…"
        if not correction:
            self.tiles.empty = _HINT
        elif self._search.is_searching:
            self.tiles.empty = waiting
        else:
            self.tiles.empty = "No other undecided mark looks like it."
        ticked, shown = len(self.ticked()), self.tiles.in_sight
        self.confirm.setText(
            f"{_confirm_title(correction, ticked)} (Ctrl+Return)" if correction and shown else "Confirm"
        )
        self.confirm.setEnabled(bool(ticked))
        for button in self._others:
            button.setEnabled(bool(shown))
        words = f"  {shown.start + 1:,}–{shown.stop:,} of {len(self.samples):,}, the most alike first."
        self.summary.setText(f"{words} Untick any that differ." if shown else "")

    def _draw_example(self, painter: QPainter, area: QRectF, index: int) -> None:
        if self._correction:
            area.setHeight(self.tiles.area(0).height())
            draw_frame(painter, area, True, False)
            draw_beat(painter, area, self._pictures, self._session, self._correction.sample)

    def _draw(self, painter: QPainter, area: QRectF, index: int) -> None:
        colours, sample = theme.current(), int(self.samples[index])
        ticked, box = sample not in self._unticked, QRectF(area.left() + 4, area.top() + 4, _BOX, _BOX)
        draw_frame(painter, area, False, self._view.selection[:2].tolist() == [sample])
        painter.setOpacity(1 if ticked else 0.4)
        draw_beat(painter, area, self._pictures, self._session, sample, indent=_BOX + 4)
        painter.setOpacity(1)
        painter.setPen(colours.corrected if ticked else colours.quiet)
        painter.drawRect(box)
        if ticked:
            painter.fillRect(box, colours.corrected)
            painter.setFont(drawing.font(12, bold=True))
            drawing.text(painter, box, "✓", colours.panel)

    def _show_example(self) -> None:
        if self._correction:
            self._central.navigator.show(self._correction.sample)

    def _on_tile(self, index: int, point: QPointF, adding: bool) -> None:
        sample = int(self.samples[index])
        if point.y() < _HEADING:
            self._unticked ^= {sample}
            self._expire()
        else:
            self._central.navigator.show(sample)

    def _tick(self, ticked: bool) -> None:
        shown = set(self.samples[self.tiles.in_sight].tolist())
        self._unticked = self._unticked - shown if ticked else self._unticked | shown
        self._expire()

    def _confirm(self) -> None:
        if not (self._correction and len(ticked := self.ticked())):
            raise EcgReviewError("No look-alike is ticked.")
        self._session.decide(self._correction.repeated(self._session.review, ticked))
        self._search.dismiss(self._unticked)
        self.tiles.bar.setValue(0)
        self._session.show_message(f"{len(ticked):,} corrected. One Undo takes them all back.")


def _confirm_title(correction: Correction, count: int) -> str:
    if correction.now is None:
        return f"Remove {count:,} ticked"
    return (
        f"{'Add' if correction.was is None else 'Label'} {count:,} ticked as {labels.symbol(correction.now)}"
    )


create = SameAgain
