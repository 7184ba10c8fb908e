from datetime import datetime

import numpy as np
import pytest

from ecgreview.core.errors import Ambiguous, FileError
from ecgreview.core.recording import OpenOptions
from ecgreview.formats import find_recordings, open_recording
from ecgreview.formats.imported import archive
from tests.formats.imported import samples
from tests.formats.imported.samples import FS, MILLIVOLTS, in_millivolts, written, xdf, xdf_stream, zipped


def test_brainvision_by_channel_in_floats_and_windows_letters(tmp_path):
    written(
        tmp_path, "r.vhdr", samples.brainvision(tmp_path, "VECTORIZED", ("IEEE_FLOAT_32", "<f4"), "cp1252")
    )
    recording = open_recording(tmp_path / "r.eeg")
    assert (recording.channels[0].name, recording.source.start_time) == (
        "ECG, left",
        datetime(2024, 3, 1, 8, 15),
    )
    assert np.allclose(in_millivolts(recording), MILLIVOLTS)


def test_xdf_takes_the_stream_of_ecg_and_keeps_its_gap(tmp_path):
    times = np.arange(1500) / FS + 3 * (np.arange(1500) >= 700)
    path = written(tmp_path, "r.xdf", xdf(xdf_stream(7, "Head", ("Cz", "Pz")), xdf_stream(times=times)))
    wanted = np.insert(MILLIVOLTS, [700] * 3 * FS, np.nan, axis=1)
    assert np.allclose(in_millivolts(open_recording(path)), wanted, equal_nan=True)
    assert open_recording(path, OpenOptions(dataset="Head")).channels[0].name == "Cz"


def test_xdf_asks_where_it_cannot_know_and_says_when_it_is_cut(tmp_path):
    with pytest.raises(Ambiguous, match=r"--dataset \(Amp, Amp 2\)"):
        open_recording(written(tmp_path, "r.xdf", xdf(xdf_stream(1), xdf_stream(2))))
    with pytest.raises(Ambiguous, match="states 500 Hz, but its times give 250 Hz"):
        open_recording(written(tmp_path, "r.xdf", xdf(xdf_stream(fs=500))))
    cut = open_recording(written(tmp_path, "r.xdf", xdf()[:-9]))
    assert cut.samples == 1400 and "cut short" in cut.source.warnings[0]
    with pytest.raises(FileError, match="damaged"):  # four billion samples in no bytes
        open_recording(written(tmp_path, "r.xdf", xdf() + samples.xdf_chunk(3, 1, b"\4\xff\xff\xff\xff")))


def test_a_zip_of_several_asks_and_is_not_listed(tmp_path):
    path = written(
        tmp_path, "all.zip", zipped({"a/r.dcm": samples.dicom(), "b/r.xdf": xdf(), "../r.wav": "x"})
    )
    with pytest.raises(Ambiguous, match=r"a/r\.dcm, b/r\.xdf"):
        open_recording(path)
    assert open_recording(path, OpenOptions(dataset="b/r.xdf")).channels[0].name == "ECG1"
    assert find_recordings(tmp_path) == []


def test_a_zip_of_a_wfdb_record_outlives_a_cleared_cache(tmp_path, private_home):
    header = "r 2 250\nr.dat 16 200 16 0 0 0 0 I\nr.dat 16 200 16 0 0 0 0 II\n"
    path = written(tmp_path, "x.zip", zipped({"r.hea": header, "r.dat": samples.COUNTS.T.tobytes()}))
    for _ in range(2):
        assert np.allclose(in_millivolts(open_recording(path)), MILLIVOLTS)
        next(private_home.rglob("r.dat")).unlink()


def test_a_zip_names_itself_in_a_question_and_has_a_limit(tmp_path, monkeypatch, private_home):
    table = "\n".join(map(str, MILLIVOLTS[0]))
    path = written(tmp_path, "x.zip", zipped({"ecg.csv": table}))
    with pytest.raises(Ambiguous, match=r"x\.zip: ecg\.csv .*--fs"):
        open_recording(path)
    assert open_recording(path, OpenOptions(fs=FS)).samples == 1500
    monkeypatch.setattr(archive, "MOST_MB", 1)
    with pytest.raises(FileError, match="over 1 MB"):
        open_recording(written(tmp_path, "y.zip", zipped({"big.csv": bytes(2 << 20)})))
    assert not list(private_home.rglob("big.csv"))


def test_of_a_folders_arrays_only_the_ecg_is_listed(tmp_path):
    np.save(tmp_path / "ecg.npy", np.repeat(MILLIVOLTS[0], 4))
    np.save(tmp_path / "peaks.npy", np.arange(0, 900_000, 300))
    assert find_recordings(tmp_path) == [tmp_path / "ecg.npy"]
