import pytest

from ecgreview.core.annotations import Annotations
from ecgreview.core.errors import FileError
from ecgreview.formats import open_recording
from ecgreview.formats.annotators import find_annotators, load_annotations
from ecgreview.formats.wfdb.annotations import write_annotations


@pytest.fixture
def recording(tmp_path):
    (tmp_path / "r[1].hea").write_text("r 1 125\nr[1].d0 16x4 200 16 0 0 0 0 II\n")
    (tmp_path / "r[1].d0").write_bytes(bytes(800))
    (tmp_path / "r[1].atr").write_bytes(b"\x07\x04\0\0")  # a beat at frame 7
    return open_recording(tmp_path / "r[1]")


def test_only_annotation_files_are_found(recording, tmp_path):
    for suffix in "ecg", "xws", "queue.csv", "review.sqlite", "lock", "PDF", "other.atr":
        (tmp_path / f"r[1].{suffix}").touch()
    (tmp_path / "r[1].notes").write_text("some words")
    (tmp_path / "r[1].folder").mkdir()
    assert find_annotators(recording) == {"atr": tmp_path / "r[1].atr", "ecg": tmp_path / "r[1].ecg"}


def test_annotations_load_by_name_or_path_at_the_ecg_rate(recording, tmp_path):
    elsewhere = tmp_path / "out" / "mine.qrs"
    write_annotations(elsewhere, Annotations.of([10]), 250)
    assert load_annotations(recording, "atr").sample.tolist() == [28]
    assert load_annotations(recording, elsewhere).sample.tolist() == [20]
    assert load_annotations(recording, str(elsewhere)).sample.tolist() == [20]


def test_an_unknown_annotator_is_told_the_known_ones(recording):
    with pytest.raises(FileError, match=r"r\[1\]\.qrs: does not exist.*atr"):
        load_annotations(recording, "qrs")


def test_a_signal_that_decodes_as_beats_is_refused(simulated, tmp_path):
    (path := tmp_path / "other.dat").write_bytes(b"\x10\x04\x14\x04" * 500 + b"\0\0")
    with pytest.raises(FileError, match="it holds a signal"):
        load_annotations(open_recording(simulated), path)
