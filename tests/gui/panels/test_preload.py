import os
import subprocess
import sys

LAUNCH = """
import sys
from PyQt6.QtWidgets import QApplication, QWidget
import ecgreview.gui.app.application
import ecgreview.gui.panels.research.failures
import ecgreview.gui.panels.rr.panel
from ecgreview.gui.model.view import View
from ecgreview.gui.panels.preload import preload_pyqtgraph
from ecgreview.formats import open_recording
from pathlib import Path

app = QApplication([])
parent, view = QWidget(), View(open_recording(Path(sys.argv[1])))
preload_pyqtgraph(parent, view)
assert "pyqtgraph" not in sys.modules
while "pyqtgraph" not in sys.modules:
    app.processEvents()
from ecgreview.gui.panels.plot_widget import PlotWidget
assert PlotWidget(["left"]).thread() is app.thread()
"""


def test_pyqtgraph_is_imported_after_the_launch_and_is_then_usable(simulated):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([sys.executable, "-c", LAUNCH, simulated], env=environment, check=True, timeout=120)
