"""The real window on a disk that takes no more: python -m tests.faults.full_disk RECORDING OUT RESCUE WHEN

The limit on a file's size holds for the whole process, and is lifted when the reader chooses another folder.
"""

import json
import resource
import sys
import time
from pathlib import Path

from PyQt6.QtWidgets import QApplication, QFileDialog

from ecgreview.analysis.execution.workers import InProcess
from ecgreview.gui.app.main_window import MainWindow
from ecgreview.gui.model import background_analysis
from ecgreview.gui.model.preferences import Preferences
from ecgreview.gui.model.request import Request
from ecgreview.gui.widgets import dialogs


def limit(size=None):
    most = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
    resource.setrlimit(resource.RLIMIT_FSIZE, (most if size is None else size, most))


def main(header, out, rescue, when):
    app, said = QApplication([]), []
    background_analysis.process_pool = lambda _: InProcess()
    dialogs.warn = lambda _, text: said.append(text)
    dialogs.choose = lambda _, text, *answers: said.append(f"{text} {answers[0]}") or answers[0]
    QFileDialog.getExistingDirectory = lambda *_: limit() or rescue
    window = MainWindow(Preferences(), Path(out), "Dr Test")
    window.show()

    def wait():
        while window.central.session.is_analysing:
            app.processEvents()
            time.sleep(0.005)

    def delete():
        window.central.view.select(window.central.session.review.beats()[:1])
        window.central.editor.delete()

    limit(0 if when == "opening" else None)
    window.file_commands.open(Request(header, Path(out)))
    wait()
    delete()
    session = window.central.session
    if when == "editing":
        limit(0)
    elif when != "opening":
        path = session.workspace.path("analysis.h5")
        size = 100 if when == "analysing" else path.stat().st_size - 2000
        path.unlink()
        limit(size)
        session.analyse()
        wait()
    delete()
    if when != "opening":
        window.file_commands.save_as()
        wait()
    window.file_commands.tasks.finish()
    print(json.dumps({"said": said, "beats": session.review.beats().tolist()}))
    window.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
