"""Checks for a display and for the libraries that Qt needs, and then starts the window."""

import ctypes
import os
import sys
from pathlib import Path

from ecgreview.core.errors import EcgReviewError
from ecgreview.gui.model.request import Request
from ecgreview.gui.system_libraries import install_hint, missing_packages


def has_display() -> bool:
    if os.environ.get("QT_QPA_PLATFORM") in ("offscreen", "minimal"):
        return False
    return sys.platform != "linux" or bool(os.environ.get("WAYLAND_DISPLAY")) or _x_server_answers()


def launch(
    request: Request | None, screenshot: Path | None, out: Path | None = None, reader: str | None = None
) -> int:
    """Run the window until it closes, or until its picture is saved. Returns the exit status."""
    prepare_qt(for_picture=bool(screenshot))
    from ecgreview.gui.app.application import run

    return run(request, screenshot, out, reader)


def prepare_qt(for_picture: bool) -> None:
    """Raise EcgReviewError unless Qt can start. For a picture it may do without a display."""
    display = has_display()
    if not display and for_picture:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    elif not display and not os.environ.get("QT_QPA_PLATFORM"):
        raise EcgReviewError("there is no display; use --screenshot FILE.png, or a command such as analyze")
    # Qt would abort with a core dump and no useful word.
    if missing := missing_packages(display):
        if not for_picture or missing_packages(display=False):
            raise EcgReviewError(install_hint(missing))
        os.environ["QT_QPA_PLATFORM"] = "offscreen"


def _x_server_answers() -> bool:
    if not os.environ.get("DISPLAY"):
        return False
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # the missing library is reported by name
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # It stays open: a server whose last client leaves resets itself, and would refuse Qt meanwhile.
    return not xcb.xcb_connection_has_error(connection)
