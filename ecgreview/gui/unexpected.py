"""An error that nobody foresaw: a dialog, and a log that holds no patient's details."""

import contextlib
import platform
import traceback
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PyQt6.QtWidgets import QApplication

from ecgreview.core.folders import user_folder
from ecgreview.core.version import VERSION
from ecgreview.gui import dialogs

_reported: set[str] = set()


def report_unexpected(kind: type[BaseException], _: BaseException, trace: TracebackType | None) -> None:
    # The message and the folders may name a patient, so only places in the code are kept.
    frames = traceback.extract_tb(trace)
    places = [f"  {'/'.join(Path(f.filename).parts[-2:])}:{f.lineno} in {f.name}" for f in frames]
    account = "\n".join([kind.__qualname__, *places])
    if account in _reported:  # an error in drawing would come back with every dialog
        return
    _reported.add(account)
    log = user_folder("log") / "errors.log"
    with contextlib.suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8") as file:
            versions = f"ecgreview {VERSION}, Python {platform.python_version()}, {platform.system()}"
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} {versions}\n{account}\n\n")
    dialogs.warn(
        QApplication.activeWindow(),
        "Something went wrong inside ecgreview. Your decisions so far are saved.\n\n"
        f"A technical note, without patient details, is in {log}",
    )
