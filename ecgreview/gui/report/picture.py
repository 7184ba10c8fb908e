"""One strip as a PNG or SVG file that states its true size."""

import math
from pathlib import Path

from PyQt6.QtCore import QRectF, QSize
from PyQt6.QtGui import QImage, QPainter

from ecgreview.gui.report.fitting import Fit
from ecgreview.gui.report.layout import INK, MM, SMALL, paint_blocks, paragraph
from ecgreview.gui.report.strip import NAMES_WIDTH, paper_width, scale_text, strip_block
from ecgreview.gui.report.subject import Subject
from ecgreview.gui.widgets.pictures import save_png, svg_painter

_BORDER, _LEAST_WIDTH = 3 * MM, 70 * MM
_PIXELS_PER_MM, _SVG_DPI = 10, 254


def save_picture(path: Path, subject: Subject, span: tuple[int, int], fit: Fit, speed: float) -> None:
    inner = max(NAMES_WIDTH + paper_width(subject, span, speed), _LEAST_WIDTH)
    scale = scale_text(fit, subject.display, speed)
    words = f"{subject.recording.name} at {subject.time(span[0])} · {scale} · {subject.caution}"
    blocks = [
        strip_block(subject, span, fit, speed),
        *paragraph(words, SMALL, colour=INK.quiet, width=inner),
    ]
    area = QRectF(0, 0, inner + 2 * _BORDER, sum(block.height for block in blocks) + 2 * _BORDER)
    zoom = _PIXELS_PER_MM / MM
    size = QSize(math.ceil(area.width() * zoom), math.ceil(area.height() * zoom))

    def paint(painter: QPainter) -> None:
        painter.fillRect(0, 0, size.width(), size.height(), INK.paper)
        painter.scale(zoom, zoom)
        paint_blocks(painter, blocks, _BORDER, _BORDER)

    if path.suffix.lower() == ".svg":
        with svg_painter(path, size.toSizeF(), "ECG strip", scale, _SVG_DPI) as painter:
            paint(painter)
    else:
        image = QImage(size, QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            paint(painter)
        image.setDotsPerMeterX(1000 * _PIXELS_PER_MM)
        image.setDotsPerMeterY(1000 * _PIXELS_PER_MM)
        save_png(image, path)
