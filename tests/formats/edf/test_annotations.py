import edfio
import pytest

from ecgreview.formats.edf.annotations import read_edf_annotations


@pytest.fixture
def read(tmp_path):
    def run(events):
        edfio.Edf([], annotations=[edfio.EdfAnnotation(*event) for event in events]).write(tmp_path / "a.edf")
        return read_edf_annotations(tmp_path / "a.edf", 100)

    return run


@pytest.mark.parametrize("stage", ["R", "N", "W", "S", "L", "?", "Normal"])
def test_what_lasts_an_epoch_is_a_note(read, stage):
    found = read([(0, 30, stage)])
    assert (found.symbols, found.text) == (['"'], {0: f"{stage} (30 s)"})


def test_stages_without_durations_are_told_by_their_spacing(read):
    found = read([(0, None, "W"), (30, None, "N"), (60, None, "R"), (150, None, "R")])
    assert list(found.text.values()) == ["W", "N", "R", "R"] and not len(found.beats())


def test_beats_among_stages_stay_beats(read):
    beats = read([(0, 30, "N"), (1, None, "R"), (1.8, 0.8, "R"), (2.6, None, "R"), (30, 30, "R")]).beats()
    assert (beats.sample.tolist(), beats.symbols) == ([100, 180, 260], ["N"] * 3)
