"""The signals of a page, and their names and scales."""

import textwrap
from functools import lru_cache

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QPainter, QPen

from ecgreview.core.arrays import Array
from ecgreview.core.recording import Kind, Recording
from ecgreview.gui.model.display import Display, short_name
from ecgreview.gui.strip.page import Page
from ecgreview.gui.widgets import drawing

_BASELINE_S = 0.4
_WANDER_MV = 1.5  # more would carry a trace out of its row
_FEW_LEADS = 4
_NAME_LETTERS = 10


def paint_traces(painter: QPainter, page: Page, recording: Recording, steady: bool, width: float = 0) -> None:
    """Draw each channel's signal. A `width` of 0 draws hairlines, which are fastest on screen."""
    device = painter.device()
    ratio = device.devicePixelRatio() if device and not width else 4
    stop = min(page.stop + 1, recording.samples)
    columns = max(round((stop - page.start) * page.per_sample * ratio), 1)
    positions, values, steadied = _page_of(
        recording, page.start, stop, tuple(page.channels), columns, steady, page.display
    )
    x = page.x(page.start + positions)
    painter.save()
    painter.setClipRect(page.paper, Qt.ClipOperation.IntersectClip)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(page.theme.trace, width))
    is_firm = not width and (ratio > 1 or len(page.channels) <= _FEW_LEADS)
    curve = drawing.firm_curve if is_firm else drawing.curve
    for channel, own in zip(page.channels, values, strict=True):
        y = page.baseline(channel) - own * _pixels_per_unit(page, recording, channel, own)
        y = np.clip(y, page.paper.top() - 2000, page.paper.bottom() + 2000)
        curve(painter, x, y)
    painter.setFont(drawing.font(10))
    for row in map(page.row, steadied):
        area = QRectF(row.left(), row.bottom() - 15, row.width() - 4, 12)
        drawing.text(painter, area, "baseline steadied", page.theme.quiet, drawing.RIGHT)
    painter.restore()


def paint_names(painter: QPainter, page: Page, recording: Recording, left: float) -> None:
    """Each channel's name in the margin, and where there is room a calibration pulse of 1 mV."""
    theme = page.theme
    for channel in page.channels:
        row, facts = page.row(channel), recording.channels[channel]
        base, right = page.baseline(channel), page.paper.left() - 4
        name, room = short_name(facts.name), right - left - 20
        for size in range(13 if row.height() > 24 else 11, 8, -1):
            painter.setFont(drawing.font(size, bold=True))
            if painter.fontMetrics().horizontalAdvance(name) <= room:
                break
        is_long = painter.fontMetrics().horizontalAdvance(name) > room and row.height() > 40
        lines = textwrap.wrap(name, _NAME_LETTERS)[:3] if is_long else [name]
        for number, line in enumerate(lines, 1 - len(lines)):
            drawing.text(
                painter, QRectF(left + 6, base - 12 + 11 * number, room, 18), line, theme.text, drawing.LEFT
            )
        if words := page.display.factor_text(channel):
            painter.setFont(drawing.font(10, bold=True))
            drawing.text(
                painter, QRectF(left + 6, base + 4, right - left, 12), words, theme.wrong, drawing.LEFT
            )
        if _is_calibrated(recording, channel):
            if (pulse := page.gain * page.mm * abs(page.display.factor_of(channel))) < 0.8 * row.height():
                painter.setPen(QPen(theme.quiet, 1))
                steps = right - np.array([13, 10, 10, 3, 3, 0]) + 0.5
                drawing.curve(painter, steps, round(base) + 0.5 - np.array([0, 0, pulse, pulse, 0, 0]))
        elif row.height() > 40:
            painter.setFont(drawing.font(10))
            drawing.text(
                painter,
                QRectF(left + 6, base + 5, right - left, 14),
                "scaled to fit",
                theme.quiet,
                drawing.LEFT,
            )


def paint_names_inside(painter: QPainter, page: Page, recording: Recording) -> None:
    """The names of a column that has no margin of its own, and a line where it begins."""
    drawing.ticks(
        painter, np.array([page.paper.left()]), page.paper.top(), page.paper.bottom(), page.theme.quiet
    )
    painter.setFont(drawing.font(13, bold=True))
    for channel in page.channels:
        name = f"{short_name(recording.channels[channel].name)} {page.display.factor_text(channel)}"
        area = QRectF(page.paper.left() + 4, page.row(channel).top() + 20, 120, 16)
        drawing.text(painter, area, name, page.theme.text, drawing.LEFT)


def _is_calibrated(recording: Recording, channel: int) -> bool:
    facts = recording.channels[channel]
    return facts.millivolts is not None and facts.kind == Kind.ECG


def _pixels_per_unit(page: Page, recording: Recording, channel: int, values: Array) -> float:
    if _is_calibrated(recording, channel):
        return page.gain * page.mm * (recording.channels[channel].millivolts or 1)
    size = np.abs(values[np.isfinite(values)])
    height = float(np.percentile(size, 99.5)) if len(size) else 0
    return min(0.4 * page.row_height, 15 * page.mm) * (page.chosen_gain or 10) / 10 / (height or 1)


@lru_cache(maxsize=2)
def _page_of(
    recording: Recording,
    start: int,
    stop: int,
    channels: tuple[int, ...],
    columns: int,
    steady: bool,
    display: Display,
) -> tuple[Array, Array, list[int]]:
    """The page's samples, each channel centred on zero. Cached, since every edit redraws the page."""
    positions, values = drawing.min_max(display.read(recording, start, stop, channels), columns)
    block, steadied = max(round(_BASELINE_S * recording.fs * len(positions) / (stop - start)), 1), []
    for channel, own in zip(channels, values, strict=True):
        valid, facts = np.flatnonzero(np.isfinite(own)), recording.channels[channel]
        if len(valid) <= 3 * block:
            own -= np.median(own[valid]) if len(valid) else 0
            continue
        blocks = valid[: len(valid) // block * block].reshape(-1, block)
        levels = np.partition(own[blocks], block // 2, axis=1)[:, block // 2]
        ordered = np.sort(levels)
        wander = ordered[-2] - ordered[1]  # one wide beat is no wander
        if steady and facts.kind == Kind.ECG and wander * (facts.millivolts or 0) > _WANDER_MV:
            own -= np.interp(np.arange(len(own)), blocks.mean(axis=1), levels)
            steadied.append(channel)
        else:
            own -= ordered[len(ordered) // 2]
    return positions, values, steadied
