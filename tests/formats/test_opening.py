import subprocess
import sys

import pytest

from ecgreview.core.errors import FileError
from ecgreview.core.recording import OpenOptions
from ecgreview.formats import find_recordings, open_recording

SIGNAL = "r.dat 16 200 16 0 0 0 0 II\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "r.dat").write_bytes(bytes(2000))
    return tmp_path


@pytest.mark.parametrize("name", ["100", "Holter 12.03"])
@pytest.mark.parametrize("suffix", ["", ".hea", ".dat", ".atr"])
def test_a_record_opens_by_any_of_its_names(tmp_path, monkeypatch, name, suffix):
    (tmp_path / f"{name}.hea").write_text(f"{name} 1 360\n{name}.dat 16 200 16 0 0 0 0 II\n")
    (tmp_path / f"{name}.dat").write_bytes(bytes(20))
    (tmp_path / f"{name}.atr").touch()
    monkeypatch.chdir(tmp_path)
    recording = open_recording(name + suffix)
    assert (recording.path, recording.name, recording.samples) == (tmp_path / f"{name}.hea", name, 10)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("", "is empty"),
        ("a letter to a friend", "not a WFDB header"),
        ("\1\0\2", "not text"),
        ("r 0 360", "no signals"),
        ("r 2 360\n" + SIGNAL, "announces 2 signals and lists 1"),
        ("r 1 0\n" + SIGNAL, "impossible sampling rate"),
        ("r 1 -360\n" + SIGNAL, "impossible sampling rate"),
        ("r 1 nan\n" + SIGNAL, "not a WFDB header"),
        ("r 1 20001\n" + SIGNAL, "limit is 20000 Hz"),
        ("r 1 360\nr.dat 16x999999999\n", "limit is 20000 Hz"),
        (f"r 1 100 {32 * 8_640_000}\n" + SIGNAL, "limit is 31 days"),
        ("r 1 1e-9\n" + SIGNAL, "limit is 31 days"),
        ("r 257 360\n" + SIGNAL * 257, "limit is 256"),
        ("r 1 360\nr.dat 17\n", "unknown signal format"),
        ("r 1 360\nr.dat 516\n", "not the FLAC file"),
        ("r 1 360\nlost.dat 16\n", "lost.dat is missing"),
        ("r 1 360\nr.dat 16+5000\n", "no samples"),
        ("r/1 1 360\nr 100\n", "segments of its own"),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_bad_headers_are_refused_with_the_cause(folder, header, cause):
    (folder / "r.hea").write_text(header)
    with pytest.raises(FileError, match=cause):
        open_recording(folder / "r")


@pytest.mark.parametrize(
    ("name", "cause"), [("lost", "does not exist"), ("", "is a folder"), ("r.dat", "known format")]
)
def test_what_is_no_recording_is_refused(folder, name, cause):
    with pytest.raises(FileError, match=cause):
        open_recording(folder / name)


def test_a_given_rate_serves_only_where_none_is_stated(folder):
    (folder / "r.hea").write_text("r 1\n" + SIGNAL)
    (folder / "s.hea").write_text("s 1 360\n" + SIGNAL + "# Simulated with seed 1\n")
    assumed = open_recording(folder / "r")
    given, stated = (open_recording(folder / name, OpenOptions(fs=500)) for name in "rs")
    assert (assumed.fs, given.fs, stated.fs) == (250, 500, 360)
    assert assumed.source.warnings and not given.source.warnings
    assert stated.source.simulated and not given.source.simulated


def test_a_folder_lists_whole_records_and_damaged_ones(folder):
    (folder / "below").mkdir()
    for name in "b", "part", ".hidden", "below/c":
        (folder / f"{name}.hea").write_text("r 1 360\n" + SIGNAL)
    (folder / "a.hea").write_text("a/2 1 360\nlayout 0\npart 1000\n")
    (folder / "layout.hea").write_text("layout 1 360 0\n~ 0 200 16 0 0 0 0 II\n")
    (folder / "bare.hea").write_text("bare 0 360\n")
    (folder / "damaged.hea").write_text("?")
    assert find_recordings(folder) == [folder / name for name in ("a.hea", "b.hea", "damaged.hea")]
    with pytest.raises(FileError):
        find_recordings(folder / "lost")


def test_importing_loads_no_slow_library():
    code = "import sys, ecgreview.formats.annotators; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"wfdb", "pandas", "numba", "scipy.signal", "soundfile"} & set(loaded)
