"""pyqtgraph's export dialog, with the formats that suit these plots: image, SVG and CSV."""

from __future__ import annotations

from pathlib import Path

import pyqtgraph as pg
from PyQt6.QtCore import QBuffer, QRectF, Qt
from PyQt6.QtGui import QPainter
from PyQt6.QtSvg import QSvgGenerator
from pyqtgraph import exporters
from pyqtgraph.GraphicsScene.exportDialog import ExportDialog


class SvgExporter(exporters.Exporter):
    """Writes SVG through Qt. pyqtgraph 0.14's own exporter cannot parse the paths that Qt 6.12 gives it."""

    Name = "Scalable Vector Graphics (SVG)"

    def parameters(self) -> None:
        return None

    def export(self, fileName: str | None = None) -> None:
        if fileName is None:
            self.fileSaveDialog(filter="Scalable Vector Graphics (*.svg)")
            return
        source, buffer, svg = self.getSourceRect(), QBuffer(), QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        target = QRectF(0, 0, source.width(), source.height())
        svg.setOutputDevice(buffer)
        svg.setSize(target.size().toSize())
        svg.setResolution(self.getScene().getViewWidget().logicalDpiX())  # or the axes would be scaled
        svg.setViewBox(target)
        with QPainter(svg) as painter:
            painter.fillRect(target, self.getScene().getViewWidget().backgroundBrush())
            self.getScene().render(painter, target, source)
        Path(fileName).write_bytes(buffer.data().data())


def add_export_dialog(plot: pg.GraphicsView) -> None:
    """Make the dialog that Export, in the plot's menu, will show."""
    # The Matplotlib and HDF5 exporters know only curves, and would write an empty plot.
    exporters.Exporter.Exporters[:] = [exporters.ImageExporter, SvgExporter, exporters.CSVExporter]
    dialog = plot.scene().exportDialog = ExportDialog(plot.scene())
    dialog.setParent(plot, Qt.WindowType.Dialog)  # it closes with the plot
    for chooser in (dialog.ui.label, dialog.ui.itemTree):  # there is only one plot to choose
        chooser.hide()
