"""Shows the report's pages as they will be printed."""

from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import QDialog, QScrollArea, QVBoxLayout, QWidget

from ecgreview.gui.report.document import PAGE_MM, pages_of, paint_page
from ecgreview.gui.report.layout import INK, MM
from ecgreview.gui.report.subject import Subject

_WIDTH, _HEIGHT = (round(side * MM) for side in PAGE_MM)
_GAP = 12


class _Pages(QWidget):
    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self._subject, self._pages = subject, pages_of(subject)
        self.setFixedSize(_WIDTH, len(self._pages) * (_HEIGHT + _GAP))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        assert event
        with QPainter(self) as painter:
            for number in range(len(self._pages)):
                if (sheet := QRect(0, number * (_HEIGHT + _GAP), _WIDTH, _HEIGHT)).intersects(event.rect()):
                    painter.fillRect(sheet, INK.paper)
                    painter.save()
                    painter.translate(sheet.topLeft())
                    paint_page(painter, self._subject, self._pages, number)
                    painter.restore()


def show_preview(parent: QWidget, subject: Subject) -> None:
    dialog, area = QDialog(parent), QScrollArea()
    dialog.setWindowTitle("Preview of the report")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    area.setWidget(_Pages(subject))
    area.setAlignment(Qt.AlignmentFlag.AlignHCenter)
    QVBoxLayout(dialog).addWidget(area)
    dialog.resize(_WIDTH + 50, max(parent.height(), 600))
    dialog.open()
