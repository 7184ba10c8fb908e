"""One template's card: its count, its labels, and a sample of its beats superimposed."""

from PyQt6.QtCore import QRectF, QSize
from PyQt6.QtGui import QFontMetrics, QPainter

from ecgreview.core import labels
from ecgreview.core.wording import counted
from ecgreview.gui.panels.templates.beat_pictures import BeatPictures, spread
from ecgreview.gui.panels.templates.gallery import Gallery
from ecgreview.gui.widgets import drawing, theme
from ecgreview.review.groups import NO_TEMPLATE

SIZE = QSize(150, 92)

_SUPERIMPOSED = 20
_LINE = 18


def chips(gallery: Gallery, card: int, area: QRectF) -> list[tuple[QRectF, str, int | None]]:
    """The place, text and code of each label along the foot. The last may stand for those with no room."""
    metrics, mixture = QFontMetrics(drawing.font(11, bold=True)), gallery.mixture(card)
    left, placed = area.left() + 4, list[tuple[QRectF, str, int | None]]()
    for position, (code, count, decided) in enumerate(mixture):
        symbol = labels.symbol(code) + ("" if decided else "?")
        words = (
            f"{symbol} {count:,}" if len(mixture) > 1 else f"{symbol} {labels.BEAT_NAMES.get(symbol[0], '')}"
        )
        width = min(metrics.horizontalAdvance(words) + 8, area.width() - 8)
        top, more = area.bottom() - _LINE - 1, len(mixture) - position
        if placed and left + width > area.right() - (20 if more > 1 else 2):
            return [*placed, (QRectF(left, top, 16, _LINE - 2), f"+{more}", None)]
        placed.append((QRectF(left, top, width, _LINE - 2), words, code))
        left += width + 3
    return placed


def draw_card(painter: QPainter, area: QRectF, gallery: Gallery, card: int, pictures: BeatPictures) -> None:
    colours, heading = theme.current(), QRectF(area.left() + 6, area.top() + 1, area.width() - 12, _LINE)
    count, is_rest = int(gallery.counts[card]), gallery.templates[card] == NO_TEMPLATE
    painter.setFont(drawing.font(12, bold=True))
    drawing.text(
        painter,
        heading,
        f"{count:,} unsorted" if is_rest else counted(count, "beat"),
        colours.text,
        drawing.LEFT,
    )
    if gallery.checked[card]:
        painter.setFont(drawing.font(14, bold=True))
        drawing.text(painter, heading, "✓", colours.accepted, drawing.RIGHT)
        painter.fillRect(QRectF(area.left(), area.top(), 3, area.height()), colours.accepted)
    pictures.draw(
        painter, area.adjusted(3, _LINE, -3, -_LINE - 2), spread(gallery.members(card), _SUPERIMPOSED)
    )
    painter.setFont(drawing.font(11, bold=True))
    for place, words, code in chips(gallery, card, area):
        colour = colours.quiet if code is None else colours.of_label(code)
        painter.fillRect(place, theme.tinted(colour, 0.1))
        drawing.text(painter, place, words, colour)


def card_tip(gallery: Gallery, card: int) -> str:
    lines = [
        f"{count:,} {labels.BEAT_NAMES.get(labels.symbol(code), code)}" + ("" if decided else " (suggested)")
        for code, count, decided in gallery.mixture(card)
    ]
    return "\n".join([*lines, "Click a label to select only those beats. Ctrl or Shift adds a template."])
