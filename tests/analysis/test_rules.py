"""The list of rules, and the cases that need those which the benchmark shows no gain from."""

import json
import re
from pathlib import Path

import numpy as np

import ecgreview
from ecgreview.analysis.pipeline.rules import RULES
from ecgreview.cli import main


def test_the_manual_lists_the_rules_in_their_order():
    page = (Path(__file__).parents[2] / "docs" / "rules.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE) == [rule.__name__ for _, rule in RULES]


def test_the_usual_beats_of_a_patient_who_is_always_paced_are_paced(data, tmp_path):
    recording = ecgreview.open_recording(data / "unseen3" / "a639l")
    result = ecgreview.analyse(recording, tmp_path)
    assert np.mean(np.equal(result.labels, "/")[result.beats < 37 * recording.fs]) > 0.9


def test_the_standstill_after_a_shock_is_listed(data, tmp_path, capsys):
    record = data / "unseen3" / "602"
    assert main(["report", str(record), "--out", str(tmp_path), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert any(
        e["rhythm"] == "ASYS" and 1630 < e["start_s"] < 1640 for e in report["episodes"] + report["doubtful"]
    )


def test_deleting_a_paced_beat_teaches_no_failure_to_capture(data, tmp_path):
    with ecgreview.open_review(
        recording := ecgreview.open_recording(data / "mitdb" / "217"), tmp_path
    ) as review:
        before, at = review.beats, round(19.85 * recording.fs)
        review.answer(ecgreview.ReviewQuestion([(at - 100, at + 100)], 1, "beat", at, ""), [], [])
        assert len(review.beats) == len(before) - 1
