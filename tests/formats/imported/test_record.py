"""What holds for every imported format."""

import csv
import random
import shlex
import sys

import numpy as np
import pytest

import ecgreview
from ecgreview.cli import main
from ecgreview.core.arrays import is_near
from ecgreview.core.errors import Ambiguous, FileError
from ecgreview.formats import find_recordings, open_recording
from ecgreview.formats.annotators import load_annotations
from ecgreview.formats.imported import plugins
from ecgreview.formats.passed_over import passed_over
from tests.formats.imported import samples
from tests.formats.imported.samples import FS, MAKERS, MILLIVOLTS, PATIENT, in_millivolts, written


@pytest.mark.parametrize("name", MAKERS)
def test_the_samples_come_back_by_name_and_from_the_folder(tmp_path, name):
    recording = open_recording(path := written(tmp_path, name))
    assert (recording.fs, recording.path, list(recording.source.warnings)) == (FS, path, [])
    assert np.allclose(in_millivolts(recording)[:2], MILLIVOLTS, atol=1e-5)
    assert np.array_equal(recording.read(700, 900), recording.read(0, 1500)[:, 700:900])
    assert find_recordings(tmp_path) == [path]


def damaged(content, chance):
    changed = bytearray(content[: chance.randrange(len(content))] if chance.random() < 0.2 else content)
    for _ in range(chance.randint(1, 4) if changed else 0):
        at = int(len(changed) * chance.random() ** 4)  # mostly in the headers
        changed[at] = chance.choice([0, 255, 127, *b"9-.e", chance.randrange(256)])
    return bytes(changed)


def opens_or_is_refused(path):
    try:
        recording = open_recording(path)
        recording.read(0, min(recording.samples, 9999), range(len(recording.channels)))
    except FileError as error:
        assert path.stem in str(error) and PATIENT not in str(error)
        return False
    return True


@pytest.mark.parametrize("name", MAKERS)
def test_a_damaged_file_opens_or_is_refused_by_name(tmp_path, name, capfd):
    content, chance = MAKERS[name](tmp_path), random.Random(1)
    assert sum(opens_or_is_refused(written(tmp_path, name, damaged(content, chance))) for _ in range(40)) < 40
    assert capfd.readouterr() == ("", "")


def test_a_damaged_biopac_file_does_too(data, tmp_path):
    content, chance = (data / "imports/biopac.acq").read_bytes(), random.Random(1)
    assert (
        sum(opens_or_is_refused(written(tmp_path, "r.acq", damaged(content, chance))) for _ in range(40)) < 40
    )


def test_the_patient_reaches_no_result(tmp_path, private_home, capsys):
    folder, out = tmp_path / "in", tmp_path / "out"
    folder.mkdir()
    for name in "r.dcm", "muse.xml", "aecg.xml", "philips.xml", "r.xdf":
        written(folder, name)
    for command in ("analyze", "export"):
        assert main([command, str(folder), "--out", str(out)]) == 0
    assert main(["info", str(folder / "r.dcm")]) == 0
    assert PATIENT not in "".join(capsys.readouterr())
    files = [path for place in (out, private_home) for path in place.rglob("*") if path.is_file()]
    assert sum(path.suffix == ".rev" for path in files) == 5
    assert not any(PATIENT.encode() in path.read_bytes() for path in files)


@pytest.mark.parametrize(
    ("name", "library"), [("r.dcm", "pydicom"), ("r.xdf", "pyxdf"), ("muse.xml", "defusedxml.ElementTree")]
)
def test_a_missing_library_is_named_with_its_command(tmp_path, monkeypatch, name, library):
    path = written(tmp_path, name)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(
        FileError, match=rf'{library[:5]}.*; install it with: pip install "ecgreview.formats."'
    ):
        open_recording(path)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("r.bin", bytes(16) + b"SCPECG", "SCP-ECG; convert"),
        ("r.vital", b"\x1f\x8b\0", "VitalDB"),
        ("r.pq", b"PAR1\0", "to_csv"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, words):
    with pytest.raises(FileError, match=words):
        open_recording(written(tmp_path, name, content))


