"""Starting Qt for drawing alone. It needs no display, and opens none."""

import os
import sys
from functools import cache

from ecgreview.core.errors import EcgReviewError
from ecgreview.gui.system_libraries import install_hint, missing_packages


@cache
def start_qt() -> object:
    """Start Qt without a display. The cache holds the reference that keeps the application alive."""
    if missing := missing_packages(display=False):
        raise EcgReviewError(install_hint(missing))
    from PyQt6.QtGui import QFont
    from PyQt6.QtWidgets import QApplication

    if QApplication.instance():
        return QApplication.instance()
    if sys.platform == "win32":  # there the offscreen platform does not find the fonts by itself
        os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))
    app = QApplication(["ecgreview", "-platform", "offscreen"])
    if sys.platform == "win32":  # nor does it know the system's own, and would take any
        app.setFont(QFont(["Segoe UI", "Arial"]))
    return app
