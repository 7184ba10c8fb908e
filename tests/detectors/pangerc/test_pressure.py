"""rpls, the transit time and repdet, on a synthetic pressure wave."""

import numpy as np
import pytest

from ecgreview.core.arrays import is_near
from ecgreview.core.spans import Spans
from ecgreview.detectors import registry
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.pangerc.pulse_transit import DEFAULT_S, transit_times
from ecgreview.detectors.pangerc.rpls import pulses
from ecgreview.detectors.runner import run_detector
from ecgreview.simulate import render_beats

FS = 250
SECONDS = 120
CLOCK = np.arange(SECONDS * FS) / FS
SINUS = np.cumsum(0.8 + 0.03 * np.sin(np.arange(148)))
TRANSIT_S = 0.26
both = pytest.mark.parametrize("name", ["rpls", "repdet"])


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(CLOCK))


def arterial(times, transit=TRANSIT_S):
    """In mmHg: an upstroke centred `transit` after each beat, a run-off and a dicrotic wave."""
    wave = 70 + 3 * np.sin(2 * np.pi * 0.25 * CLOCK) + noise(0.2)
    for time in times:
        since = np.clip(CLOCK - time - transit, -0.5, None)
        wave += 25 * (1 + np.tanh(since / 0.035)) * np.exp(-np.maximum(since, 0) / 0.35)
        wave += 6 * np.exp(-(((since - 0.33) / 0.05) ** 2))
    return wave


def ecg_of(times, symbols="N"):
    return render_beats(times, symbols, SECONDS, FS, leads=1)[0]


def channel(raw, pressure=True):
    return Lead.prepare(raw, FS, Spans(), "", 0, pressure)


def run(name, pressures, leads=()):
    channels = ChannelSet([channel(raw, False) for raw in leads], [channel(raw) for raw in pressures], FS)
    return run_detector(registry.get(name), channels)


def find(name, pressures, leads=()):
    return run(name, pressures, leads).beats / FS


RHYTHMS = {
    "sinus": SINUS,
    "30 bpm": np.arange(1, 119, 2.0),
    "180 bpm": np.arange(0.5, 119.5, 1 / 3),
    "fibrillation": np.cumsum(np.random.default_rng(1).uniform(0.45, 1.1, 145)),
    "pause": SINUS[(SINUS < 40) | (SINUS > 55)],
}


@pytest.mark.parametrize("case", RHYTHMS)
def test_one_pulse_on_each_upstroke(case):
    times = RHYTHMS[case]
    assert pulses(channel(arterial(times))) / FS == pytest.approx(times + TRANSIT_S, abs=0.04)


@pytest.mark.parametrize("gain", [1e-3, 133.3])
def test_unit_does_not_matter(gain):
    assert pulses(channel(gain * arterial(SINUS))) == pytest.approx(pulses(channel(arterial(SINUS))), abs=1)


NOT_PULSATILE = {
    "constant": np.full(len(CLOCK), 80.0),
    "missing": np.full(len(CLOCK), np.nan),
    "noise": 80 + noise(2),
    "drift": np.cumsum(noise(1)),
    "hum": np.sin(2 * np.pi * 50.3 * CLOCK) + noise(0.05),
    "breathing": 10 + 3 * np.sin(2 * np.pi * 0.25 * CLOCK) + noise(0.02),
    "empty": np.zeros(0),
    "ten samples": np.arange(10.0),
}


@pytest.mark.parametrize("case", NOT_PULSATILE)
def test_no_pulses_without_pulsation(case):
    raw = NOT_PULSATILE[case]
    assert not len(pulses(channel(raw)))
    assert not len(find("repdet", [raw]))
    assert not len(find("repdet", [raw], [np.zeros(len(raw))]))


