import numpy as np
import pytest

import ecgreview
from ecgreview.detectors import registry
from ecgreview.simulate import render_beats

NAMES = [name for name in registry.names() if name not in ("rpls", "repdet")]
TIMES = np.arange(1, 59, 0.8)


def found(signal, fs, tmp_path, names, as_published=True):
    recording = ecgreview.from_array(signal, fs, ["II", "V5"])
    result = ecgreview.analyse(
        recording, tmp_path, detectors=names, consensus="vote", as_published=as_published
    )
    return {name: marks / fs for name, marks in result.detections.items()}


def hits(marks):
    return sum(np.abs(marks - time).min(initial=9) < 0.1 for time in TIMES)


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_each_finds_the_beats_of_a_clean_recording(tmp_path, fs):
    for name, marks in found(render_beats(TIMES, "N", 60, fs, 2), fs, tmp_path, NAMES).items():
        # Arteaga's plain second difference drowns in noise at a high rate, and ranks P and T waves too.
        assert hits(marks) >= (30 if name == "arteaga" and fs > 500 else len(TIMES) - 2), name
        assert name == "arteaga" or len(marks) <= len(TIMES) + 3, name


def test_one_artefact_blinds_a_global_threshold_and_not_ours(tmp_path):
    signal = render_beats(TIMES, "N", 60, 360, 2)
    signal[:, 10_000:10_010] += 40 * np.hanning(10)
    published, ours = (
        found(signal, 360, tmp_path, ["chernenko"], form)["chernenko"] for form in (True, False)
    )
    assert hits(published) < 5 and hits(ours) >= len(TIMES) - 2


def test_manikandan_has_no_threshold_and_so_marks_a_pause(tmp_path):
    signal = render_beats(TIMES[(TIMES < 20) | (TIMES > 30)], "N", 60, 360, 2)
    signal += np.random.default_rng(0).normal(0, 0.005, signal.shape)
    published, ours = (
        found(signal, 360, tmp_path, ["manikandan"], form)["manikandan"] for form in (True, False)
    )
    assert ((published > 22) & (published < 28)).any() and not ((ours > 22) & (ours < 28)).any()
