from datetime import date, datetime, time

import edfio
import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.annotations import Annotations
from ecgreview.core.errors import FileError
from ecgreview.core.recording import OpenOptions
from ecgreview.formats import find_recordings, open_recording
from ecgreview.formats.annotators import find_annotators, load_annotations
from ecgreview.formats.edf import data_records
from ecgreview.formats.wfdb.annotations import write_annotations

PER_RECORD, RECORD_BYTES, HEADER_BYTES = 50, 240, 1024
# Where the fields lie in what `content` makes.
START, DATE, RECORDS, DURATION, SIGNALS, UNIT, DIGITAL_HIGH, SAMPLES = 88, 168, 236, 244, 252, 544, 640, 904


def content(onsets=range(10), kind="EDF+C"):
    """Records of 1 s with two leads: the first counts up from 0, and the second down."""
    fixed = [(0, 8), ("X M 02-MAY-1951 Jane_Roe", 80), ("", 80), ("03.02.01", 8), ("04.05.06", 8)]
    fixed += [(HEADER_BYTES, 8), (kind, 44), (len(onsets), 8), (1, 8), (3, 4)]
    each = [(("ECG I", "ECG II", "EDF Annotations"), 16), ([""] * 3, 80), (["uV"] * 3, 8)]
    each += [([limit] * 3, 8) for limit in (-32768, 32767) * 2]
    each += [([""] * 3, 80), ((PER_RECORD, PER_RECORD, 20), 8), ([""] * 3, 32)]
    fields = fixed + [(value, width) for values, width in each for value in values]
    made = "".join(str(value).ljust(width) for value, width in fields).encode()
    for record, onset in enumerate(onsets):
        counts = np.arange(record * PER_RECORD, (record + 1) * PER_RECORD, dtype="<i2")
        made += counts.tobytes() + (-counts).tobytes() + f"+{onset}\x14\x14".encode().ljust(40, b"\0")
    return made


def written(folder, made, changes=()):
    made = bytearray(made)
    for at, text in dict(changes).items():
        field = text.encode("latin-1").ljust(4 if at == SIGNALS else 8)
        made[at : at + len(field)] = field
    (folder / "a.edf").write_bytes(made)
    return folder / "a.edf"


@pytest.mark.parametrize("read_bytes", [100, 5000, 1 << 20])
@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_windows_are_those_of_edfio(tmp_path, monkeypatch, suffix, read_bytes):
    monkeypatch.setattr(data_records, "_READ_BYTES", read_bytes)
    file, signal, read = {
        "edf": (edfio.Edf, edfio.EdfSignal, edfio.read_edf),
        "bdf": (edfio.Bdf, edfio.BdfSignal, edfio.read_bdf),
    }[suffix]
    random, path = np.random.default_rng(1), tmp_path / f"a.{suffix}"
    signals = [
        signal(random.normal(3, 1, 30 * fs), fs, label=name, physical_dimension="mV")
        for name, fs in [("Resp", 10), ("ECG", 256), ("V5", 256)]
    ]
    began = edfio.Recording(startdate=date(2021, 3, 4))
    file(signals, recording=began, starttime=time(5, 6, 7, 250_000), annotations=[]).write(path)
    recording = open_recording(path)
    assert (recording.fs, recording.samples, recording.leads) == (256, 7680, (1, 2))
    assert recording.source.start_time == datetime(2021, 3, 4, 5, 6, 7, 250_000)
    assert not recording.source.warnings
    theirs = np.array([read(path).signals[index].data for index in (2, 1)])
    for start, stop in [(0, 7680), (255, 257), (7679, 7680), *np.sort(random.choice(7680, (20, 2), False))]:
        np.testing.assert_allclose(recording.read(start, stop, [2, 1]), theirs[:, start:stop], atol=1e-6)


