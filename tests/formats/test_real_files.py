"""Files from real devices and other programs, against the values listed with them."""

import csv

import edfio
import numpy as np
import pytest

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.arrays import MATCH_S, is_near
from ecgreview.formats import open_recording
from ecgreview.formats.annotators import find_annotators, load_annotations
from ecgreview.formats.wfdb.annotations import read_annotations


@pytest.fixture(scope="module")
def rows(data):
    with (data / "formats/expected.tsv").open(encoding="utf-8") as file:
        listed = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return {data / "formats" / row["file"]: row for row in listed if not row["file"].startswith("text/")}


def test_rates_leads_lengths_and_units(rows):
    annotations = {path.name for path in rows if path.suffix in (".ann", ".qrs")}
    assert annotations == {"p28_12lead.ann", "xyz_3lead.ann", "huge.qrs"}  # each has a test below
    for path, row in rows.items():
        if path.name in annotations:
            continue
        recording = open_recording(path)
        assert len(recording.leads) == int(row["ecg_leads"] or 0), path
        if row["fs_hz"]:
            assert recording.fs == pytest.approx(float(row["fs_hz"]), abs=0.005), path
            # The list counts stored samples; we give the gaps their time too.
            stored = np.isfinite(recording.read(0, recording.samples)).sum() if "EDF+D" in row["notes"] else 0
            assert (stored or recording.samples) == int(row["samples"]), path
        units = {recording.channels[lead].unit for lead in recording.leads}
        if row["unit"].endswith("nV/count"):
            steps = np.diff(np.unique(recording.read(0, 5000)))
            assert units == {"mV"} and steps.min() * 1e6 == pytest.approx(int(row["unit"].split()[0]), abs=1)
        elif row["unit"]:
            assert units == {row["unit"].removeprefix("ADC ")}, path


def test_beats(rows, tmp_path):
    for path, row in rows.items():
        if row["beats"]:
            beats = current_analysis(Workspace.claim(open_recording(path), tmp_path)).consensus().beats()
            assert len(beats) == pytest.approx(int(row["beats"]), rel=0.02, abs=1), path


def test_edf_samples_are_those_of_edfio(rows):
    for path in rows:
        if path.suffix in (".edf", ".bdf"):
            source = open_recording(path).source
            theirs = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path).signals
            for index, (channel, signal) in enumerate(zip(source.channels, theirs, strict=True)):
                ours = source.read([index], 0, channel.samples)[0]
                span = abs(signal.physical_max - signal.physical_min)
                np.testing.assert_allclose(ours[np.isfinite(ours)], signal.data, rtol=1e-6, atol=1e-9 * span)


@pytest.mark.parametrize(
    ("name", "counts"), [("p28_12lead", {"N": 87, "|": 10}), ("xyz_3lead", {"N": 1223, "S": 4})]
)
def test_the_vendors_beats_lie_on_the_ecg(data, tmp_path, name, counts):
    recording = open_recording(data / f"formats/ishne/{name}.ecg")
    assert list(find_annotators(recording)) == ["ann"]
    vendor = load_annotations(recording, "ann")
    assert {symbol: vendor.symbols.count(symbol) for symbol in vendor.symbols} == counts
    ours = current_analysis(Workspace.claim(recording, tmp_path)).consensus().beats()
    assert is_near(vendor.beats().sample, ours.sample, MATCH_S * recording.fs).mean() > 0.95


def test_an_annotation_far_beyond_32_bits(data):
    assert read_annotations(data / "formats/wfdb/huge.qrs", 250).sample.tolist() == [10_000_000_000]
