import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgreview.core.errors import Ambiguous, FileError
from ecgreview.core.recording import OpenOptions
from ecgreview.formats import find_recordings, open_recording
from tests.formats.matlab.saving import VERSIONS, Rows, save

SAMPLES = 5000  # enough to stay on the disk in version 7.3
SIGNAL = np.rint(100 * np.sin(np.arange(SAMPLES) / [[9], [13]]))
ECG = SIGNAL[0]


@pytest.fixture(scope="module", params=VERSIONS)
def opened(tmp_path_factory, request):
    path = tmp_path_factory.mktemp("matlab") / "a.mat"
    return lambda variables, **options: open_recording(
        save(path, variables, request.param), OpenOptions(**options)
    )


@settings(max_examples=15)
@given(st.sampled_from(["i2", "f4", "f8"]), st.booleans(), st.booleans(), st.booleans(), st.integers(0, 500))
def test_any_layout_gives_the_same_window(opened, dtype, by_columns, in_structure, in_cells, start):
    leads = (list if in_cells else Rows)(["I", "V5"])
    variables = {"val": (SIGNAL.T if by_columns else SIGNAL).astype(dtype), "Fs": 250, "leads": leads}
    recording = opened({"holter": variables} if in_structure else variables)
    assert (recording.fs, [channel.name for channel in recording.channels]) == (250, ["I", "V5"])
    assert np.array_equal(recording.read(start, start + 100, [1, 0]), SIGNAL[::-1, start : start + 100])


@pytest.mark.parametrize(
    "rate",
    [
        {"t": np.arange(SAMPLES) / 200},
        {"t": np.arange(SAMPLES) * 5.0, "fs": 200},
        {"isi": 5, "isi_units": "ms"},
        {"sampling_rate": 200.0, "rate": 72},
        {"rate": 200},
        {"header": {"fs": 200}, "beats": [ECG[:90], ECG[:80]]},
        {"fs": 40, "fs_x": 200},
    ],
)
def test_times_peaks_and_comments_are_not_taken_for_the_signal(opened, rate):
    others = {"locs": np.arange(60), "comment": "at rest " * 20, "units": "µV", "scale": 0.01}
    recording = opened({"x": ECG} | others | rate)
    assert (recording.fs, recording.channels[0].unit) == (200, "µV")
    assert recording.read(0, 600, [0])[0] == pytest.approx(ECG[:600] / 100)


def test_a_signal_has_the_facts_of_its_structure_and_not_anothers(opened):
    breath = {"x": ECG[:500], "fs": 40, "units": "V", "scale": 3, "header": {"fs": 40}}
    for dataset in "ecg.x", "/ecg/x":
        recording = opened({"ecg": {"x": ECG, "srate": 360}, "resp": breath, "fs": 9}, dataset=dataset)
        assert (recording.fs, recording.channels[0].unit, recording.read(0, 99, [0]).max()) == (360, "", 100)
    with pytest.raises(Ambiguous, match="no sampling rate"):
        opened({"ecg": {"x": ECG}, "resp": breath}, dataset="ecg.x")
    assert opened({"s": (breath, breath | {"fs": 50, "header": ""})}, dataset="s(2).x").fs == 50


@pytest.mark.parametrize(
    ("variables", "choices"),
    [
        ({"ecg": ECG, "fs": 360, "srate": 250}, ["360", "250"]),
        ({"ecg": ECG, "fs1": 360, "fs2": 40}, ["360", "40"]),
        ({"ecg": ECG, "fs": 360, "t": np.arange(SAMPLES) / 250}, ["360", "250"]),
        ({"s": {"ecg": ECG, "rate": 72}, "fs": 360}, ["360", "72"]),
        ({"ecg": ECG, "rate": 72}, []),
    ],
)
def test_a_doubtful_rate_is_asked_for(opened, variables, choices):
    with pytest.raises(Ambiguous, match="--fs") as asked:
        opened(variables)
    assert list(asked.value.choices) == choices
    assert opened(variables, fs=500).fs == 500


@pytest.mark.parametrize(
    ("values", "gain", "unit"),
    [
        (ECG.astype("i2"), 200, "counts"),
        (ECG, 200, "counts"),
        (ECG * 1.01, 200, "counts"),
        (ECG / 200, 200, "mV"),
        (ECG, 1, "mV"),
    ],
)
def test_values_that_still_need_a_gain_are_counts(opened, values, gain, unit):
    assert opened({"ecg": values, "fs": 360, "gain": gain, "units": "mV"}).channels[0].unit == unit


def test_several_signals_need_a_choice(opened):
    with pytest.raises(Ambiguous, match=r"--dataset \(a, b\)"):
        opened({"a": SIGNAL, "b": SIGNAL})
    assert opened({"a": SIGNAL, "b": ECG[:600]}, fs=100, dataset="b").samples == 600


def test_version_4(tmp_path):
    path = save(tmp_path / "a.mat", {"ecg": SIGNAL, "resp": ECG, "fs": 250, "units": "uV"}, "4")
    assert [(c.fs, c.unit) for c in open_recording(path).channels] == [(250, "uV")] * 2


@pytest.mark.parametrize("has_header", [True, False])
def test_version_7_3_is_read_in_parts(tmp_path, has_header):
    path = save(tmp_path / "a.mat", {"fs": 1000, "units": "uV"}, "7.3")
    with h5py.File(path, "r+") as file:
        file.create_dataset("ecg", (2 * 10**9, 3), "f8", chunks=(1000, 3))[10**9] = [1, 2, 3]
    if not has_header:
        path.write_bytes(bytes(128) + path.read_bytes()[128:])
    recording = open_recording(path)
    assert recording.read(10**9, 10**9 + 2).tolist() == [[1, 0], [2, 0], [3, 0]]
    assert recording.channels[0].unit == "uV"


def test_signal_files_and_peaks_are_not_listed(tmp_path):
    for name in "ab":
        save(tmp_path / f"{name}.mat", {"val": SIGNAL.astype("i2"), "locs": np.arange(9)}, "4")
    (tmp_path / "a.hea").write_text("a 2 250 600\n" + "a.mat 16+24\n" * 2)
    save(tmp_path / "r.mat", {"R": np.arange(37) * 300.0, "fs": 360}, "7")
    save(tmp_path / "peaks.mat", {"R": np.arange(9000) * 300.0}, "7.3")
    (tmp_path / "damaged.mat").write_text("MATLAB")
    assert [path.name for path in find_recordings(tmp_path)] == ["a.hea", "b.mat", "damaged.mat"]
    assert open_recording(tmp_path / "a.mat").path.name == "a.hea"
    with pytest.raises(FileError, match="--reference"):
        open_recording(tmp_path / "peaks.mat")


@pytest.mark.parametrize(
    ("name", "dataset", "fs", "largest_mv"),
    [
        ("two_structs", "ecg.x", 360, 1.435),
        ("version_7_3", None, 360, 1.435),
        ("labchart_export", None, 1000, 1.444),
    ],
)
def test_files_as_people_have_them(data, name, dataset, fs, largest_mv):
    recording = open_recording(data / "imports" / f"{name}.mat", OpenOptions(dataset=dataset))
    (lead,) = recording.leads
    samples = recording.read(0, recording.samples)[0] * recording.channels[lead].millivolts
    assert (recording.fs, recording.duration) == (fs, 30)
    assert np.abs(samples - np.median(samples)).max() == pytest.approx(largest_mv, abs=0.002)
