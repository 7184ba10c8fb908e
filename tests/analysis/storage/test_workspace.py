import json
import os
from pathlib import Path

import pytest

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.annotations import Annotations
from ecgreview.core.errors import FileError
from ecgreview.formats import open_recording
from ecgreview.simulate import simulate

BEATS = Annotations.of([100, 400])


def recording_in(folder, seed=0):
    return open_recording(simulate(folder / "100", 0.005, seed=seed))


def test_two_recordings_of_one_name_do_not_collide(tmp_path, f1):
    recordings = [recording_in(tmp_path / name, seed) for seed, name in enumerate("abc")]
    workspaces = [Workspace.claim(recording, tmp_path / "out") for recording in recordings]
    assert workspaces[0].folder == tmp_path / "out"
    assert len({workspace.folder for workspace in workspaces}) == 3
    for workspace in workspaces:
        current_analysis(workspace)
    for recording, workspace in reversed(list(zip(recordings, workspaces, strict=True))):
        assert Workspace.claim(recording, tmp_path / "out") == workspace
        assert f1(recording.path, current_analysis(workspace).consensus().sample) > 0.8


def test_a_moved_recording_keeps_its_files(tmp_path):
    before = Workspace.claim(recording_in(tmp_path / "a"), tmp_path / "out")
    moved = open_recording((tmp_path / "a").rename(tmp_path / "b") / "100")
    assert Workspace.claim(moved, tmp_path / "out").folder == before.folder


def test_finding_writes_nothing(tmp_path):
    assert not Workspace.find(recording_in(tmp_path), tmp_path / "out").folder.exists()


def test_a_read_only_folder_sends_files_to_the_users_own(tmp_path, private_home, monkeypatch):
    recording = recording_in(tmp_path)
    real = os.open

    def refuse(path, flags, *rest, **options):
        if Path(path).parent == tmp_path and flags & os.O_CREAT:
            raise PermissionError
        return real(path, flags, *rest, **options)

    monkeypatch.setattr("os.access", lambda *_: os.name == "nt")  # there it ignores permissions
    monkeypatch.setattr("os.open", refuse)
    assert Workspace.claim(recording).folder.is_relative_to(private_home)


def test_only_our_own_annotations_are_replaced(tmp_path):
    workspace = Workspace.claim(recording_in(tmp_path))
    truth = workspace.path("atr").read_bytes()
    with pytest.raises(FileError, match="own files"):
        workspace.write_annotations("atr", BEATS)
    assert workspace.path("atr").read_bytes() == truth
    first = workspace.write_annotations("rev", BEATS).read_bytes()
    assert workspace.write_annotations("rev", Annotations.of([7])).read_bytes() != first


def test_a_namesakes_folder_as_out_keeps_its_annotations(tmp_path):
    ours, theirs = recording_in(tmp_path / "a"), recording_in(tmp_path / "b", seed=1)
    (tmp_path / "b" / "100.rev").write_bytes(b"theirs")
    Workspace.claim(ours, tmp_path / "b").write_annotations("rev", BEATS)
    assert (tmp_path / "b" / "100.rev").read_bytes() == b"theirs"
    assert Workspace.find(theirs).folder == tmp_path / "b"


@pytest.mark.parametrize("content", ["", "[1]", '{"written": 3}', '{"written": null}'])
def test_a_damaged_owner_file_is_written_anew(tmp_path, content):
    recording = recording_in(tmp_path)
    (tmp_path / "100.source.json").write_text(content)
    Workspace.claim(recording).write_annotations("rev", BEATS)
    assert json.loads((tmp_path / "100.source.json").read_text())["written"] == ["rev"]


def test_a_copy_of_the_header_in_out_is_no_namesake(tmp_path):
    recording = recording_in(tmp_path / "a")
    (tmp_path / "100.hea").write_bytes(recording.path.read_bytes())
    assert Workspace.claim(recording, tmp_path).folder == tmp_path
