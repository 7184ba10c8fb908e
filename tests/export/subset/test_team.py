"""A team's whole job, on computers that are separate folders, with the recordings out of reach."""

import csv
import json
import shutil
from itertools import permutations
from pathlib import Path

import h5py
import numpy as np
import pytest
import wfdb

import ecgreview
from ecgreview.cli import main
from ecgreview.export.subset.packets import Packet
from ecgreview.export.subset.plan import SubsetPlan
from ecgreview.review import edits
from ecgreview.review.packet import PACKET, open_spans
from ecgreview.review.reading import take_reading
from ecgreview.simulate import simulate

READERS = {"A": 0.03, "B": 0.05, "C": 0.15}  # how often each slips on a beat


def run(*words):
    return main([str(word) for word in words])


def truths(plan):
    """The simulator's beats in each strip, from its start, with S for any atrial one."""
    for entry, (start, stop) in SubsetPlan.load(plan):
        marks = wfdb.read_annotations(entry.path.with_suffix(".atr"))
        rows = zip(marks.sample.tolist(), marks.symbol, strict=True)
        yield {at - start: s.replace("A", "S") for at, s in rows if start <= at < stop and s in "NVSA"}


def read_packet(folder, truth, rng, slips):
    """Return how many beats the reader got wrong."""
    wrong = 0
    for name, (start, _) in Packet.load(folder).records.items():
        with ecgreview.open_review(ecgreview.open_recording(folder / name), reader=folder.name) as review:
            beats = truth[int(name[1:]) - 1]
            said = ["F" if rng.random() < slips else symbol for symbol in beats.values()]
            wrong += said.count("F")
            question = review.next_question()
            review.answer(question, np.array(list(beats), int) + start, said, [(*question.spans[0], "N")])
            assert review.next_question() is None
    return wrong


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    home = tmp_path_factory.mktemp("team")
    for seed, fs in enumerate((250, 360, 128)):
        simulate(home / "owner" / "days" / f"Smith{seed}", 120 / 3600, 2, fs, seed)
    plan = home / "owner" / "plan.json"
    assert run("subset", "plan", plan, plan.parent / "days", "--count", 9, "--patients", "each") == 0
    assert run("subset", "assign", plan, home / "sent", "--readers", "C,A,B", "--overlap", 3) == 0
    truth, rng = list(truths(plan)), np.random.default_rng(0)
    shutil.copytree(home / "sent", home / "blank")
    (home / "owner").rename(home / "away")
    wrong = {}
    for reader, slips in READERS.items():
        shutil.move(home / "sent" / reader, folder := home / f"computer {reader}" / reader)
        wrong[reader] = read_packet(folder, truth, rng, slips)
    (home / "away").rename(home / "owner")
    return home, truth, wrong


@pytest.fixture
def job(finished, tmp_path):
    home = shutil.copytree(finished[0], tmp_path / "job")
    return home / "owner" / "plan.json", {name: home / f"computer {name}" / name for name in READERS}


def status(plan, capsys):
    capsys.readouterr()
    assert run("subset", "status", plan, "--json") == 0
    return json.loads(capsys.readouterr().out)


def test_the_result_has_fewer_errors_than_the_best_reader(finished, job, tmp_path, capsys):
    (plan, packets), (_, truth, wrong) = job, finished
    assert run("subset", "collect", plan, packets["A"]) == 0
    assert status(plan, capsys)["unread"] == 9
    assert run("subset", "collect", plan, *packets.values()) == 0
    found = status(plan, capsys)
    assert found["disputed"] > 0 == found["unread"] and found["beat_f1"] == 1
    assert min(READERS, key=lambda name: found["reliability"][name]["beats"]) == "C"

    judge, out = tmp_path / "judge", tmp_path / "out"
    assert run("subset", "adjudicate", plan, judge, "--reader", "J") == 0
    for name in Packet.load(judge).records:
        with ecgreview.open_review(ecgreview.open_recording(judge / name)) as opened:
            review = opened._review
            own = review.record(PACKET)
            for start, stop, part, answers in own.disputes:
                best = list(own.readings.values())[min(range(3), key=lambda n: "F" in answers[n])]
                taken = take_reading(review, best, start, stop, (part,))
                review.decide(taken.also(edits.adjudicate(review, start, stop).changes))
            assert not open_spans(review)
    assert run("subset", "collect", plan, judge) == 0
    assert status(plan, capsys)["agreed"] == 9

    assert run("subset", "export", plan, out, "--fs", 200, "--millivolts") == 0
    errors = 0
    for number, ((entry, _), beats) in enumerate(zip(SubsetPlan.load(plan), truth, strict=True), 1):
        marks, fs = wfdb.read_annotations(out / f"s{number:05}.rev"), ecgreview.open_recording(entry.path).fs
        said = {at: s for at, s in zip(marks.sample.tolist(), marks.symbol, strict=True) if s in "NVSF"}
        assert list(said) == pytest.approx([at * 200 / fs for at in beats], abs=1)
        errors += sum(ours != true for ours, true in zip(said.values(), beats.values(), strict=True))
    assert errors < min(wrong.values())
    with h5py.File(out / "batches.h5") as file:
        assert file["train/signal"].shape[1:] == (2, 2000)
        assert sum(np.count_nonzero(file[split]["beats"]) for split in file) == sum(map(len, truth))
    with (out / "annotations.csv").open() as file:
        assert {"A; B; C", "A; B; J (adjudicator)"} <= {row["readers"] for row in csv.DictReader(file)}
    assert "began from a machine's proposals" in (out / "DATASHEET.txt").read_text("utf-8")


