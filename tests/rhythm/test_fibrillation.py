import csv

import numpy as np
import pytest

import ecgreview
from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.export.analysis_files import write_analysis_files
from tests.patients import FS, Patient, sinus, with_fibrillation


@pytest.mark.parametrize("chunk_s", [600, 100])
def test_an_episode_is_found_whole_and_none_of_its_beats_is_s(tmp_path, chunk_s):
    patient, (start, stop) = with_fibrillation()
    workspace = Workspace.claim(patient.recording, tmp_path)
    analysis = current_analysis(workspace, Settings(chunk_s=chunk_s))
    write_analysis_files(workspace, analysis)
    (row,) = csv.DictReader(workspace.path("rhythm.csv").read_text().splitlines())
    assert list(row) == ["start_s", "end_s", "rhythm", "probability"]
    assert (float(row["start_s"]), float(row["end_s"])) == pytest.approx((start / FS, stop / FS), abs=6)
    assert row["rhythm"] == "AFIB"
    assert float(row["probability"]) > 0.8
    beats = analysis.consensus()
    assert set(beats.take((beats.sample > start + 5 * FS) & (beats.sample < stop - 6 * FS)).symbols) == {"N"}


@pytest.mark.parametrize("pattern", ["NV", "NA", "NNA", None])
def test_bigeminy_and_frequent_early_beats_are_not_fibrillation(tmp_path, pattern):
    shapes = np.resize(list(pattern), 240) if pattern else np.random.default_rng(0).choice(list("NNNA"), 240)
    early = shapes != "N"
    patient = Patient.of(sinus(240) * np.where(early, 0.65, 1 + 0.2 * np.roll(early, 1)), shapes)
    with ecgreview.open_review(patient.recording, tmp_path) as review:
        # At random, three early beats come in a row, which may be called a short SVT.
        names = {name for _, _, name in review.rhythms} - (set() if pattern else {"SVTA"})
        assert names == ({"B"} if pattern == "NV" else set())
        assert patient.wrong(review) <= 6


def test_bursts_of_noise_are_not_fibrillation(tmp_path):
    signal, rng = Patient.of(sinus(240), "N" * 240).recording.read(0, 190 * FS), np.random.default_rng(0)
    noise = np.convolve(rng.normal(size=signal.shape[1]), np.hanning(20), "same") * 0.2
    signal += noise * (np.arange(signal.shape[1]) // (30 * FS) % 2)
    with ecgreview.open_review(ecgreview.from_array(signal, FS), tmp_path) as review:
        assert review.rhythms == []
