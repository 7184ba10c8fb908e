"""From unannotated recordings to a subset that plain wfdb and h5py read."""

import csv
import shutil

import h5py
import numpy as np
import pytest
import wfdb

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.cli import main
from ecgreview.export.subset.plan import SubsetPlan
from ecgreview.export.subset.strip_choice import STRATEGIES
from ecgreview.review import edits, note_edits
from ecgreview.review.starting import adopt_analysis
from ecgreview.review.storage.opening import close_review, open_review
from ecgreview.simulate import simulate


@pytest.fixture(scope="module")
def analysed_cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    for seed, name in enumerate(("Smith_John", "Doe_Jane_1", "Doe_Jane_2", "Roe_Ann")):
        simulate(folder / name, hours=0.1, seed=seed).with_suffix(".atr").unlink()
    assert main(["analyze", str(folder), "--jobs", "1"]) == 0
    return folder


@pytest.fixture
def cohort(analysed_cohort, tmp_path):
    return shutil.copytree(analysed_cohort, tmp_path / "cohort")


def planned(cohort, name, *options):
    assert (
        main(
            [
                "subset",
                "plan",
                str(cohort / name),
                str(cohort),
                "--count",
                "8",
                "--patients",
                "each",
                *options,
            ]
        )
        == 0
    )
    return SubsetPlan.load(cohort / name)


def places(plan):
    return [(entry.path.stem, strip) for entry, strip in plan]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_plan_is_seeded_and_its_strips_differ(cohort, strategy):
    one, again = (places(planned(cohort, name, "--strategy", strategy)) for name in ("a.json", "b.json"))
    assert one == again
    assert len(set(one)) == 8


def test_each_strategy_finds_more_of_what_it_seeks_than_chance(cohort):
    def mean(strategy, measure):
        plan = planned(cohort, f"{strategy}{len(list(cohort.iterdir()))}.json", "--strategy", strategy)
        return np.mean([measure(current_analysis(entry.workspace()), *strip) for entry, strip in plan])

    def odd(analysis, start, stop):
        beats = analysis.consensus()
        return np.any((beats.sample >= start) & (beats.sample < stop) & (np.array(beats.symbols) == "V"))

    def split_votes(analysis, start, stop):
        return np.std([len(marks) for marks in analysis.detections(start, stop).values()])

    for strategy, measure in (
        ("noisy", lambda a, *s: a.bad_signal().clipped(*s).total),
        ("rare", odd),
        ("disagreement", split_votes),
    ):
        assert mean(strategy, measure) > 1.5 * mean("random", measure), strategy
    assert [len(entry.strips) for entry in planned(cohort, "s.json", "--strategy", "stratified").entries] == [
        2
    ] * 4


def test_what_was_read_is_exported_as_it_is_in_the_source(cohort, tmp_path, capsys):
    plan, subset, expected = planned(cohort, "plan.json", "--strategy", "stratified"), tmp_path / "subset", []
    assert main(["subset", "export", str(cohort / "plan.json"), str(subset)]) == 1
    assert "has been read" in capsys.readouterr().err
    for entry in plan.entries:
        workspace, (start, stop) = entry.workspace(), entry.strips[0]
        review = open_review(workspace.review_path, workspace.recording, "=Dr Who")
        adopt_analysis(review, current_analysis(workspace))
        review.decide(edits.relabel(review, review.beats(start, stop)[:1], "F"))
        review.decide(note_edits.write_note(review, start + 9, "Mrs Doe was dizzy"))
        review.decide(edits.accept(review, start, stop))
        source = wfdb.read_record(entry.path, layout="uniform", start=start, stop=stop).signals.values
        expected.append((source, review.beats(start, stop) - start))
        close_review(review)
    (patients := tmp_path / "patients.csv").write_text(
        "name;patient\nSmith_John;a\nDoe_Jane_1;b\nDoe_Jane_2;b\nRoe_Ann;c\n", "utf-8-sig"
    )
    assert (
        main(["subset", "export", str(cohort / "plan.json"), str(subset), "--patients", str(patients)]) == 0
    )

    rows = list(csv.DictReader((subset / "manifest.csv").read_text().splitlines()))
    assert [row["record"] for row in rows] == (subset / "RECORDS").read_text().split()
    with h5py.File(subset / "subset.h5") as file:
        for row, (source, beats) in zip(rows, expected, strict=True):
            record, group = str(subset / row["record"]), file[row["split"]][row["record"]]
            assert np.array_equal(
                wfdb.read_record(record, layout="uniform").signals.values, source, equal_nan=True
            )
            assert np.allclose(group["signal"][:].T, source, atol=1e-6, equal_nan=True)
            saved = wfdb.read_annotations(record, annotator="rev")
            is_beat = ~np.isin(saved.symbol, list('+"~'))
            assert saved.sample[is_beat].tolist() == group["beats"][:].tolist() == beats.tolist()
            assert np.array(saved.symbol)[is_beat][0] == group["labels"][0].decode() == "F"
    assert rows[0]["split"] == rows[1]["split"]
    assert {row["split"] for row in rows} == {"train", "validation", "test"}
    assert rows[0]["reader"] == "'=Dr Who"
    assert not [
        p for p in subset.iterdir() if any(word in p.read_bytes() for word in (b"Doe", b"Smith", b"cohort"))
    ]


