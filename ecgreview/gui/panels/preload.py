"""Loads pyqtgraph while the window is idle, so that neither the launch nor the first plot waits for it."""

import sys
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module

from PyQt6.QtWidgets import QWidget

from ecgreview.gui.model.view import View
from ecgreview.gui.widgets.canvas import DebounceTimer

_IDLE_MS = 400
_MODULES = ("pyqtgraph", *(f"{__package__}.rr.{name}" for name in ("scatter", "histogram", "panel")))


def preload_pyqtgraph(parent: QWidget, view: View) -> None:
    """Import it in a thread once the page has stood still for a moment, and warm it up at a later pause."""

    def next_step() -> None:
        if _import_thread().is_alive():
            idle.restart()
        else:
            view.moved.disconnect(idle.restart)
            _warm_up()

    idle = DebounceTimer(parent, next_step, _IDLE_MS)
    view.moved.connect(idle.restart)
    idle.restart()


def is_pyqtgraph_imported() -> bool:
    """Also true while the import is under way."""
    return "pyqtgraph" in sys.modules


@cache
def _import_thread() -> threading.Thread:
    """The thread that imports the plots. The first call starts it."""

    def import_all() -> None:
        # Any thread may do this: the imports define classes, and make no widget.
        # Two threads that import one package at once can fail. The first plot then imports it, or says why.
        with suppress(Exception):
            for name in _MODULES:
                import_module(name)

    thread = threading.Thread(target=import_all, name="import pyqtgraph")
    thread.start()
    return thread


@cache
def _warm_up() -> None:
    """Draw one plot unseen. The first is much slower than the rest: PyQt sets up classes on first use."""
    from ecgreview.gui.panels.plot_widget import PlotWidget

    plot = PlotWidget(("left", "bottom"))
    plot.resize(100, 100)
    plot.grab()
    plot.deleteLater()
