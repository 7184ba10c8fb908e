"""Draws any number of dots as one image of how many fall on each pixel.

A week has 700,000 beats, and pyqtgraph's ScatterPlotItem takes seconds over so many.
"""

from __future__ import annotations

import math

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPolygonF

from ecgreview.core.arrays import Array

_BLOCK = 32_768  # points at a time: their temporary arrays then stay in the processor's cache


class PixelGrid:
    """The pixels of a view's visible range, numbered row by row from its lowest x and y."""

    def __init__(self, box: pg.ViewBox) -> None:
        self.rect = box.viewRect()
        self.width, self.height = max(round(box.width()), 1), max(round(box.height()), 1)
        self.outside = self.width * self.height  # the number given to a point that is not visible
        self._x_scale, self._y_scale = self.width / self.rect.width(), self.height / self.rect.height()

    def pixels_of(self, x: Array, y: Array) -> Array:
        """The number of each point's pixel."""
        pixels = np.empty(len(x), np.intp)
        for start in range(0, len(x), _BLOCK):
            block = slice(start, start + _BLOCK)
            column = np.floor((x[block] - self.rect.x()) * self._x_scale)
            row = np.floor((y[block] - self.rect.y()) * self._y_scale)
            is_visible = (column >= 0) & (column < self.width) & (row >= 0) & (row < self.height)
            pixels[block] = np.where(is_visible, row * self.width + column, self.outside)
        return pixels

    def mask_of(self, polygon: QPolygonF) -> Array:
        """For each pixel's number, `outside` included, whether it is in a polygon given in data units."""
        image = QImage(self.width, self.height, QImage.Format.Format_RGB32)
        image.fill(0)
        with QPainter(image) as painter:
            painter.scale(self._x_scale, self._y_scale)
            painter.translate(-self.rect.topLeft())
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(Qt.GlobalColor.white)
            painter.drawPolygon(polygon, Qt.FillRule.WindingFill)
        pixels = image.constBits().asstring(image.sizeInBytes())  # type: ignore[union-attr]
        return np.append(np.frombuffer(pixels, np.uint32) & 1 == 1, False)


class DensityImage(pg.ImageItem):
    """Dots three pixels wide, more opaque where more of one colour overlap."""

    def __init__(self, least_opacity: float) -> None:
        super().__init__(axisOrder="row-major")
        self._least_opacity = least_opacity

    def show_dots(self, grid: PixelGrid, groups: list[tuple[Array, QColor]]) -> None:
        """Show groups of pixel numbers, each in its colour. The smaller groups lie on top."""
        groups = sorted((group for group in groups if len(group[0])), key=lambda group: -len(group[0]))
        self.setVisible(bool(groups))
        if not groups:
            return
        rgba = np.zeros(grid.outside, "<u4")  # a pixel's four bytes, with red as the lowest
        for pixels, colour in groups:
            lit, counts = _dots_by_pixel(grid, pixels)
            density = np.log(counts, dtype=np.float32) / math.log(counts.max(initial=4))
            alpha = np.rint(255 * (self._least_opacity + (1 - self._least_opacity) * density))
            rgba[lit] = (
                alpha.astype(np.uint32) << 24 | colour.blue() << 16 | colour.green() << 8 | colour.red()
            )
        self.setImage(
            rgba.view(np.uint8).reshape(grid.height, grid.width, 4), autoLevels=False, rect=grid.rect
        )


def _dots_by_pixel(grid: PixelGrid, pixels: Array) -> tuple[Array, Array]:
    """The pixels that any dot covers, and how many dots cover each."""
    centres = np.zeros(grid.outside + 1, np.int32)
    np.add.at(centres, pixels, np.int32(1))
    rows = centres[:-1].reshape(grid.height, grid.width)
    counts = _sum_of_neighbours(_sum_of_neighbours(rows).T).T.ravel()
    lit = np.flatnonzero(counts > 0)
    return lit, counts[lit]


def _sum_of_neighbours(counts: Array) -> Array:
    """Each row plus the rows above and below it."""
    total = counts.copy(order="K")
    total[1:] += counts[:-1]
    total[:-1] += counts[1:]
    return total
