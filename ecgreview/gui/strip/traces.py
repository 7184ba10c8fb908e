"""The signals of a page, and their names and scales."""

from functools import lru_cache

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter, QPen

from ecgreview.core.arrays import Array
from ecgreview.core.recording import Kind, Recording
from ecgreview.gui.strip.page import Page
from ecgreview.gui.widgets import drawing

_BASELINE_S = 0.4
_WANDER_MV = 1.5  # more would carry a trace out of its row
BASELINE_AT = 0.56  # of the row, from its top: most complexes point up
_FEW_LEADS = 4


def paint_traces(painter: QPainter, page: Page, recording: Recording, steady: bool, width: float = 0) -> None:
    """Draw each channel's signal. A `width` of 0 draws hairlines, which are fastest on screen."""
    device = painter.device()
    ratio = device.devicePixelRatio() if device and not width else 4
    stop = min(page.stop + 1, recording.samples)
    columns = max(round((stop - page.start) * page.per_sample * ratio), 1)
    positions, values, steadied = _page_of(recording, page.start, stop, tuple(page.channels), columns, steady)
    x = page.x(page.start + positions)
    painter.save()
    painter.setClipRect(page.paper)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(page.theme.trace, width))
    for channel, own in zip(page.channels, values, strict=True):
        row = page.row(channel)
        y = row.top() + BASELINE_AT * row.height() - own * _pixels_per_unit(page, recording, channel, own)
        y = np.clip(y, page.paper.top() - 2000, page.paper.bottom() + 2000)
        drawing.curve(painter, x, y)
        # A second hairline beside the first reads as a firm line, at a sixth of a wide pen's cost.
        if not width and (ratio > 1 or len(page.channels) <= _FEW_LEADS):
            drawing.curve(painter, x + 0.35, y + 0.35)
    painter.setFont(drawing.font(10))
    for row in map(page.row, steadied):
        area = QRectF(row.left(), row.bottom() - 15, row.width() - 4, 12)
        drawing.text(painter, area, "baseline steadied", page.theme.quiet, drawing.RIGHT)
    painter.restore()


def paint_names(painter: QPainter, page: Page, recording: Recording, left: float) -> None:
    """Each channel's name in the margin, and where there is room a calibration pulse of 1 mV."""
    theme, pulse = page.theme, page.gain * page.mm
    for channel in page.channels:
        row, facts = page.row(channel), recording.channels[channel]
        base, right = row.top() + BASELINE_AT * row.height(), page.paper.left() - 4
        painter.setFont(drawing.font(13 if row.height() > 24 else 11, bold=True))
        drawing.text(
            painter, QRectF(left + 6, base - 12, right - left - 20, 18), facts.name, theme.text, drawing.LEFT
        )
        if _is_calibrated(recording, channel):
            if pulse < 0.8 * row.height():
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
    recording: Recording, start: int, stop: int, channels: tuple[int, ...], columns: int, steady: bool
) -> tuple[Array, Array, list[int]]:
    """The page's samples, each channel centred on zero. Cached, since every edit redraws the page."""
    positions, values = drawing.min_max(recording.read(start, stop, channels), columns)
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
