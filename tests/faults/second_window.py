"""Try to edit and save, and print what the window says: python -m tests.faults.second_window RECORDING OUT"""

import sys
from pathlib import Path

from PyQt6.QtGui import QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from ecgreview.analysis.settings import Settings
from ecgreview.gui.app.main_window import MainWindow
from ecgreview.gui.model.preferences import Preferences
from ecgreview.gui.model.request import Request

if __name__ == "__main__":
    app, window = QApplication([]), MainWindow(Preferences())
    window.show()
    window.activateWindow()
    window.file_commands.open(
        Request(sys.argv[1], Path(sys.argv[2]), at=30, settings=Settings(consensus="vote"))
    )
    while window.central.session.is_analysing or not window.isActiveWindow():
        QTest.qWait(5)
    print(window.central.banner.text())
    for key in ("Del", "Ctrl+S"):
        window.status_bar.show_message("")
        QTest.keySequence(window, QKeySequence(key))
        print(window.status_bar.message.text())
    print(len(window.central.session.review.beats()))
    window.close()