@given(st.lists(st.sampled_from([0, 0, 0, 1, 25, 50, 333]), min_size=1, max_size=20), st.data())
def test_gaps_keep_their_time(tmp_path_factory, gaps, data):
    starts = np.cumsum(gaps) + PER_RECORD * np.arange(len(gaps))
    path = written(tmp_path_factory.getbasetemp(), content(starts / PER_RECORD, "EDF+D"))
    expected = np.full(starts[-1] - starts[0] + PER_RECORD, np.nan)
    expected[np.ravel(starts[:, None] - starts[0] + np.arange(PER_RECORD))] = range(len(gaps) * PER_RECORD)
    recording = open_recording(path)
    start = data.draw(st.integers(0, len(expected) - 1))
    stop = data.draw(st.integers(start + 1, len(expected)))
    assert recording.samples == len(expected)
    np.testing.assert_array_equal(recording.read(0, len(expected)), [expected, -expected])
    np.testing.assert_array_equal(recording.read(start, stop)[0], expected[start:stop])


def test_a_week_with_gaps_opens_and_reads_from_a_few_records(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(data_records.Records, "onset_s", lambda _, record: asked.append(record) or 2 * record)
    path = written(tmp_path, content([0], "EDF+D"), {RECORDS: "302400"})
    with path.open("r+b") as file:
        file.truncate(HEADER_BYTES + 302_400 * RECORD_BYTES)
    recording = open_recording(path)
    assert (recording.duration, len(asked)) == (604_799, 2)
    assert np.isnan(recording.read(20_000_000, 20_000_500)[0]).sum() == 250 and len(asked) < 200


@pytest.mark.parametrize(
    ("count", "lost_bytes", "seconds", "warning"),
    [
        ("-1", 0, 10, None),
        ("-1", 7, 9, "last 1 s of 10 s"),
        ("10", 500, 7, "last 3 s of 10 s"),
        ("8", 0, 8, "2 s more"),
    ],
)
def test_what_is_whole_opens(tmp_path, count, lost_bytes, seconds, warning):
    recording = open_recording(written(tmp_path, content()[: -lost_bytes or None], {RECORDS: count}))
    assert recording.read(0, recording.samples)[0].tolist() == list(range(seconds * PER_RECORD))
    assert [warning in text for text in recording.source.warnings] == [True] * bool(warning)


def test_a_channel_without_a_range_leaves_the_others(tmp_path):
    recording = open_recording(written(tmp_path, content(), {DIGITAL_HIGH: "-32768"}))
    assert [channel.unit for channel in recording.channels] == ["counts", "uV"]
    assert recording.read(5, 6).tolist() == [[5], [-5]] and "ECG I:" in recording.source.warnings[0]


@pytest.mark.parametrize("unit", ["µV", "µV".encode().decode("latin-1"), "\x83\xcaV"])
def test_microvolts_in_any_encoding(tmp_path, unit):
    assert open_recording(written(tmp_path, content(), {UNIT: unit})).channels[0].millivolts == 1e-3


@pytest.mark.parametrize(
    ("changes", "year"),
    [
        ({}, 2001),
        ({DATE: "3/2/85"}, 1985),
        ({DATE: "03.02.yy", START: "Startdate 03-FEB-2101"}, 2101),
        ({START: "Startdate X X"}, None),
        *(({DATE: odd}, None) for odd in ("", "2019", "3 Feb 01", "00.00.00", "31.02.01")),
    ],
)
def test_odd_dates(tmp_path, changes, year):
    source = open_recording(written(tmp_path, content(), changes)).source
    assert source.start_time == (year and datetime(year, 2, 3, 4, 5, 6))
    assert "Roe" not in repr(vars(source)) and "1951" not in repr(source._header)


@pytest.mark.parametrize(
    ("made", "changes", "cause"),
    [
        (b"", {}, "is empty"),
        (b"a letter", {}, "not an EDF"),
        (content()[:100], {}, "inside its header"),
        (content()[:700], {}, "inside its header"),
        (content()[:1100], {}, "no samples"),
        (content(), {RECORDS: "99999999"}, "limit is 31 days"),
        (content([0, 32 * 86_400], "EDF+D"), {}, "limit is 31 days"),
        (content(), {SIGNALS: "9999"}, "limit is 256"),
        (content(), {SAMPLES: "99999999"}, "limit is 20000 Hz"),
        (content(), {SAMPLES: "-5"}, "number of samples"),
        (content(), {DURATION: "0"}, "duration"),
        (content([5, 6, 2], "EDF+D"), {}, "backwards"),
        (content([0, 9, 3, 20], "EDF+D"), {}, "overlap"),
        (content([0, "?"], "EDF+D"), {}, "record 2 has no start time"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_refused_with_the_cause(tmp_path, made, changes, cause):
    with pytest.raises(FileError, match=rf"a\.edf: .*{cause}"):
        recording = open_recording(written(tmp_path, made, changes))
        recording.read(0, recording.samples)


@pytest.mark.parametrize("text", ["", "-1", "0", "1e308", "1e-308", "nan", "0.5", "99999999", "\xff"])
def test_any_field_mangled_reads_or_is_refused(tmp_path, text):
    for at in [0, *range(DATE, 200, 8), RECORDS, DURATION, SIGNALS, *range(UNIT, 664, 8), 904, 912, 920]:
        try:
            recording = open_recording(written(tmp_path, content([0, 1, 5], "EDF+D"), {at: text}))
            assert recording.read(0, 200, [0]).shape == (1, 200)
        except FileError as error:
            assert "a.edf" in str(error)


def test_a_file_that_shrinks_while_open_is_an_error(tmp_path):
    recording = open_recording(written(tmp_path, content()))
    written(tmp_path, content()[:2000])
    with pytest.raises(FileError, match="shorter"):
        recording.read(0, 500)


def test_our_header_serves_wfdb_and_leaves_the_recording_alone(tmp_path):
    path = written(tmp_path, content())
    Workspace.claim(open_recording(path)).write_annotations("rev", Annotations.of([7]))
    header = wfdb.rdheader(str(tmp_path / "a"))
    assert (header.n_sig, header.fs, header.sig_len) == (0, 50, 500)
    assert find_recordings(tmp_path) == [path]
    assert {open_recording(tmp_path / name).path for name in ("a", "a.hea", "a.edf")} == {path}


def test_annotators_named_after_the_whole_file(tmp_path):
    recording = open_recording(written(tmp_path, content()))
    write_annotations(tmp_path / "a.edf.qrs", Annotations.of([9]), 50)
    assert list(find_annotators(recording)) == ["qrs"]
    assert load_annotations(recording, "qrs").sample.tolist() == [9]


def test_a_folder_lists_edf_under_any_name_but_no_hypnogram(tmp_path):
    (tmp_path / "night.rec").write_bytes(content())
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "W")]).write(tmp_path / "stages.edf")
    assert find_recordings(tmp_path) == [tmp_path / "night.rec"]


def test_the_user_overrules_a_kind(tmp_path):
    path = written(tmp_path, content())
    assert open_recording(path, OpenOptions(kinds=(("ecg i", "other"),))).leads == (1,)
    with pytest.raises(FileError, match="its channels are ECG I, ECG II"):
        open_recording(path, OpenOptions(kinds=(("V9", "ecg"),)))


def test_an_unclear_channel_is_judged_only_where_none_is_called_ecg(tmp_path, simulated):
    recording = open_recording(simulated)
    lead = np.nan_to_num(recording.read(0, recording.samples_in(60))[0]).astype(float)
    for first, leads in ("ECG", (0,)), ("A", (0, 1)):
        signals = [edfio.EdfSignal(lead, recording.fs, label=name) for name in (first, "Chin")]
        edfio.Edf(signals).write(tmp_path / "a.edf")
        assert open_recording(tmp_path / "a.edf").leads == leads
