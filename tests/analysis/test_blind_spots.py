"""Exercise, pacing and fast VT, from the signal to the report, with no reader."""

import csv
import json

import numpy as np
import pytest
import wfdb

import ecgreview
from ecgreview.cli import main
from ecgreview.core.arrays import is_near
from ecgreview.core.spans import Spans
from ecgreview.simulate import render_beats
from tests.patients import sinus

FS = 250


@pytest.fixture
def report_of(tmp_path, capsys):
    def read(record):
        assert main(["report", str(record), "--out", str(tmp_path), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return read


def beats_s(record, tmp_path):
    recording = ecgreview.open_recording(record)
    return ecgreview.analyse(recording, tmp_path).beats / recording.fs


def seconds_of(rows, *rhythms):
    return Spans.of((round(row["start_s"]), round(row["end_s"])) for row in rows if row["rhythm"] in rhythms)


def drawn(rr, shapes="N"):
    times = 1 + np.cumsum(rr)
    return render_beats(times, shapes, times[-1] + 1, FS, 2, seed=3), times


def reviewed(signal, tmp_path):
    return ecgreview.open_review(ecgreview.from_array(signal, FS), tmp_path)


@pytest.mark.parametrize("bpm", [150, 175, 200])
def test_a_rate_that_climbs_and_recovers_is_sinus_rhythm(tmp_path, bpm):
    climb = np.geomspace(0.8, 60 / bpm, 200)
    rr = np.concatenate([sinus(30), climb, np.full(250, 60 / bpm), climb[::-1]])
    signal, times = drawn(rr * np.random.default_rng(0).normal(1, 0.006, len(rr)))
    signal += 0.15 * np.sin(2 * np.pi * 2.6 * np.arange(signal.shape[1]) / FS)  # the strides
    with reviewed(signal, tmp_path) as review:
        assert "".join(review.labels) == "N" * len(times)
        assert not list(review.rhythms)


def test_the_same_rate_reached_at_once_is_svt(tmp_path):
    signal, _ = drawn(
        np.concatenate([sinus(40), np.full(250, 60 / 175), sinus(40)]), "N" * 40 + "A" * 250 + "N" * 40
    )
    with reviewed(signal, tmp_path) as review:
        ((start, stop, name),) = review.rhythms
        assert (name, (stop - start) / FS) == ("SVTA", pytest.approx(250 * 60 / 175, abs=2))


@pytest.mark.parametrize("bpm", [130, 180, 230])
def test_each_wave_of_a_short_fast_run_is_a_ventricular_beat(tmp_path, bpm):
    before, after = 1 + np.cumsum(sinus(30)), 32 + np.cumsum(sinus(30))
    run = before[-1] + 0.45 + np.arange(9) * 60 / bpm
    after += run[-1] + 1.2 - after[0]
    signal = render_beats(np.append(before, after), "N", after[-1] + 1, FS, 2, seed=3)
    phase = (np.arange(signal.shape[1]) / FS - run[0]) * bpm / 60
    wave = (np.cos(2 * np.pi * phase) + 0.3 * np.cos(4 * np.pi * phase)) * np.interp(
        phase, [-0.35, -0.15, 8.5, 8.8], [0, 1, 1, 0]
    )
    with reviewed(signal + np.outer([1.1, -0.7], wave), tmp_path) as review:
        ventricular = review.beats[np.equal(review.labels, "V")] / FS
        assert len(ventricular) == len(run) and is_near(run, ventricular, 0.1).all()
        assert [name for *_, name in review.rhythms] == ["VT"]


def test_wide_beats_without_a_spike_are_not_paced(tmp_path):
    signal, times = drawn(np.full(80, 60 / 70), "V")
    with reviewed(signal, tmp_path) as review:
        assert (len(review.beats), "/" in review.labels, len(review.spikes)) == (len(times), False, 0)


def with_spikes(signal, times_s):
    for lag, height in enumerate([2.5, -1.2, 0.3]):
        signal[:, np.rint(times_s * FS).astype(int) + lag] += height
    return signal


@pytest.mark.parametrize(("symbol", "delay_s"), [("V", 0.07), ("N", 0.2)], ids=["ventricular", "atrial"])
def test_spikes_without_capture_are_no_beats_and_leave_an_asystole(tmp_path, symbol, delay_s):
    spikes = np.arange(1.0, 59)
    beats = spikes[(spikes < 30) | (spikes > 35)] + delay_s
    signal = render_beats(beats, symbol, 60, FS, 2, seed=3)
    signal += np.random.default_rng(0).normal(0, 0.005, signal.shape)
    with reviewed(with_spikes(signal, spikes), tmp_path) as review:
        assert review.beats / FS == pytest.approx(beats, abs=0.04)
        assert review.spikes / FS == pytest.approx(spikes, abs=0.01)
        assert set(review.labels) == {"/" if symbol == "V" else "N"}
        assert [name for *_, name in review.rhythms] == ["ASYS"]


def test_fibrillation_is_read_under_spikes(tmp_path):
    rng, spikes = np.random.default_rng(1), np.arange(1.0, 89)
    signal = render_beats(spikes[:40] + 0.07, "V", 90, FS, 2, seed=3)
    for lead in signal:
        hertz, size = (
            np.interp(np.arange(49 * FS), np.arange(100) * FS / 2, rng.normal(0, 1, 100)) for _ in "ab"
        )
        lead[41 * FS :] += 0.3 * np.exp(0.4 * size) * np.sin(2 * np.pi * np.cumsum(5 + hertz) / FS)
    with reviewed(with_spikes(signal, spikes), tmp_path) as review:
        assert sum(stop - start for start, stop, name in review.rhythms if name == "VFL") > 45 * FS


@pytest.mark.parametrize(
    "name", [*(f"treadmill{n}" for n in range(2, 13, 2)), "preterm0", "small_p", "mri", "paced", "chest"]
)
def test_a_record_without_arrhythmia_gets_no_episode_and_no_run(data, report_of, name):
    with (data / "field" / "expected.tsv").open(encoding="utf-8") as file:
        absent = next(row["absent"] for row in csv.DictReader(file, delimiter="\t") if row["record"] == name)
    report = report_of(data / "field" / name)
    assert [
        row for row in (*report["episodes"], *report["doubtful"]) if row["rhythm"] in absent.split()
    ] == []
    assert report["runs"] == []
    assert (report["pacing"] is not None) == (name == "paced")


def test_beats_of_one_shape_are_marked_at_one_point(data, tmp_path):
    assert np.ptp(np.diff(beats_s(data / "field" / "paced", tmp_path))) < 0.035
    changes = np.diff(beats_s(data / "field" / "chest", tmp_path), 2)
    assert 1000 * np.sqrt(np.mean(changes**2)) == pytest.approx(26, abs=1)


@pytest.mark.parametrize(("name", "start_s", "least"), [("615", 1114, 8), ("615", 2013, 8), ("v571l", 40, 5)])
def test_a_real_fast_run_has_its_beats_and_is_printed(data, report_of, name, start_s, least):
    runs = report_of(data / "unseen3" / name)["runs"]
    near = [run for run in runs if run["kind"] == "V" and 0 <= run["start_s"] - start_s < 5]
    assert any(run["beats"] >= least and run["bpm"] >= 120 for run in near)


def test_a_run_out_of_a_standstill_is_printed(data, report_of):
    assert seconds_of(report_of(data / "unseen3" / "v448s")["episodes"], "VT").covers(40, 44)


def test_vt_and_fibrillation_under_real_spikes_are_printed(data, report_of):
    found = seconds_of(report_of(data / "unseen3" / "602")["episodes"], "VT", "VFL")
    assert found.clipped(1247, 1634).total > 340


def test_an_asystole_is_listed_where_the_pacing_stops(data, report_of):
    report = report_of(data / "unseen3" / "a639l")
    assert seconds_of([*report["episodes"], *report["doubtful"]], "ASYS").clipped(37, 45).total >= 4


def test_a_patient_with_wide_beats_and_no_pacemaker_has_no_paced_beat(data, report_of):
    report = report_of(data / "unseen3" / "857")
    assert (report["pacing"], report["spikes_may_not_show"]) == (None, True)


@pytest.mark.parametrize(
    ("record", "symbols", "floor"),
    [
        ("mitdb/208", "VE", 0.97),
        ("mitdb/209", "SAaJ", 0.9),
        ("mitdb/217", "/", 0.97),
        ("svdb2/869", "VE", 0.9),
        ("svdb2/865", "SAaJ", 0.9),
        ("unseen3/868", "VE", 0.6),
    ],
)
def test_the_labels_of_real_records_keep_their_f1(data, tmp_path, record, symbols, floor):
    truth = wfdb.read_annotations(data / record, annotator="atr")
    result = ecgreview.analyse(ecgreview.open_recording(data / record), tmp_path)
    free = truth.sample[np.isin(truth.symbol, list("FfQ"))]  # any label will do on these
    true, found = (
        truth.sample[np.isin(truth.symbol, list(symbols))],
        result.beats[np.isin(result.labels, list(symbols))],
    )
    found = found[~is_near(found, free, 0.15 * truth.fs)]
    assert 2 * is_near(true, found, 0.15 * truth.fs).sum() / (len(true) + len(found)) > floor
