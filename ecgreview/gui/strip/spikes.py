"""A pacemaker's spikes, as small arrows under the ribbon. One that did not capture is marked in red."""

import numpy as np
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPen

from ecgreview.core.arrays import Array
from ecgreview.gui.strip.page import Page
from ecgreview.gui.strip.rhythm_ribbon import ribbon_area
from ecgreview.gui.widgets import drawing
from ecgreview.gui.widgets.theme import tinted
from ecgreview.review.account import Account
from ecgreview.review.marks import State
from ecgreview.review.pacing import Role

_LETTERS = {Role.ATRIAL: "A", Role.VENTRICULAR: "V", Role.FAILED: "×", Role.DOUBTFUL: "?"}
_LETTER, _ARROW = 11, 6  # their heights in pixels
_ARROW_ROOM, _LETTER_ROOM, _WORDS_ROOM = 6, 8, 66  # pixels


def paint_spikes(painter: QPainter, page: Page, account: Account) -> None:
    if not account.has_spikes(page.start, page.stop):
        return
    pacing, theme = account.pacing_around(page.start, page.stop), page.theme
    shown = (pacing.spikes["sample"] >= page.start) & (pacing.spikes["sample"] < page.stop)
    spikes, role = pacing.spikes[shown], pacing.role[shown]
    x, top = page.x(spikes["sample"]), ribbon_area(page).bottom() + 2
    faults = {Role.DOUBTFUL: theme.doubt, Role.FAILED: theme.wrong}
    if len(x) * _ARROW_ROOM > page.paper.width():
        drawing.ticks(painter, x, top, top + _ARROW, theme.other)
        for fault, colour in faults.items():
            drawing.ticks(painter, x[role == fault], top, page.paper.bottom(), colour)
        return
    after = np.diff(x, append=np.inf)
    has_letter = np.minimum(after, np.diff(x, prepend=-np.inf)) >= _LETTER_ROOM
    room = np.minimum(after, page.paper.right() - x)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(drawing.font(10, bold=True))
    for index, (at, own) in enumerate(zip(x.tolist(), role.tolist(), strict=True)):
        is_corrected = spikes["state"][index] == State.CORRECTED
        colour = faults.get(own, theme.corrected if is_corrected else theme.other)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawPolygon(drawing.polygon(*_arrow(at, top + _LETTER)))
        if own in faults:
            painter.setPen(QPen(tinted(colour, 0.6), 1, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(at, top + _LETTER + _ARROW, at, page.paper.bottom()))
        if has_letter[index] or own in faults:
            drawing.text(painter, QRectF(at - 5, top, 10, _LETTER), _LETTERS.get(own, ""), colour)
        if own in faults and room[index] >= _WORDS_ROOM:
            drawing.text(painter, QRectF(at + 6, top, 120, _LETTER), "no capture", colour, drawing.LEFT)
    painter.restore()


def _arrow(x: float, top: float) -> tuple[Array, Array]:
    return np.array([x - 3, x + 3, x]), np.array([top, top, top + _ARROW])
