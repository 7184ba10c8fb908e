"""Try to edit and save, and print what the window says: python -m tests.faults.second_window RECORDING OUT"""

import sys
from pathlib import Path

from PyQt6.QtGui import QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from ecgreview.analysis.settings import Settings
from ecgreview.gui.preferences import Preferences
from ecgreview.gui.request import Request
from ecgreview.gui.window import Window

if __name__ == "__main__":
    app, window = QApplication([]), Window(Preferences())
    window.show()
    window.activateWindow()
    window.files.open(Request(sys.argv[1], Path(sys.argv[2]), at=30, settings=Settings(consensus="vote")))
    while window.desk.session.is_analysing or not window.isActiveWindow():
        QTest.qWait(5)
    print(window.desk.banner.text())
    for key in ("Del", "Ctrl+S"):
        window.status.say("")
        QTest.keySequence(window, QKeySequence(key))
        print(window.status.message.text())
    print(len(window.desk.session.review.beats()))
    window.close()
