import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from ecgreview.core.errors import Ambiguous, FileError
from ecgreview.core.recording import OpenOptions
from ecgreview.formats import find_recordings, open_recording
from ecgreview.formats.matlab import record as matlab

SIGNAL = np.rint(100 * np.sin(np.arange(600) / [[9], [13]]))


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    path = tmp_path_factory.mktemp("matlab") / "a.mat"

    def run(variables, options=OpenOptions(), **saving):  # noqa: B008
        savemat(path, variables, **saving)
        return open_recording(path, options)

    return run


@given(
    st.sampled_from(["i2", "i4", "f4", "f8"]),
    st.booleans(),
    st.booleans(),
    st.booleans(),
    st.integers(0, 500),
)
def test_any_layout_gives_the_same_window(opened, dtype, by_columns, in_structure, packed, start):
    variables = {"val": (SIGNAL.T if by_columns else SIGNAL).astype(dtype), "Fs": 250, "leads": ["II", "V5"]}
    recording = opened({"holter": variables} if in_structure else variables, do_compression=packed)
    assert (recording.fs, [channel.name for channel in recording.channels]) == (250, ["II", "V5"])
    assert np.array_equal(recording.read(start, start + 100, [1, 0]), SIGNAL[::-1, start : start + 100])


@pytest.mark.parametrize(
    "rate", [{"t": np.arange(600) / 200}, {"isi": 5, "isi_units": "ms"}, {"sampling_rate": 200.0}]
)
def test_times_and_peaks_beside_the_signal_are_not_taken_for_it(opened, rate):
    recording = opened({"x": SIGNAL[0], "locs": np.arange(60), "units": "mV", "scale": 0.01} | rate)
    assert (recording.fs, recording.channels[0].unit) == (200, "mV")
    assert recording.read(0, 600, [0])[0] == pytest.approx(SIGNAL[0] / 100)


def test_what_is_left_open_names_its_flag(opened):
    with pytest.raises(Ambiguous, match=r"--dataset \(a, b\)"):
        opened({"a": SIGNAL, "b": SIGNAL})
    with pytest.raises(Ambiguous, match="--fs"):
        opened({"ecg": SIGNAL, "resp": SIGNAL}, format="4")
    assert opened({"a": SIGNAL, "b": SIGNAL[0]}, OpenOptions(fs=100, dataset="b")).samples == 600


def test_the_unpacked_size_is_limited(opened, monkeypatch):
    monkeypatch.setattr(matlab, "MAX_BYTES", 1 << 20)
    with pytest.raises(FileError, match=r"over 1 MB; save it with -v7\.3"):
        opened({"ecg": np.zeros(200_000), "fs": 250}, do_compression=True)


def test_the_signal_file_of_a_header_is_not_listed_again(tmp_path):
    for name in "ab":
        savemat(tmp_path / f"{name}.mat", {"val": SIGNAL.astype("i2")}, format="4")
    (tmp_path / "a.hea").write_text("a 2 250 600\n" + "a.mat 16+24\n" * 2)
    assert [path.name for path in find_recordings(tmp_path)] == ["a.hea", "b.mat"]
