"""An error that nobody foresaw: a dialog, and a log that holds no patient's details."""

from types import TracebackType

from PyQt6.QtWidgets import QApplication

from ecgreview.core.error_log import account_of, log_account
from ecgreview.gui import dialogs
from ecgreview.gui.window import Window

_reported: set[str] = set()


def report_unexpected(_: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    account = account_of(error.with_traceback(trace))
    window = next(
        (w for w in QApplication.topLevelWidgets() if isinstance(w, Window) and w.isVisible()), None
    )
    words = "Something went wrong inside ecgreview."
    if account in _reported:  # an error in drawing would come back with every dialog
        if window:
            window.status.say(f"{words} It is the same error as before.")
        return
    _reported.add(account)
    if window and window.desk:
        unsaved = window.desk.session.review.save_error
        words += " Your latest decisions are NOT SAVED." if unsaved else " Your decisions so far are saved."
    dialogs.warn(QApplication.activeModalWidget() or window, f"{words}\n\n{log_account(account)}")