def test_no_order_of_collecting_changes_the_readings(job):
    plan, packets = job
    stored, results = plan.with_suffix(".readings.json"), set()
    before = stored.read_bytes()
    for order in permutations(packets.values()):
        stored.write_bytes(before)
        for packet in (*order, order[0]):
            assert run("subset", "collect", plan, packet) == 0
        results.add(stored.read_bytes())
    assert len(results) == 1


def test_a_packet_names_no_patient_and_no_path(finished):
    for path in (finished[0] / "blank").rglob("*.*"):
        assert not any(word in path.read_bytes() for word in (b"Smith", b"owner"))


@pytest.mark.parametrize("fault", ["older", "cut review", "cut signal", "missing", "foreign"])
def test_a_bad_packet_is_refused_by_name_and_nothing_is_lost(job, capsys, fault):
    plan, packets = job
    run("subset", "collect", plan, packet := packets["A"])
    before = plan.with_suffix(".readings.json").read_bytes()
    if fault == "older":
        packet = plan.parents[1] / "blank" / "A"
    elif fault == "foreign":
        listed = json.loads((packet / "packet.json").read_text())
        (packet / "packet.json").write_text(json.dumps(listed | {"team": "another"}))
    else:
        path = packet / ("s00004.dat" if fault == "cut signal" else "s00004.review.sqlite")
        path.unlink() if fault == "missing" else path.write_bytes(path.read_bytes()[:5000])
    assert run("subset", "collect", plan, packet) == 1
    assert str(packet) in capsys.readouterr().err
    assert plan.with_suffix(".readings.json").read_bytes() == before


def test_several_recordings_need_their_patients_and_quotas_choose_by_label(job, capsys):
    days, plan = job[0].parent / "days", job[0].with_name("other.json")
    assert run("subset", "plan", plan, days) == 1 and "--patients each" in capsys.readouterr().err
    assert run("subset", "plan", plan, days, "--patients", "each", "--want", "V=2") == 0
    assert ["V" in beats.values() for beats in truths(plan)] == [True, True]


def test_a_whole_review_is_collected_as_a_packet_is(job, capsys):
    plan = shutil.copy(job[0], job[0].with_name("whole.json"))
    entry, strip = next(iter(SubsetPlan.load(plan)))
    recording = ecgreview.open_recording(entry.path)
    for reader, symbol in ("P", "N"), ("Q", "F"):
        with ecgreview.open_review(recording, plan.parent / reader, reader=reader) as review:
            beats = review.beats[(review.beats >= strip[0]) & (review.beats < strip[1])]
            review.answer(ecgreview.ReviewQuestion([strip], 1, "beat", 0, ""), beats, symbol * len(beats))
        assert run("subset", "collect", plan, plan.parent / reader / f"{recording.name}.review.sqlite") == 0
    assert status(plan, capsys)["disputed"] == 1


def test_six_cardiologists_agree_as_published_and_are_fused(data, tmp_path, capsys):
    names = ",".join(f"rv{letter}" for letter in "abcdef")
    assert run("agree", data / "irhythm", "--annotators", names, "--out", tmp_path, "--json") == 0
    found = json.loads(capsys.readouterr().out)
    low, high = found["intervals"]["rhythm_kappa"]
    assert low < found["rhythm_kappa"] == pytest.approx(0.60, abs=0.01) and high < 0.7
    assert len(list(tmp_path.glob("*.fused"))) == 164


def test_two_reviews_are_scored_only_where_both_have_read(tmp_path, capsys):
    recording = ecgreview.open_recording(header := simulate(tmp_path / "day", 60 / 3600, 1, 250, 1))
    for reader, stop in ("A", 10_000), ("B", 5000):
        with ecgreview.open_review(recording, reader=reader) as review:
            beats = review.beats[review.beats < min(stop, 5000)]
            review.teaching = False
            review.answer(ecgreview.ReviewQuestion([(0, stop)], 1, "beat", 0, ""), beats, "N" * len(beats))
            review.save()
    assert run("score", header, "--test", "rev_b", "--reference", "rev", "--json") == 0
    assert json.loads(capsys.readouterr().out)["gross"]["f1"] == 1


def test_the_first_stored_packet_and_readings_still_open(tmp_path, capsys):
    home = shutil.copytree(Path(__file__).parents[2] / "fixtures" / "team1", tmp_path / "team")
    assert status(home / "plan.json", capsys)["unread"] == 1
    assert run("subset", "collect", home / "plan.json", home / "B") == 0
    assert status(home / "plan.json", capsys)["disputed"] == 1
