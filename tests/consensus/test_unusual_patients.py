"""Kinds of recording on which steep slopes mislead every published detector alike."""

import numpy as np
import pytest
from scipy import signal

import ecgreview
from ecgreview.cli import main
from ecgreview.consensus.dissent import with_dissent
from ecgreview.consensus.raters import Rater
from ecgreview.core.arrays import is_near
from ecgreview.core.recording import Channel, Kind
from ecgreview.core.spans import Spans
from ecgreview.formats.wfdb.writer import write_record
from ecgreview.simulate import render_beats
from tests.patients import sinus

FS = 500
TIMES = 0.6 + np.cumsum(sinus(70))
SECONDS = np.arange(round((TIMES[-1] + 0.7) * FS)) / FS


def bells(times, width, seconds=SECONDS):
    return sum(np.exp(-0.5 * ((seconds - at) / width) ** 2) for at in times)


def heart(times=TIMES, shapes="N", **options):
    return render_beats(times, shapes, len(SECONDS) / FS, FS, **options)[0]


def errors(ecg, truth, fs=FS, within=0.08, **options):
    found = ecgreview.analyse(ecgreview.from_array(ecg, fs), **options).beats / fs
    return int((~is_near(truth, found, within)).sum() + (~is_near(found, truth, within)).sum())


def written(folder, rows, fs, names=("ECG",)):
    channels = [Channel(n, "mV" if n == "ECG" else "mmHg", fs, len(rows[0]), Kind.ECG) for n in names]
    write_record(
        folder / "r.hea", channels, [30000 / (np.abs(row).max() + 1) for row in rows], [np.float32(rows)]
    )
    return folder / "r.hea"


def with_atrial_spikes(lead_s):
    train = np.zeros(len(SECONDS))
    train[np.rint((TIMES - lead_s) * FS).astype(int)] = 1
    spikes = signal.sosfilt(signal.butter(2, (8, 45), "band", fs=FS, output="sos"), train)
    return 0.4 * heart() + 2 * spikes / np.ptp(spikes)


@pytest.mark.parametrize("lead_s", [0.17, 0.25, 0.35])
def test_beats_go_on_the_complex_and_not_on_an_atrial_spike(lead_s):
    assert errors(with_atrial_spikes(lead_s), TIMES) <= 1


def test_a_record_that_is_on_the_spikes_from_end_to_end_is_right_after_five_answers(tmp_path):
    recording = ecgreview.from_array(with_atrial_spikes(0.32), FS)
    fooled = ecgreview.analyse(
        recording, tmp_path, detectors=["pantompkins", "arzeno", "khamis", "unet"], consensus="vote"
    )
    truth = np.rint(TIMES * FS).astype(int)
    assert np.mean(~is_near(fooled.beats, truth, 0.1 * FS)) > 0.4
    with ecgreview.open_review(recording, tmp_path) as review:
        for _ in range(5):
            ((start, stop),) = (question := review.next_question()).spans
            seen = truth[(truth >= start) & (truth < stop)]
            review.answer(question, seen, "N" * len(seen))
        assert len(review.beats) == len(truth)
        assert is_near(review.beats, truth, 0.1 * FS).all()


def test_small_own_beats_are_found_beside_large_ventricular_ones():
    is_large = np.arange(len(TIMES)) % 3 == 2
    times = TIMES - 0.25 * is_large
    assert errors(0.12 * heart(times[~is_large]) + heart(times[is_large], "V"), times) <= 1


def test_a_t_wave_far_taller_than_its_complex_is_no_beat():
    assert errors(0.25 * heart(t_wave_gain=14), TIMES) == 0


def test_a_huge_st_segment_makes_no_second_beat():
    plateau = sum(
        (1 + np.tanh((SECONDS - at - 0.03) / 0.012)) * (1 - np.tanh((SECONDS - at - 0.33) / 0.02))
        for at in TIMES
    )
    assert errors(-0.3 * heart() + 0.25 * plateau, TIMES) == 0


def test_ventricular_beats_with_no_pause_after_them_are_kept_and_hardly_asked_about():
    times = np.sort(np.append(slow := TIMES[::2] * 0.75, slow[::2] + 0.45))
    ecg = heart(times, np.where(np.isin(times, slow), "N", "V"))[: round((times[-1] + 0.6) * FS)]
    assert errors(ecg, times) == 0
    assert sum(q.priority for q in ecgreview.analyse(ecgreview.from_array(ecg, FS)).questions) < 0.5


def test_a_notched_complex_is_not_called_paced():
    result = ecgreview.analyse(
        ecgreview.from_array(
            heart() - 0.7 * bells(TIMES + 0.004, 0.004) + 0.6 * bells(TIMES + 0.04, 0.007), FS
        )
    )
    assert set(result.labels) == {"N"}