@pytest.mark.parametrize(
    "content", ["", "[]", '{"format": 1}', '{"format": "ecgreview subset plan", "version": 99}']
)
def test_a_bad_plan_gets_one_message(tmp_path, capsys, content):
    (tmp_path / "plan.json").write_text(content)
    assert main(["subset", "status", str(tmp_path / "plan.json")]) == 1
    assert "plan.json" in capsys.readouterr().err


def read_strips_of(entry):
    workspace = entry.workspace()
    review = open_review(workspace.review_path, workspace.recording, "ann")
    adopt_analysis(review, current_analysis(workspace))
    for strip in entry.strips:
        review.decide(edits.accept(review, *strip))
    close_review(review)


def exported(cohort, name, *options):
    assert (
        main(["subset", "export", str(cohort / "p.json"), str(cohort.parent / name), *map(str, options)]) == 0
    )
    with (cohort.parent / name / "manifest.csv").open(encoding="utf-8-sig") as file:
        return {row["source"]: (row["patient"], row["split"]) for row in csv.DictReader(file)}


def test_splits_stay_as_more_is_read_and_the_plan_remembers_its_patients(cohort, tmp_path, capsys):
    plan, table = planned(cohort, "p.json", "--strategy", "stratified"), tmp_path / "patients.csv"
    table.write_text(
        "record,date,participant_id\nSmith_John,1,a\nDoe_Jane_1,2,b\nDoe_Jane_2,3,b\nRoe_Ann,3,c\n"
    )
    read_strips_of(plan.entries[1])
    first = exported(cohort, "first", "--patients", table)
    printed = capsys.readouterr().out
    assert "3 patients" in printed and "column 3 (participant_id)" in printed and "an empty split" in printed
    for entry in plan.entries:
        read_strips_of(entry)
    second = exported(cohort, "second")
    assert first.items() < second.items() and second == exported(cohort, "third", "--patients", table)
    assert second[plan.entries[0].fingerprint] == second[plan.entries[1].fingerprint]
    assert {split for _, split in second.values()} == {"train", "validation", "test"}
    assert main(["analyze", str(tmp_path / "second"), "--out", str(tmp_path / "again"), "--jobs", "1"]) == 0


def test_one_noisy_recording_does_not_take_every_strip(cohort):
    signals = cohort / "Roe_Ann.dat"
    counts = np.frombuffer(signals.read_bytes(), "<i2")
    noise = np.convolve(np.random.default_rng(0).normal(size=len(counts)), np.hanning(30), "same")
    signals.write_bytes((counts + 0.7 * counts.std() * noise).clip(-30000, 30000).astype("<i2").tobytes())
    assert [name for name, _ in places(planned(cohort, "p.json", "--strategy", "disagreement"))].count(
        "Roe_Ann"
    ) == 4
