import csv
import json

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.cli import main
from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.evaluation import scores
from ecgreview.evaluation.matching import _in_order, compare, pair

BEATS = st.lists(st.integers(0, 400), unique=True, max_size=25).map(lambda s: np.array(sorted(s), np.int64))


@given(BEATS, BEATS, st.integers(0, 30))
def test_pairs_are_one_to_one_in_order_and_within_reach(reference, test, reach):
    partner = pair(reference, test, reach)
    paired = partner[partner >= 0]
    assert np.all(np.diff(paired) > 0)
    assert np.all(np.abs(test[paired] - reference[partner >= 0]) <= reach)
    plain = _in_order(reference.tolist(), test.tolist(), reach)
    assert list(zip(np.flatnonzero(partner >= 0).tolist(), paired.tolist(), strict=True)) == plain


def test_the_nearer_of_two_marks_is_the_match_and_flutter_does_not_count():
    reference = Annotations.of([100, 300, 400, 500, 700], [labels.CODE[s] for s in "N[!]V"])
    found = compare(reference, Annotations.of([60, 105, 400, 754, 900]), 54)
    assert found.test.sample[found.partner].tolist() == [105, 754]
    assert found.test.sample[found.is_extra].tolist() == [60, 900]
    assert scores.confusion(found) == {("N", "N"): 1, ("V", "N"): 1, ("none", "N"): 2}


def test_gross_average_and_challenge_by_hand():
    counts = np.array([[90, 10, 0], [5, 5, 5], [0, 0, 0]])
    assert scores.measures(counts.sum(axis=0)) == pytest.approx([95 / 110, 0.95, 190 / 210, 20 / 110])
    assert scores.averages(counts)[:2] == pytest.approx([0.7, 0.75])
    assert scores.challenge_score(counts) == pytest.approx((95 / 110 + 0.95 + 0.7 + 0.75) / 4)


def test_the_interval_is_the_normal_one_where_that_holds():
    missed = np.random.default_rng(0).binomial(100, 0.2, 200)
    low, high = scores.intervals(np.column_stack([100 - missed, missed, 0 * missed]))["sensitivity"]
    assert high - low == pytest.approx(2 * 1.96 * missed.std() / 100 / np.sqrt(200), rel=0.1)


def test_counts_equal_bxbs(data, capsys):
    with (data / "bxb/expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert len(rows) == 18
    for row in rows:
        record = data / row["database"] / row["record"]
        main(
            [
                "score",
                str(record),
                "--out",
                str(data / "bxb"),
                "--test",
                "gqrs",
                "--start",
                row["start_s"],
                "--json",
            ]
        )
        found = json.loads(capsys.readouterr().out)["records"][row["record"]]
        assert [found[name] for name in ("tp", "fn", "fp")] == [
            int(row[name]) for name in ("tp", "fn", "fp")
        ], row


def test_the_command_prints_each_form_and_na_for_an_empty_reference(simulated, tmp_path, capsys):
    def printed(*more):
        assert main(["score", str(simulated), "--out", str(tmp_path), "--test", "qrs", *more]) == 0
        return capsys.readouterr().out

    truth = wfdb.rdann(str(simulated.with_suffix("")), "atr")
    beats = truth.sample[np.isin(truth.symbol, list("NVA"))]
    wfdb.wrann(simulated.stem, "qrs", beats[3:] + 18, ["N"] * (len(beats) - 3), write_dir=str(tmp_path))
    gross = json.loads(printed("--json"))["gross"]
    assert (gross["tp"], gross["fn"], gross["fp"], gross["timing_ms"]) == (len(beats) - 3, 3, 0, 50)
    assert json.loads(printed("--json", "--tolerance", "0.04"))["gross"]["tp"] == 0
    assert next(csv.DictReader(printed("--csv").splitlines()))["fn"] == "3"
    (tmp_path / f"{simulated.stem}.none").write_bytes(b"\0\0")
    assert "n/a" in printed("--reference", "none")


def test_rank_puts_a_poor_detector_last_and_calls_its_scale_relative(simulated, tmp_path, capsys):
    (poor := tmp_path / "metronome.py").write_text("def detect(ecg, fs): return range(0, len(ecg), int(fs))")
    assert (
        main(["rank", str(simulated), "--out", str(tmp_path), "--detectors", f"{poor},khamis,liu,ding"]) == 0
    )
    lines = capsys.readouterr().out.splitlines()
    assert lines[4].startswith("metronome")
    assert "relative" in lines[-1]
