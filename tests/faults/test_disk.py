"""A disk that is full, read-only or gone."""

import json
import os
import shutil

import pytest

from ecgreview.analysis.execution.runner import Job
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.formats import open_recording
from ecgreview.review.storage.opening import load_review


@pytest.mark.parametrize("when", ["opening", "editing", "analysing", "assembling"])
def test_a_full_disk_offers_another_folder_and_the_work_stays(python, workspace, tmp_path, when):
    pytest.importorskip("resource")
    recording, rescue = workspace.recording, tmp_path / "rescue"
    ran = python("tests.faults.full_disk", recording.path, workspace.folder, rescue, when)
    assert (ran.returncode, "Traceback" in ran.stderr) == (0, False), ran.stderr
    shown, rescued = json.loads(ran.stdout), Workspace.find(recording, rescue)
    assert "cannot be written" in shown["said"][0]
    assert "another folder" in shown["said"][0] or "Save review as" in shown["said"][0]
    review = load_review(rescued.review_path, recording)
    assert (len(review.done), review.beats().tolist()) == (2, shown["beats"])
    assert Job(rescued, Settings()).was_current
    assert not list(workspace.folder.rglob("*.tmp"))
    if when != "opening":
        assert load_review(workspace.review_path, recording).done


@pytest.mark.skipif(os.name == "nt", reason="Windows does not let a locked folder be deleted")
def test_a_folder_that_is_gone(reader, workspace, answer, tmp_path):
    reader.open(workspace.recording.path, at=30).press("V")
    shutil.rmtree(workspace.folder)
    workspace.folder.touch()  # so that it cannot be made again
    reader.press("Del")
    assert "Save review as" in reader.dialog()
    asked = answer(folder=tmp_path / "rescue")
    reader.press("Ctrl+S")
    reader.wait()
    assert "sim.rev: cannot be written" in asked[0]
    assert len(load_review(tmp_path / "rescue" / "sim.review.sqlite", workspace.recording).done) == 2
    assert reader.session.analysis.detections()  # these are read from the disk


def test_a_review_that_cannot_be_written_comes_along(reader, workspace, reviewed, answer, tmp_path):
    lock = workspace.review_path.with_suffix(".lock")
    lock.unlink(missing_ok=True)
    lock.mkdir()  # stops even root, unlike a permission
    asked = answer(folder=tmp_path / "rescue")
    reader.open(workspace.recording.path)
    assert "cannot be opened for writing" in asked[0]
    assert reader.review.path.parent == tmp_path / "rescue"
    assert reader.review.beats().tolist() == reviewed.beats().tolist()


def test_a_review_is_still_found_when_its_folder_has_become_read_only(own_recording):
    recording = open_recording(own_recording)
    Workspace.claim(recording).review_path.touch()
    own_recording.parent.chmod(0o555)
    try:
        assert Workspace.find(recording).folder == own_recording.parent
    finally:
        own_recording.parent.chmod(0o755)