def test_a_package_adds_a_format(tmp_path, monkeypatch, request):
    (tmp_path / "acme-1.dist-info").mkdir()
    (tmp_path / "acme-1.dist-info/METADATA").write_text("Name: acme\nVersion: 1\n")
    (tmp_path / "acme-1.dist-info/entry_points.txt").write_text("[ecgreview.formats]\nscp = acme_scp:read\n")
    (tmp_path / "acme_scp.py").write_text(
        "import ecgreview, numpy\ndef read(path):\n"
        "    return ecgreview.from_array(numpy.fromfile(path, '<i2') / 200, 250, ['V5'])\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    plugins.installed.cache_clear()
    request.addfinalizer(plugins.installed.cache_clear)
    recording = open_recording(path := written(tmp_path, "a.SCP", samples.COUNTS[0].tobytes()))
    assert (recording.name, recording.channels[0].name, find_recordings(tmp_path)) == ("a", "V5", [path])
    assert len(ecgreview.analyse(recording, out=tmp_path / "out").beats) == len(samples.BEATS)
    with pytest.raises(FileError, match=r"b\.scp: could not be read by acme_scp:read"):
        open_recording(written(tmp_path, "b.scp", b""))


def test_finding_and_passing_over_list_the_folder_once(tmp_path, listed):
    (tmp_path / "old.doc").touch()
    assert passed_over(tmp_path, find_recordings(tmp_path)) == "passed over old.doc"
    assert listed[tmp_path] == 1
    (tmp_path / "old.doc").rename(tmp_path / "new.doc")
    (tmp_path / "a folder").mkdir()
    assert passed_over(tmp_path, find_recordings(tmp_path)) == "passed over new.doc"


def test_a_folder_names_what_it_passed_over(tmp_path, capsys):
    for name in "r.dcm", "r.atr", "README", "r.scp", "list.xml", "voice.wav", "ages.csv":
        written(tmp_path, name, samples.dicom() if name == "r.dcm" else b"<a/>")
    assert main(["analyze", str(tmp_path), "--out", str(tmp_path / "out")]) == 0
    assert "passed over ages.csv, list.xml, r.scp and voice.wav." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("signal", "why"), [(np.zeros(5000), "since the signal is bad: flat"), (np.zeros(99), "lasts only 0.4 s")]
)
def test_a_recording_with_no_beat_says_why(tmp_path, signal, why):
    with pytest.warns(UserWarning, match=f"no beat was found.*{why}"):
        ecgreview.analyse(ecgreview.from_array(signal, FS), out=tmp_path)


def test_every_row_of_the_expected_imports(data, tmp_path, capsys):
    folder = data / "imports"
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    for row in rows:
        given = dict([shlex.split(row["options"])] if row["options"] else [])
        try:
            recording = ecgreview.open_recording(
                folder / row["file"], fs=float(given.get("--fs", 0)) or None, dataset=given.get("--dataset")
            )
            peaks = "--reference" in given and load_annotations(recording, str(folder / given["--reference"]))
        except FileError as error:
            assert row["may_refuse"] and not isinstance(error, Ambiguous), error
            continue
        assert "refusal" not in row["what"]
        assert recording.fs == float(row["fs_hz"]), row
        assert len(recording.leads) == (12 if row["file"] == "muse.xml" else int(row["ecg_leads"])), row
        if row["largest_mv"]:
            first = recording.read(0, recording.samples)[0] * (
                recording.channels[recording.leads[0]].millivolts or 1
            )
            assert np.nanmax(np.abs(first)) == pytest.approx(float(row["largest_mv"]), abs=0.002), row
        beats = ecgreview.analyse(recording, out=tmp_path).beats
        assert len(beats if peaks is False else peaks) == int(row["beats"]), row
        assert peaks is False or is_near(peaks.sample, beats, 0.02 * recording.fs).mean() > 0.9, row
