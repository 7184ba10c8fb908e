import os
import sys

import pytest

from ecgreview.review.storage.opening import load_review
from tests.robustness.process import run

PATIENT = "Jane Roe"
FAULT = f"""
def fail(*_, **__):
    try:
        open("/wards/{PATIENT}/a.dat")
    except OSError as error:
        raise ZeroDivisionError("no beats in {PATIENT}") from error
fail.__code__ = fail.__code__.replace(co_filename="/wards/{PATIENT}/script.py")
"""
IN_A_COMMAND = f"{FAULT}\nimport ecgreview.cli.info\necgreview.cli.info.open_recording = fail"
IN_THE_WINDOW = f"""{FAULT}
import os
from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMessageBox
from ecgreview.gui.app import application
from ecgreview.gui.report import actions
from ecgreview.review import note_edits

class MainWindow(application.MainWindow):
    def show(self):
        super().show()
        QTimer.singleShot(0, self.work)

    def work(self):
        session = self.central.session
        session.decide(note_edits.write_note(session.review, 100, "before"))
        actions.QInputDialog.getText = fail
        action = next(a for a in self.findChildren(QAction) if "with a note" in a.text())
        action.trigger()
        action.trigger()
        for box in self.findChildren(QMessageBox):
            print("dialog:", box.text())
            box.accept()
        print("status:", self.status_bar.message.text(), flush=True)
        session.decide(note_edits.write_note(session.review, 200, "after"))
        os._exit(0)  # nothing more gets the chance to save

application.MainWindow = MainWindow
"""


def check_log(home):
    log = (home / "log" / "errors.log").read_text()
    assert log.count("ZeroDivisionError") == 1 and "after FileNotFoundError" in log and "in fail" in log
    assert not any(word in log for word in (*PATIENT.split(), "wards", "/"))


def test_the_window_shows_one_dialog_and_keeps_the_review(workspace, private_home):
    ended = run(workspace.recording.path, "--out", workspace.folder, before=IN_THE_WINDOW, timeout=60)
    assert ended.returncode == 0 and "Traceback" not in ended.stderr
    assert ended.stdout.count("dialog:") == 1 and "decisions so far are saved" in ended.stdout
    assert "errors.log" in ended.stdout and "same error as before" in ended.stdout
    assert PATIENT not in ended.stdout + ended.stderr
    check_log(private_home)
    review = load_review(workspace.review_path, workspace.recording)
    assert [note.text for note in review.notes] == ["before", "after"]


def test_a_command_ends_with_one_line(private_home):
    ended = run("info", "a.hea", before=IN_A_COMMAND)
    assert ended.returncode == 1 and len(ended.stderr.splitlines()) == 1
    assert str(private_home / "log" / "errors.log") in ended.stderr and PATIENT not in ended.stderr
    check_log(private_home)


def test_a_log_that_cannot_be_written_is_not_promised(private_home):
    (private_home / "log").touch()
    ended = run("info", "a.hea", before=IN_A_COMMAND)
    assert ended.returncode == 1 and "could not be written" in ended.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has another error for a closed pipe")
@pytest.mark.parametrize(("flag", "unbuffered"), [("--json", ""), ("--json", "1"), ("--help", "")])
def test_a_closed_pipe_ends_quietly(simulated, private_home, flag, unbuffered):
    reading, writing = os.pipe()
    os.close(reading)
    ended = run("info", simulated, flag, stdout=writing, env=os.environ | {"PYTHONUNBUFFERED": unbuffered})
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (141, "") and not (private_home / "log").exists()
