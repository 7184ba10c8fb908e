from datetime import datetime

import h5py
import numpy as np
import pytest

from ecgreview.core.errors import Ambiguous, FileError
from ecgreview.core.recording import OpenOptions
from ecgreview.formats import find_recordings, open_recording

LEADS = np.random.default_rng(3).integers(0, 1000, (2, 900))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.h5"


def test_opensignals_opens_by_itself(path):
    with h5py.File(path, "w") as file:
        device = file.create_group("00:07:80")
        device.attrs.update({"sampling rate": 100, "date": "2018-9-28", "time": "14:39:43.5"})
        device["raw/nSeq"] = np.arange(900)[:, None]
        for number, sensor, lead in (10, "ECG", LEADS[1]), (2, "EDA", LEADS[0]):
            device.create_dataset(f"raw/channel_{number}", data=lead[:, None]).attrs["sensor"] = sensor
    recording = open_recording(path)
    assert [channel.name for channel in recording.channels] == ["EDA", "ECG"]
    assert recording.fs == 100 and recording.read(7, 900).tolist() == [LEADS[1, 7:].tolist()]
    assert recording.source.start_time == datetime(2018, 9, 28, 14, 39, 43, 500_000)


@pytest.mark.parametrize("stored", [LEADS, LEADS.T, np.rec.fromarrays(LEADS, names="I,II")])
def test_any_orientation_or_a_table(path, stored):
    with h5py.File(path, "w", userblock_size=512) as file:
        dataset = file.create_dataset("g/x", data=stored, compression="gzip")
        dataset.attrs.update(channel_names=["I", "II"], units="uV")
        file.attrs["Sample_Rate"] = "250 Hz"
    recording = open_recording(path.rename(path.with_suffix(".mat")), OpenOptions(fs=999))
    assert [(c.name, c.unit, c.fs) for c in recording.channels] == [("I", "uV", 250), ("II", "uV", 250)]
    np.testing.assert_array_equal(recording.read(10, 500, [1, 0]), LEADS[::-1, 10:500])


def test_scaling_invalid_values_and_a_rate_stored_as_a_dataset(path):
    with h5py.File(path, "w") as file:
        file["fs"] = [[128.0]]
        ecg = file.create_dataset("ecg", data=[2, -999, np.inf, 4])
        ecg.attrs.update(scale_factor=0.5, add_offset=1, _FillValue=-999)
    recording = open_recording(path)
    assert recording.fs == 128
    np.testing.assert_array_equal(recording.read(0, 4), [[2, np.nan, np.nan, 3]])


def test_what_is_open_is_asked(path):
    with h5py.File(path, "w") as file:
        file.update({"breath": LEADS[0, :90], "g/ecg": LEADS[1], "patient": "Jane Roe"})
    for dataset in None, "lost":
        with pytest.raises(Ambiguous, match="--dataset") as asked:
            open_recording(path, OpenOptions(dataset=dataset))
        assert asked.value.choices == ["/g/ecg", "/breath"] and "/g/ecg: 900" in asked.value.preview
    with pytest.raises(Ambiguous, match="--fs"):
        open_recording(path, OpenOptions(dataset="g/ecg"))
    assert open_recording(path, OpenOptions(fs=90, dataset="g/ecg")).duration == 10


@pytest.mark.parametrize("dataset", [None, "link", "soft", "group/ecg", "virtual", "raw"])
def test_no_other_file_is_read(path, tmp_path, dataset):
    other = str(tmp_path / "other.h5")
    with h5py.File(other, "w") as file:
        file["ecg"] = LEADS[0]
    with h5py.File(path, "w") as file:
        file.update(link=h5py.ExternalLink(other, "ecg"), group=h5py.ExternalLink(other, "/"))
        file["soft"] = h5py.SoftLink("/link")
        layout = h5py.VirtualLayout((900,), LEADS.dtype)
        layout[:] = h5py.VirtualSource(other, "ecg", (900,))
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("raw", (900,), "i2", external=[(other, 0, 1800)])
    with pytest.raises(FileError, match="links are not followed"):
        open_recording(path, OpenOptions(fs=100, dataset=dataset))


@pytest.mark.parametrize(
    ("shape", "fs", "cause"),
    [
        ((10**12,), 100, "31 days"),
        ((10**9, 10**8), 100, "is 256"),
        ((99,), 1e6, "20000 Hz"),
        ((99,), -1, "rate"),
    ],
)
def test_too_much_is_refused(path, shape, fs, cause):
    with h5py.File(path, "w") as file:
        file.create_dataset("x", shape, "i2", chunks=True).attrs["fs"] = fs
    with pytest.raises(FileError, match=cause):
        open_recording(path)


@pytest.mark.parametrize("size", [0, 5, 100, 3000])
def test_a_cut_file_is_refused(path, size):
    with h5py.File(path, "w") as file:
        file["ecg"] = LEADS
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(FileError, match=r"a\.h5: is (empty|not an HDF5 file, or is damaged)"):
        open_recording(path, OpenOptions(fs=100))


def test_results_are_no_recordings(workspace):
    assert find_recordings(workspace.folder) == []
    with pytest.raises(FileError, match="results of an analysis"):
        open_recording(workspace.path("analysis.h5"))


def test_the_hearts_rate_is_not_the_sampling_rate_and_two_rates_are_a_question(path):
    def rate(at_signal, above, **options):
        with h5py.File(path, "w") as file:
            file.create_dataset("ecg", data=LEADS).attrs.update(at_signal)
            file.update(above)
        return open_recording(path, OpenOptions(**options)).fs

    assert rate({}, {"fs": 360, "rate": 72}) == rate({"fs": 360}, {"fs": 40}) == 360
    assert rate({}, {"fs": 40, "ecg_fs": 360}) == rate({"fs": 360, "sfreq": 359.9}, {}) == 360
    for stated in ({"rate": 72}, {"fs": 360}), ({"fs": 360, "sample_rate": 250}, {}), ({"rate": 72}, {}):
        with pytest.raises(Ambiguous, match="--fs"):
            rate(*stated)
        assert rate(*stated, fs=500) == 500
