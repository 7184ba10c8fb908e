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
    from PyQt6.QtWidgets import QApplication

    if sys.platform == "win32":  # there the offscreen platform does not find the fonts by itself
        os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))
    return QApplication.instance() or QApplication(["ecgreview", "-platform", "offscreen"])
