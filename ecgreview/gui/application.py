"""The event loop around the window."""

import signal
import sys
from pathlib import Path

from PyQt6.QtCore import QEventLoop, QTimer, qInstallMessageHandler
from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QApplication

from ecgreview.core.errors import EcgReviewError
from ecgreview.gui import theme
from ecgreview.gui.pictures import save_png
from ecgreview.gui.preferences import Preferences
from ecgreview.gui.request import Request
from ecgreview.gui.session import Session
from ecgreview.gui.unexpected import report_unexpected
from ecgreview.gui.window import Window

_ICON = Path(__file__).parent.parent / "resources" / "ecgreview.svg"
_PICTURE_SIZE = (1366, 768)


def application() -> QApplication:
    app = QApplication(["ecgreview"])
    app.setWindowIcon(QIcon(str(_ICON)))
    app.setDesktopFileName("ecgreview")
    return app


def run(request: Request | None, screenshot: Path | None, out: Path | None, reader: str | None) -> int:
    app, preferences = application(), Preferences()
    theme.use(preferences.get("theme", "system"))
    window = Window(preferences, out, reader)
    if screenshot:
        return _take_picture(window, request, screenshot)
    # Every decision is already on the disk, so Ctrl+C may end the program at once.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.excepthook = report_unexpected
    window.show()
    if request:
        # Started from a desktop there is no terminal to complain to.
        window.files.open(request, in_dialog=getattr(sys, "frozen", False) and not _has_terminal())
    return app.exec()


def _has_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _take_picture(window: Window, request: Request | None, path: Path) -> int:
    window.remembers_layout = False
    if QApplication.platformName() == "offscreen":
        qInstallMessageHandler(lambda *_: None)  # it complains of having no window manager
        window.resize(*_PICTURE_SIZE)
    window.show()
    try:
        if request:
            session = Session(request, window.reader)
            window.show_session(session)
            _wait_for_analysis(session)
        # Layouts, and the panels that redraw after a pause.
        pause = QEventLoop()
        QTimer.singleShot(400, pause.quit)
        pause.exec()
        save_png(window.grab().toImage(), path)
    finally:
        window.close()
    print(f"Saved a picture of the window as {path.absolute()}")
    return 0


def _wait_for_analysis(session: Session) -> None:
    while session.is_analysing:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    if isinstance(session.analysis_error, EcgReviewError):
        raise session.analysis_error