@pytest.mark.parametrize("instead", [0, 0.01, 0.3])
def test_the_pulses_carry_the_beats_while_the_ecg_is_dead(tmp_path, instead):
    ages = SECONDS - TIMES[:, None] - 0.2
    pressure = 70 + 50 * ((ages > 0) * (1 - np.exp(-((ages / 0.05) ** 2))) * np.exp(-np.abs(ages) / 0.3)).sum(
        axis=0
    )
    ecg = np.where(SECONDS < 15, heart(), np.random.default_rng(0).normal(0, instead, len(SECONDS)))
    found = (
        ecgreview.analyse(
            ecgreview.open_recording(written(tmp_path, [ecg, pressure], FS, ("ECG", "ABP")))
        ).beats
        / FS
    )
    assert (~is_near(TIMES, found, 0.15)).sum() + (~is_near(found, TIMES, 0.15)).sum() <= 1


@pytest.mark.parametrize("bpm", [245, 280, 320])
def test_an_infants_tachycardia_is_followed(bpm):
    speed = bpm / 120
    times = 0.3 + 0.5 * np.arange(150)
    assert errors(render_beats(times, "N", times[-1] + 0.3, 250)[0], times / speed, 250 * speed, 0.05) <= 1


@pytest.mark.parametrize(("species", "speed"), [("dog", 1.6), ("rabbit", 3), ("rat", 5), ("mouse", 8)])
def test_each_species_is_followed_at_its_own_rate(species, speed):
    assert errors(heart(), TIMES / speed, FS * speed, 0.01, species=species) == 0


def test_a_mouse_taken_for_a_person_is_noticed_and_the_flag_is_named(tmp_path, capsys):
    header = str(written(tmp_path, [heart()[::4]], 1000))
    assert main(["analyze", header, "--jobs", "1"]) == 1
    assert "--species" in capsys.readouterr().err
    assert main(["analyze", header, "--jobs", "1", "--species", "mouse"]) == 0
    assert f"{len(TIMES)} beats" in capsys.readouterr().out


def test_electrode_motion_with_no_ecg_is_unreadable():
    rng = np.random.default_rng(0)
    steps = rng.laplace(size=300 * 250) * (rng.random(300 * 250) < 2 / 250)
    motion = signal.sosfiltfilt(signal.butter(2, (0.7, 9), "band", fs=250, output="sos"), np.cumsum(steps))
    result = ecgreview.analyse(ecgreview.from_array(motion + rng.normal(0, 0.01, len(motion)), 250))
    assert len(result.beats) <= 10
    assert sum(q.stop - q.start for q in result.questions if "unreadable" in q.reason) > 0.8 * len(motion)


def test_steep_t_waves_are_not_shaded_as_noise(tmp_path):
    ecg = 0.6 * heart(shapes="/") + 0.5 * bells(TIMES + 0.22, 0.02) - 0.4 * bells(TIMES + 0.4, 0.02)
    assert main(["analyze", str(written(tmp_path, [ecg], FS)), "--jobs", "1"]) == 0
    assert "noise" not in (tmp_path / "r.quality.csv").read_text()


def test_a_rater_that_steadily_says_otherwise_widens_the_doubt_and_noise_does_not():
    beats = 200 * np.arange(1, 60)
    places = np.sort(np.append(beats, beats + 70))
    sure = np.where(np.isin(places, beats), 0.9999, 0.0001)
    steady, erratic = (
        Rater(marks, 0, Spans(), 0, True, True)
        for marks in (beats + 70, np.sort(np.random.default_rng(0).choice(places, 50, replace=False)))
    )
    widened = with_dissent(places, sure, [steady], 250)
    assert np.array_equal(widened > 0.5, sure > 0.5)
    assert np.median(np.minimum(widened, 1 - widened)) > 0.2
    assert np.median(np.abs(with_dissent(places, sure, [erratic], 250) - sure)) == 0


@pytest.mark.parametrize(
    ("name", "species"),
    [("fast", "human"), ("rabbit", "human"), ("mouse", "mouse"), ("interpolated_pvcs", "human")],
)
def test_the_recorded_cases(data, tmp_path, name, species):
    recording = ecgreview.open_recording(data / "cases" / name)
    found = ecgreview.score(
        recording, ecgreview.analyse(recording, tmp_path, species=species).beats, tolerance=0.05
    )
    assert found.fn + found.fp <= 1


@pytest.mark.parametrize(
    ("name", "most"), [("2639", 2), ("1993", 10), ("2885", 17), ("1195", 30), ("sele0111", 0)]
)
def test_patients_that_no_fit_has_seen(data, tmp_path, name, most):
    recording = ecgreview.open_recording(data / "unseen" / name)
    found = ecgreview.score(recording, ecgreview.analyse(recording, tmp_path).beats)
    assert found.fn + found.fp <= most


def test_spikes_that_fool_every_voting_detector_are_no_beats(data, tmp_path):
    recording = ecgreview.open_recording(data / "unseen" / "2639")
    result = ecgreview.analyse(recording, tmp_path, detectors=["kashif"])
    assert ecgreview.score(recording, result.detections["pantompkins"]).f1 < 0.7
    assert ecgreview.score(recording, result.beats).f1 > 0.998
