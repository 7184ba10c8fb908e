"""Imports pyqtgraph in the background, so that neither the launch nor the first plot waits for it."""

import sys
import threading
from importlib import import_module

from PyQt6.QtWidgets import QWidget

from ecgreview.gui.model.view import View
from ecgreview.gui.widgets.canvas import DebounceTimer

_IDLE_MS = 400


def preload_pyqtgraph(parent: QWidget, view: View) -> None:
    """Start the import once the page has stood still for a moment."""
    idle = DebounceTimer(parent, _start_import, _IDLE_MS)
    view.moved.connect(idle.restart)
    idle.restart()


def is_pyqtgraph_imported() -> bool:
    """Also true while the import is under way."""
    return "pyqtgraph" in sys.modules


def _start_import() -> None:
    # Any thread may do this: the import defines classes, and makes no widget or other QObject.
    if not is_pyqtgraph_imported():
        threading.Thread(target=import_module, args=("pyqtgraph",), name="import pyqtgraph").start()
