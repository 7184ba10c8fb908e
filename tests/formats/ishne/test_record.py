import struct
from datetime import datetime

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.errors import FileError
from ecgreview.formats import find_recordings, open_recording
from ecgreview.formats.annotators import find_annotators, load_annotations

COUNTS = np.random.default_rng(2).integers(-3000, 3000, (70_000, 2)).astype("<i2")
COUNTS[5, 1], COUNTS[-1] = -32768, 0


def header(magic=b"ISHNE1.0", samples=70_000, leads=2, codes=(6, 15), fs=200, offset=530, day=3):
    made = bytearray(magic.ljust(530, b"\0"))
    struct.pack_into("<4i", made, 10, 8, samples, 522, offset)
    struct.pack_into("40s40s", made, 28, b"Jane", b"Roe")
    struct.pack_into("<15h", made, 132, 2, 5, 1951, day, 2, 2001, 9, 9, 2009, 4, 5, 6, leads, *codes)
    struct.pack_into("<2h", made, 206, 5000, 2500)
    struct.pack_into("<h", made, 272, fs)
    return bytes(made)


def written(folder, tail=b"", **fields):
    (folder / "a.ecg").write_bytes(header(**fields) + COUNTS.tobytes() + tail)
    return folder / "a.ecg"


def test_leads_gains_faults_and_start(tmp_path):
    recording = open_recording(written(tmp_path))
    assert [(lead.name, lead.unit, lead.fs) for lead in recording.channels] == [
        ("II", "mV", 200),
        ("V5", "mV", 200),
    ]
    expected = COUNTS.T * [[0.005], [0.0025]]
    expected[1, 5] = np.nan
    np.testing.assert_allclose(recording.read(3, 70_000, [1, 0]), expected[::-1, 3:], rtol=1e-6)
    assert recording.source.start_time == datetime(2001, 2, 3, 4, 5, 6)
    assert not any(secret in repr(recording.source._header) for secret in ("Jane", "Roe", "1951"))


@pytest.mark.parametrize(
    ("stated", "warned"), [(0, False), (70_000, False), (140_000, False), (2**31 - 1, True)]
)
def test_the_length_is_that_of_the_file(tmp_path, stated, warned):
    recording = open_recording(written(tmp_path, b"odd", samples=stated))
    assert (recording.samples, bool(recording.source.warnings)) == (70_000, warned)


def test_leads_without_names_and_a_date_that_is_none(tmp_path):
    recording = open_recording(written(tmp_path, codes=(1, 1), day=-9))
    assert [channel.name for channel in recording.channels] == ["ECG1", "ECG2"]
    assert recording.leads == (0, 1) and recording.source.start_time is None


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"leads": 0}, "0 leads"),
        ({"leads": 300}, "300 leads"),
        ({"fs": 0}, "no sampling rate"),
        ({"fs": 30_000}, "limit is 20000 Hz"),
        ({"offset": 28}, "outside the file"),
        ({"offset": 10**9}, "outside the file"),
    ],
)
def test_damage_is_refused_with_the_cause(tmp_path, fields, cause):
    with pytest.raises(FileError, match=rf"a\.ecg: .*{cause}"):
        open_recording(written(tmp_path, **fields))


@given(st.dictionaries(st.integers(8, 280), st.integers(0, 255), max_size=40), st.integers(8, 1500))
def test_a_mangled_file_reads_or_is_refused(tmp_path_factory, edits, size):
    made, path = bytearray(header() + COUNTS[:300].tobytes()), tmp_path_factory.getbasetemp() / "mangled.ecg"
    for at, byte in edits.items():
        made[at] = byte
    path.write_bytes(made[:size])
    try:
        assert open_recording(path).read(0, 400).shape[1] == 400
    except FileError as error:
        assert path.name in str(error) and "Roe" not in str(error)


def test_the_vendors_beats_get_wfdb_labels(tmp_path):
    recording = open_recording(written(tmp_path))
    entries = [(b"N", 10), (b"!", 65_535), *((bytes([letter]), 100) for letter in b"VSBPUXCz")]
    made = header(b"ANN  1.0") + struct.pack("<I", 5) + b"".join(struct.pack("<cxH", *e) for e in entries)
    (tmp_path / "a.ann").write_bytes(made)
    assert find_annotators(recording) == {"ann": tmp_path / "a.ann"}
    vendor = load_annotations(recording, "ann")
    assert vendor.sample.tolist() == [15, *range(65_650, 66_400, 100)]
    assert "".join(vendor.symbols) == 'NVSB/Q|"Q' and vendor.text == {7: "calibration pulse"}
    (tmp_path / "a.ann").write_bytes(made[:534])
    assert len(load_annotations(recording, "ann")) == 0
    (tmp_path / "a.ann").write_bytes(made[:-1])
    with pytest.raises(FileError, match="cut short"):
        load_annotations(recording, "ann")


def test_namesakes_open_each_and_keep_their_results_apart(tmp_path):
    written(tmp_path)
    edfio.Edf([edfio.EdfSignal(np.arange(500.0), 100, label="ECG")]).write(tmp_path / "a.edf")
    (tmp_path / "a.hea").write_text("a 1 360\na.dat 16 200 16 0 0 0 0 II\n")
    (tmp_path / "a.dat").write_bytes(bytes(20))
    recordings = [open_recording(path) for path in find_recordings(tmp_path)]
    assert [recording.fs for recording in recordings] == [200, 100, 360]
    assert not any(find_annotators(recording) for recording in recordings)
    assert len({Workspace.claim(recording).folder for recording in recordings}) == 3
