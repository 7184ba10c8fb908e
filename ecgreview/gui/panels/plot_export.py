"""pyqtgraph's export dialog, with the formats that suit these plots: image, SVG and CSV."""

from __future__ import annotations

from pathlib import Path

import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from pyqtgraph import exporters
from pyqtgraph.GraphicsScene.exportDialog import ExportDialog

from ecgreview.gui.widgets.pictures import svg_painter


class SvgExporter(exporters.Exporter):
    """Writes SVG through Qt. pyqtgraph 0.14's own exporter cannot parse the paths that Qt 6.12 gives it."""

    Name = "Scalable Vector Graphics (SVG)"

    def parameters(self) -> None:
        return None

    def export(self, fileName: str | None = None) -> None:
        if fileName is None:
            self.fileSaveDialog(filter="Scalable Vector Graphics (*.svg)")
            return
        source, view = self.getSourceRect(), self.getScene().getViewWidget()
        target = QRectF(0, 0, source.width(), source.height())
        # At any resolution but the screen's, the axes would be scaled.
        with svg_painter(Path(fileName), target.size(), dpi=view.logicalDpiX(), clips=True) as painter:
            painter.fillRect(target, view.backgroundBrush())
            self.getScene().render(painter, target, source)


def add_export_dialog(plot: pg.GraphicsView) -> None:
    """Make the dialog that Export, in the plot's menu, will show."""
    # The Matplotlib and HDF5 exporters know only curves, and would write an empty plot.
    exporters.Exporter.Exporters[:] = [exporters.ImageExporter, SvgExporter, exporters.CSVExporter]
    dialog = plot.scene().exportDialog = ExportDialog(plot.scene())
    dialog.setParent(plot, Qt.WindowType.Dialog)  # it closes with the plot
    for chooser in (dialog.ui.label, dialog.ui.itemTree):  # there is only one plot to choose
        chooser.hide()
