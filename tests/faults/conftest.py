import shutil

import pytest
from PyQt6.QtWidgets import QFileDialog

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.gui.widgets import dialogs
from ecgreview.review import edits
from ecgreview.review.starting import adopt_analysis
from ecgreview.review.storage.opening import close_review, open_review
from tests.faults.forking import run_module
from tests.gui.conftest import reader  # noqa: F401


@pytest.fixture
def tmp_path(on_disk):
    return on_disk


@pytest.fixture
def reviewed(workspace):
    """A closed review of `workspace` with twelve decisions."""
    review = open_review(workspace.review_path, workspace.recording, "ann")
    adopt_analysis(review, current_analysis(workspace))
    for index in range(10, 110, 10):
        review.decide(edits.delete(review, review.beats()[index : index + 1]))
    review.decide(edits.accept(review, 0, 7200))
    review.undo()
    close_review(review)
    return review


@pytest.fixture
def own_recording(simulated, tmp_path):
    """A copy of `simulated` that a test may change."""
    return shutil.copytree(simulated.parent, tmp_path / "recordings") / simulated.name


@pytest.fixture
def answer(monkeypatch):
    """Answer every question with its first button, or with Cancel. Returns the questions asked."""

    def arrange(agree=True, folder=""):
        asked = []

        def choose(_, text, *answers):
            asked.append(text)
            return answers[0] if agree else None

        monkeypatch.setattr(dialogs, "choose", choose)
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))
        return asked

    return arrange


@pytest.fixture
def python():
    """Run a module in a process of its own."""
    return run_module


@pytest.fixture
def contents():
    """Every file's bytes and time, but for the lock, which holds nothing."""
    return lambda folder: {
        path: (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.rglob("*")
        if path.is_file() and path.suffix != ".lock"
    }