@both
def test_without_an_ecg_the_live_channel_is_read(name):
    early, late = arterial(SINUS, DEFAULT_S), arterial(SINUS, DEFAULT_S + 0.02)
    early[70 * FS :] = late[: 50 * FS] = np.nan
    assert find(name, [NOT_PULSATILE["noise"], early, late]) == pytest.approx(SINUS, abs=0.05)


@pytest.mark.parametrize("case", ["constant", "missing", "noise"])
def test_unusable_ecg_leaves_the_pulses(case):
    found = find("repdet", [arterial(SINUS, DEFAULT_S)], [NOT_PULSATILE[case]])
    assert found == pytest.approx(SINUS, abs=0.12)


@pytest.mark.parametrize("case", ["constant", "missing", "noise", "hum"])
def test_unusable_pressure_leaves_the_ecg(case):
    assert find("repdet", [NOT_PULSATILE[case]], [ecg_of(SINUS)]) == pytest.approx(SINUS, abs=0.03)


@pytest.mark.parametrize(("fault", "within"), [(np.nan, 0.03), (0.0, 0.03), (noise(2)[: 10 * FS], 0.12)])
def test_pulses_bridge_a_lost_ecg_at_the_measured_transit_time(fault, within):
    ecg = ecg_of(SINUS)
    ecg[50 * FS : 60 * FS] = fault
    assert find("repdet", [arterial(SINUS, 0.35)], [ecg]) == pytest.approx(SINUS, abs=within)


def test_clean_beats_without_a_pulse_are_kept():
    times = np.cumsum(np.tile([1.1, 0.5], 74))
    assert find("repdet", [arterial(times[::2])], [ecg_of(times, "NV" * 74)]) == pytest.approx(
        times, abs=0.08
    )


def test_true_pause_stays_empty():
    times = RHYTHMS["pause"]
    assert find("repdet", [arterial(times)], [ecg_of(times)]) == pytest.approx(times, abs=0.03)


def test_steady_ecg_at_twice_the_pulse_rate_is_left_to_the_pulses():
    doubled = np.arange(0.5, 119.3, 0.5)
    found = find("repdet", [arterial(doubled[::2], DEFAULT_S)], [ecg_of(doubled)])
    assert found == pytest.approx(doubled[::2], abs=0.03)


@both
def test_beats_do_not_depend_on_where_the_window_begins(name):
    pressure, ecg = arterial(SINUS) * np.linspace(0.5, 2, len(CLOCK)), ecg_of(SINUS)
    ecg[60 * FS : 70 * FS] += noise(2)[: 10 * FS]
    whole, part = find(name, [pressure], [ecg]), find(name, [pressure[20 * FS :]], [ecg[20 * FS :]]) + 20
    assert part[part > 52] == pytest.approx(whole[whole > 52], abs=1e-6)
    assert is_near(SINUS, whole, 0.15).all()


@both
def test_feature_and_threshold_are_as_long_as_the_channel(name):
    found = run(name, [arterial(SINUS)[:-77]], [ecg_of(SINUS)[:-77]])
    for trace in (found.feature, found.threshold):
        assert trace.shape == (len(CLOCK) - 77,)
        assert np.isfinite(trace).all()


def test_transit_time_follows_a_change():
    beats = np.rint(SINUS * FS).astype(int)
    delays = np.where(SINUS < 60, 40, 90)
    transit, settled = transit_times(beats, beats + delays, FS), np.abs(SINUS - 60) > 18
    assert np.array_equal(transit.delays[settled], delays[settled])
    assert (transit.matching[settled] == 1).all()


@pytest.mark.parametrize("count", [0, 150])
def test_unrelated_beats_give_the_default_transit_time(count):
    beats = np.sort(np.random.default_rng(2).integers(0, len(CLOCK), count))
    assert set(transit_times(beats, np.rint(SINUS * FS).astype(int), FS).delays) == {round(DEFAULT_S * FS)}


def test_noise_in_every_channel_gives_no_beats():
    assert not len(find("repdet", [NOT_PULSATILE["noise"]], [noise(1, seed=3)]))
