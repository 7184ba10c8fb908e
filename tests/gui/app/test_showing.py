import subprocess
import sys

import pytest

import ecgreview

SCRIPT = """
import sys, ecgreview
from ecgreview import *
assert "PyQt6" not in sys.modules
from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QKeySequence
from PyQt6.QtTest import QTest
from ecgreview.gui.app import application

class MainWindow(application.MainWindow):
    def show(self):
        super().show()
        self.activateWindow()
        QTimer.singleShot(50, self.work)

    def work(self):
        if self.central.session.is_analysing:
            return QTimer.singleShot(50, self.work)
        self.central.view.select(self.central.session.review.beats()[1:2])
        QTest.keySequence(self, QKeySequence("V"))
        self.close()

application.MainWindow = MainWindow
print("begun")
stored = ecgreview.open_recording(sys.argv[1])
first = ecgreview.show(ecgreview.from_array(stored.read(0, 7200), stored.fs), [300, 600, 900], labels="NNA")
print(first.beats.tolist(), first.labels, first.state.tolist())
second = ecgreview.show(stored, out=sys.argv[2])
print(ecgreview.score(stored, second.beats).f1 > 0.99, second.labels[1])
"""


def test_a_script_without_a_main_guard_gets_the_reviewed_beats_twice(simulated, tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    ended = subprocess.run(
        [sys.executable, script, simulated, tmp_path], capture_output=True, text=True, timeout=200
    )
    assert ended.stdout.splitlines() == ["begun", "[300, 600, 900] ['N', 'V', 'A'] [0, 2, 0]", "True V"], (
        ended.stderr
    )


@pytest.mark.parametrize(
    ("beats", "labels"), [([0.5, 1.3], None), ([-1], None), ("x", None), ([5], "NN"), ([5], "x")]
)
def test_beats_that_do_not_fit_are_refused_before_any_window(simulated, beats, labels):
    with pytest.raises(ecgreview.EcgReviewError, match=r"must|label"):
        ecgreview.show(ecgreview.open_recording(simulated), beats, labels=labels)
