"""Shows an uncaught exception in a dialog, and logs it without any patient's details."""

from types import TracebackType

from PyQt6.QtWidgets import QApplication

from ecgreview.core.error_log import anonymous_traceback, log_traceback
from ecgreview.gui.app.main_window import MainWindow
from ecgreview.gui.widgets import dialogs

_reported: set[str] = set()


def show_error_dialog(_: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    account = anonymous_traceback(error.with_traceback(trace))
    window = next(
        (w for w in QApplication.topLevelWidgets() if isinstance(w, MainWindow) and w.isVisible()), None
    )
    words = "Something went wrong inside ecgreview."
    if account in _reported:  # an error in drawing would come back with every dialog
        if window:
            window.status_bar.show_message(f"{words} It is the same error as before.")
        return
    _reported.add(account)
    if window and window.central:
        unsaved = window.central.session.review.save_error
        words += " Your latest decisions are NOT SAVED." if unsaved else " Your decisions so far are saved."
    dialogs.warn(QApplication.activeModalWidget() or window, f"{words}\n\n{log_traceback(account)}")
