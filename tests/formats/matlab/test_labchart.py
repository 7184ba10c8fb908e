from datetime import datetime

import numpy as np
import pytest

from ecgreview.core.errors import FileError
from ecgreview.core.recording import OpenOptions
from ecgreview.formats import open_recording
from tests.formats.matlab.saving import VERSIONS, Rows, save

DATA = np.random.default_rng(1).integers(-900, 900, 6600).astype("f4")
NOON = 738000.5
# Two blocks, of 10 s and 20 s, that start 15 s apart. The second channel is off, and the third at first.
EXPORT = {
    "data": DATA,
    "datastart": np.array([[1, 2001], [-1, -1], [-1, 6001.0]]),
    "dataend": np.array([[2000, 6000], [-1, -1], [-1, 6600.0]]),
    "samplerate": np.array([[200, 200], [0, 0], [0, 30.0]]),
    "titles": Rows(["ECG", "Channel 2", "Finger BP"]),
    "unittext": Rows(["V", "mmHg", "mV"]),
    "unittextmap": np.array([[3, 1], [-1, -1], [-1, 2.0]]),
    "blocktimes": NOON + np.array([0, 15]) / 86400,
}


@pytest.fixture(params=VERSIONS)
def opened(tmp_path, request):
    return lambda variables, **options: open_recording(
        save(tmp_path / "a.mat", variables, request.param), OpenOptions(**options)
    )


@pytest.mark.parametrize(
    ("variables", "options"), [(EXPORT, {}), (EXPORT, {"fs": 999, "dataset": "data"}), ({"s": EXPORT}, {})]
)
def test_blocks_keep_their_times_and_channels_their_rates(opened, variables, options):
    recording = opened(variables, **options)
    assert [(c.name, c.unit, c.fs, c.samples) for c in recording.channels] == [
        ("ECG", "mV", 200, 7000),
        ("Finger BP", "mmHg", 30, 1050),
    ]
    ecg = np.concatenate([DATA[:2000], np.full(1000, np.nan), DATA[2000:6000] * 1000])
    np.testing.assert_array_equal(recording.read(1500, 7000)[0], ecg[1500:])
    np.testing.assert_array_equal(recording.source.read([1], 449, 1050)[0], [np.nan, *DATA[6000:]])
    assert recording.source.start_time == datetime(2020, 7, 28, 12)  # day 737,791 is the first of that year


def test_16_bits_are_shifted_and_then_scaled(opened):
    scales = {"scaleunits": np.full((3, 2), 0.5), "scaleoffset": np.full((3, 2), 10.0)}
    export = EXPORT | {"data": DATA.astype("i2")}
    assert np.array_equal(opened(export | scales).read(0, 2000)[0], (DATA[:2000] + 10) / 2)
    assert opened(export).channels[0].unit == "counts"


@pytest.mark.parametrize(("titles", "lengths"), [(["I", "II"], [2000, 2000]), (["I"], [4400])])
def test_a_vector_of_starts_is_of_channels_or_of_blocks(opened, titles, lengths):
    marks = {"datastart": np.array([1, 2001]), "dataend": np.array([2000, 4000])}
    recording = opened({"data": DATA, "titles": Rows(titles), "samplerate": np.array([200, 200])} | marks)
    assert [channel.samples for channel in recording.channels] == lengths
    assert ("2 s apart" in "".join(recording.source.warnings)) == (len(titles) == 1)


def test_a_change_of_rate_makes_another_channel(opened):
    recording = opened(EXPORT | {"samplerate": np.array([[200, 400], [0, 0], [0, 30.0]])})
    assert [(c.name, c.fs) for c in recording.channels[:2]] == [("ECG", 200), ("ECG (2)", 400)]


@pytest.mark.parametrize(
    "damage", [{"data": DATA[:6500]}, {"dataend": np.ones(5)}, {"samplerate": np.nan}, {"datastart": "x"}]
)
def test_a_damaged_export_is_refused(opened, damage):
    with pytest.raises(FileError, match="no LabChart file, or is damaged"):
        opened(EXPORT | damage)
