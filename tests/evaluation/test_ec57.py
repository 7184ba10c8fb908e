"""Held to what bxb, rxr and epicmp count."""

import csv
from itertools import groupby

import pytest

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.evaluation.reference import Reference
from ecgreview.evaluation.summary import Scored, summarise
from ecgreview.formats import open_recording
from ecgreview.formats.annotators import load_annotations


def test_every_count_is_that_of_wfdbs_programs(data):
    with (data / "ec57/expected.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    found, wanted = {}, {}
    for (name, start_s), group in groupby(rows, lambda row: (row["record"], row["start_s"])):
        recording = open_recording(data / name)
        test = load_annotations(recording, data / "ec57" / f"{recording.name}.rev")
        tallies = Scored.of(Reference.load(recording, "atr", start_s=float(start_s)), test).tallies
        for row in group:
            key = name, start_s, row["kind"]
            found[key] = tallies[row["kind"]].round(3).tolist()
            wanted[key] = [float(row[column]) for column in ("found", "reference", "true", "test")]
    assert len(wanted) > 250
    assert {
        key: (found[key], wanted[key])
        for key in wanted
        if found[key] != pytest.approx(wanted[key], abs=0.002)
    } == {}


@pytest.fixture
def scored(simulated):
    """Score words against words: a beat each second, and rhythm changes between them."""
    recording = open_recording(simulated)

    def annotations(words):
        rows, second = [], 0
        for word in words.split():
            if word.startswith("("):
                rows.append((second + 0.5, "+", word))
            else:
                rows += [(second + n, symbol, "") for n, symbol in enumerate(word, 1)]
                second += len(word)
        times, symbols, texts = zip(*rows, strict=True)
        codes, texts = [labels.CODE[symbol] for symbol in symbols], {n: t for n, t in enumerate(texts) if t}
        return Annotations.of([recording.samples_in(time) for time in times], codes, text=texts)

    def score(true, claimed):
        reference = Reference.load(recording, "atr")
        reference = type(reference)(**vars(reference) | {"annotations": annotations(true)})
        return summarise({"one": Scored.of(reference, annotations(claimed))})

    return score


def test_a_v_inside_fibrillation_ends_a_supraventricular_run(scored):
    words = "(N NN (AFIB NN V NN V NNN Q NNNNNNN (N NN"
    counts = {name: row["reference"] for name, row in scored(words, words)["ec57"].items()}
    assert [counts[f"S {name}"] for name in ("couplets", "short runs", "long runs")] == [1, 1, 2]


def test_fibrillation_that_is_claimed_in_flutter_is_false_and_one_episode(scored):
    summary = scored("(NSR NN (AFIB NNN (AFL NNNN (AFIB NNN (N N (UNKNOWN", "(N NN (AFIB NNNNNNNNNN (N N")
    assert summary["ec57"]["AF episodes"]["test"] == 1
    assert summary["ec57"]["AF seconds"]["predictivity"] == pytest.approx(0.6)
    assert {name: row["f1"] for name, row in summary["rhythms"].items()} == {"AFIB": 0.75, "AFL": 0, "N": 1}
