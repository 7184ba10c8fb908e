"""Beats that are easy to miss, and their look-alikes, which are no beats."""

import numpy as np
import pytest

import ecgreview
from ecgreview.core.arrays import is_near

FS = 250


def waves(times, lobes, seconds):
    """Return a signal with the `lobes`, each a delay, a width and a height, at each of the times."""
    ages = np.arange(round(seconds * FS)) / FS - np.asarray(times)[:, None]
    return sum(height * np.exp(-0.5 * ((ages - at) / width) ** 2).sum(axis=0) for at, width, height in lobes)


def beats_in(*leads):
    ecg = np.array(leads) + np.random.default_rng(0).normal(0, 0.004, np.shape(leads))
    return ecgreview.analyse(ecgreview.from_array(ecg, FS)).beats / FS


def errors(found, truth, within=0.06):
    return int((~is_near(truth, found, within)).sum() + (~is_near(found, truth, within)).sum())


NARROW = [(-0.16, 0.025, 0.08), (0, 0.01, 1), (0.028, 0.009, -0.3), (0.27, 0.045, 0.22)]
SPIKE = [(0, 0.005, -2), (0.03, 0.018, 0.2)]
TWO_LOBES = [(0.085, 0.016, -0.27), (0.18, 0.022, -0.36), (0.5, 0.07, 0.2)]
PACED = 0.6 + np.arange(30.0)


def interpolated():
    sinus = 0.5 + 0.92 * np.arange(13)
    early = sinus[[3, 8]] + 0.44
    usual = waves(sinus, NARROW, 12)
    blunt = waves(early, [(-0.025, 0.03, 0.25), (0.025, 0.03, 0.25), (0.2, 0.05, -0.1)], 12)
    tall = waves(early, [(0, 0.024, 1.3), (0.2, 0.05, -0.5)], 12)
    return (usual + blunt, 0.15 * usual + tall, 1.2 * usual + 1.3 * blunt), np.sort(np.append(sinus, early))


def test_an_interpolated_beat_that_is_plain_on_one_lead_and_blunt_on_the_others_is_kept_or_asked_about():
    leads, truth = interpolated()
    ecg = np.array(leads) + np.random.default_rng(0).normal(0, 0.004, np.shape(leads))
    result = ecgreview.analyse(ecgreview.from_array(ecg, FS))
    assert is_near(result.beats / FS, truth, 0.06).all()
    for missed in truth[~is_near(truth, result.beats / FS, 0.06)]:
        assert any(question.start < missed * FS < question.stop for question in result.questions)


def test_the_same_wave_on_one_lead_alone_is_no_beat():
    sinus = 0.5 + 0.92 * np.arange(13)
    usual = waves(sinus, NARROW, 12)
    assert errors(beats_in(usual, interpolated()[0][1], 1.2 * usual), sinus) == 0


def uneven():
    """Return beats, and a time in most of their long intervals."""
    rr = np.array(
        [0.8, 0.43, 0.72, 0.73, 0.5, 0.41, 0.42, 0.75, 0.85, 0.74, 0.9, 0.69, 0.43, 0.44, 0.8, 0.42]
    )
    times = 0.4 + np.append(0, np.cumsum(rr))
    return times, np.delete(times[:-1][rr > 0.6], [1, 6]) + 0.44


def test_small_sharp_waves_in_the_long_intervals_of_an_uneven_rhythm_are_no_beats():
    times, between = uneven()
    ecg = waves(times, [(0, 0.016, 1), (0.22, 0.045, -0.1)], 11)
    ecg += 0.04 * np.sin(2 * np.pi * 5.7 * np.arange(len(ecg)) / FS)
    ecg += 0.6 * waves(between, [(-0.03, 0.02, 0.08), (0, 0.01, 0.16), (0.035, 0.014, -0.08)], 11)
    assert errors(beats_in(ecg, -0.8 * ecg, 1.3 * ecg), times) == 0


def test_a_faint_beat_that_keeps_the_rhythm_stays():
    times = 0.5 + 0.8 * np.arange(14)
    ecg = waves(np.delete(times, 7), NARROW, 11.5) + waves(
        times[7:8], [(0, 0.01, 0.15), (0.03, 0.01, -0.2)], 11.5
    )
    assert errors(beats_in(ecg, -0.8 * ecg), times) == 0


@pytest.mark.parametrize("gain", [1, -0.3])
def test_a_wide_paced_complex_is_marked_at_one_point_after_its_spike(gain):
    lags = beats_in(gain * waves(PACED, SPIKE + TWO_LOBES, 31)) - PACED
    assert lags.min() > 0.025 and lags.max() < 0.2 and np.ptp(lags) < 0.015


def test_a_spike_that_fails_to_capture_is_not_made_a_beat():
    captured = np.delete(PACED, [9, 20])
    ecg = waves(PACED, SPIKE, 31) + waves(captured, TWO_LOBES, 31)
    assert errors(beats_in(ecg), captured + 0.11, 0.085) == 0


@pytest.mark.parametrize("delay", [0.17, 0.2, 0.24])
@pytest.mark.parametrize("p_wave", [0.1, 0.2])
def test_the_p_wave_after_an_atrial_spike_is_no_first_lobe(delay, p_wave):
    ecg = waves(PACED, [*SPIKE, (0.08, 0.02, -p_wave)], 31) + 0.4 * waves(PACED + delay, NARROW[1:], 31)
    assert errors(beats_in(ecg), PACED + delay, 0.04) == 0


@pytest.mark.parametrize(("name", "most"), [("105", 0), ("109", 0), ("2063", 60)])
def test_the_recorded_patients(data, tmp_path, name, most):
    recording = ecgreview.open_recording(data / "unseen2" / name)
    found = ecgreview.score(recording, ecgreview.analyse(recording, tmp_path).beats)
    assert found.fn + found.fp <= most
