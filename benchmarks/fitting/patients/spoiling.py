"""Ways to make a clean recording hard, while its true beats stay known."""

from functools import cache

import numpy as np
from common import data_folder

from ecgreview.formats import open_recording
from fitting.patients.distorting import beat_heights, distorted, with_spikes
from fitting.patients.drawn_hearts import bandpass, log_uniform

NOISES = {"em": 0.25, "ma": 0.14, "bw": 0.06, "band": 0.17, "knocks": 0.09, "bumps": 0.21, "periodic": 0.08}


def spoil(ecg, pressures, beats, fs, rng, as_drawn=False):
    """The leads, the pressures, a rate that changes the heart's, and whether recorded motion went in."""
    ecg, length, kind = (
        _other_leads(ecg, fs, rng),
        ecg.shape[1],
        rng.choice(list(NOISES), p=list(NOISES.values())),
    )
    if not len(pressures) and rng.random() < 0.25:
        pressures = np.array([_pressure(beats, length, fs, rng) for _ in range(rng.integers(1, 3))])
    elif rng.random() < 0.2:
        pressures = pressures[:0]
    is_misled = rng.random() < 0.14
    if is_misled:
        pressures = np.array(
            [_misleading_pressure(beats, length, fs, rng) for _ in range(rng.integers(1, 3))]
        )
    if rng.random() < 0.3 and not as_drawn:
        ecg = distorted(ecg, beats, fs, rng)
    heights = beat_heights(ecg, beats, fs)
    if rng.random() < 0.2 - 0.1 * as_drawn:
        ecg = with_spikes(ecg, beats, fs, rng)[0]
    is_noisy, together = rng.random() < 0.6, on_and_off(length, fs, rng)
    for lead, height in zip(ecg, heights, strict=True):
        when = together if rng.random() < 0.7 else on_and_off(length, fs, rng)
        lead += is_noisy * when * noise(kind, length, fs, rng) * height * log_uniform(0.04, 0.55, rng)
    if rng.random() < 0.12:
        ecg = with_burst(ecg, heights, fs, rng)[0]
    if rng.random() < 0.08:
        hum = np.sin(2 * np.pi * rng.choice([50, 60]) * np.arange(length) / fs) * (fs > 150)
        ecg += np.outer(heights * log_uniform(0.1, 3, rng, len(ecg)), hum)
    is_lost = rng.random() < (0.7 if len(pressures) else 0.15) and not is_misled
    if is_lost:
        lost = (on_and_off(length, fs, rng) > 0.5) | (len(pressures) > 0 and rng.random() < 0.25)
        for row in rng.permutation(len(ecg))[: len(ecg) if len(pressures) else 1]:
            instead = noise(kind, length, fs, rng) * heights[row] * log_uniform(0.02, 1, rng)
            ecg[row, lost] = instead[lost] * (rng.random() < 0.7)
    ecg = ecg[:0] if len(pressures) and not is_misled and rng.random() < 0.1 else ecg
    pace = log_uniform(0.75, 1.5, rng) if rng.random() < 0.5 else 1
    if as_drawn:
        pace = 1
    elif len(beats) > 1 and not len(pressures) and rng.random() < 0.06:  # an infant's tachycardia
        pace = np.median(np.diff(beats)) / fs / rng.uniform(0.18, 0.3)
    return ecg, pressures, round(fs * pace), kind == "em" and (is_noisy or is_lost)


def noise(kind, length, fs, rng, hertz=None):
    """About 1 in size above 1 Hz. `hertz` is the pace of periodic noise."""
    if kind in ("em", "ma", "bw"):
        recorded = recorded_noise(kind)[rng.integers(2)]
        at = rng.integers(len(recorded)) + np.arange(length) * 360 / fs * rng.uniform(0.8, 1.4)
        early, late = (recorded.take(at.astype(int) + step, mode="wrap") for step in (0, 1))
        made = early + (late - early) * (at % 1)
    elif kind == "periodic":  # a runner's strides, a tremor, or a scanner's gradients
        hertz = hertz or (log_uniform(1.2, 3.2, rng) if rng.random() < 0.6 else log_uniform(6, 16, rng))
        unrest = bandpass(rng.normal(size=(length)), fs, 0, 0.7)
        unrest /= unrest.std() + 1e-9
        phase = 2 * np.pi * np.cumsum(hertz * (1 + rng.uniform(0, 0.06) * unrest)) / fs
        sizes = rng.random(4) * rng.uniform(0.3, 0.9) ** np.arange(4)
        made = sum(size * np.sin(n * phase + rng.uniform(0, 7)) for n, size in enumerate(sizes, 1))
        made *= 1 + rng.uniform(0, 0.5) * unrest[::-1]
    elif kind == "bumps":  # steps of an electrode's potential, some sudden and some slow
        steps = rng.laplace(size=(3, length)) * (rng.random((3, length)) < rng.uniform(0.3, 1.5) / fs)
        made = sum(
            bandpass(np.cumsum(own), fs, log_uniform(0.3, 3, rng), log_uniform(4, 20, rng)) for own in steps
        )
    else:
        white, low = rng.standard_t(rng.uniform(2.5, 8), length), log_uniform(0.5, 8, rng)
        white *= 1 if kind == "band" else rng.random(length) < rng.uniform(0.3, 3) / fs
        made = bandpass(white, fs, low, low * rng.uniform(2, 12))
    return rng.choice([-1, 1]) * made / (bandpass(made, fs, 1, fs).std() + 1e-9)


def with_burst(ecg: np.ndarray, heights: np.ndarray, fs: float, rng: np.random.Generator) -> tuple:
    """Add some seconds of scratching or rocking, which mimic VT. But the patient's own beats march through.

    Return the leads, and which samples that is.
    """
    length, hertz = ecg.shape[1], log_uniform(2.5, 7, rng)
    inside = np.abs(np.arange(length) - rng.integers(length)) < log_uniform(0.8, 4, rng) * fs
    kind, is_clipped, ecg = rng.choice(["periodic", "em"], p=[0.6, 0.4]), rng.random() < 0.3, ecg.copy()
    for lead, height in zip(ecg, heights, strict=True):
        burst = noise(kind, length, fs, rng, hertz) + noise("em", length, fs, rng) * rng.uniform(0.1, 0.6)
        lead += (
            bandpass(inside * 1.0, fs, 0, 3) * burst * height * log_uniform(0.15, 0.7 + 2 * is_clipped, rng)
        )
        if is_clipped:
            lead[inside] = lead[inside].clip(
                *(np.median(lead) + np.array([-1, 1]) * height * rng.uniform(1, 2))
            )
    return ecg, inside


def blood_flow_waves(beats: np.ndarray, length: int, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Return the waves, about 1 high, that each stroke of blood adds in a scanner's magnetic field."""
    impulses, ages = np.bincount(beats, minlength=length)[:length], np.arange(round(1.2 * fs)) / fs
    usual, varying = (
        bandpass(rng.normal(size=len(ages)), fs, 1.5, rng.uniform(5, 12)),
        noise("band", length, fs, rng),
    )
    usual *= (1 - np.exp(-ages / 0.04)) * np.exp(-ages / rng.uniform(0.2, 0.8))
    waves = np.convolve(impulses, usual / np.ptp(usual))[:length]
    return waves + bandpass(varying, fs, 2, 10) * rng.uniform(0, 0.08)


def _other_leads(ecg, fs, rng):
    """As other electrodes and other recorders would have seen the same heart."""
    ecg = np.nan_to_num(ecg)
    if rng.random() < 0.4:
        ecg = rng.normal(size=(len(ecg), len(ecg))) @ ecg
    if rng.random() < 0.3:
        ecg = np.array(
            [bandpass(lead, fs, log_uniform(0.2, 4, rng), log_uniform(12, 50, rng)) for lead in ecg]
        )
    if rng.random() < 0.15:
        ecg = np.array([bandpass(lead, fs, 0.5, fs) * 4 ** -on_and_off(len(lead), fs, rng) for lead in ecg])
    return ecg


def _pressure(beats, length, fs, rng):
    """An early beat ejects little. The line is sometimes knocked."""
    rr = np.diff(beats, prepend=-fs) / fs
    strokes, age = np.zeros(length + round(fs)), np.arange(round(1.5 * fs)) / fs
    if len(beats):
        filling = np.clip((rr / np.median(rr) - 0.5) * 2.2, 0, 1.2) * rng.normal(1, 0.04, len(beats))
        strokes[beats + np.rint(fs * rng.normal(rng.uniform(0.06, 0.25), 0.004, len(beats))).astype(int)] = (
            filling
        )
    rise = rng.uniform(0.03, 0.07)
    wave = (1 - np.exp(-((age / rise) ** 2))) * np.exp(-age / 0.3) + 0.15 * np.exp(
        -(((age - 0.36) / 0.05) ** 2)
    )
    made = 70 + 50 * np.convolve(strokes, wave)[:length] + rng.normal(0, 0.3, length)
    return made + (rng.random() < 0.5) * on_and_off(length, fs, rng) * noise(
        "bumps", length, fs, rng
    ) * log_uniform(2, 30, rng)


def _misleading_pressure(beats, length, fs, rng):
    """A venous or wedged line with two waves a beat, a balloon pump, a far or a disconnected sensor."""
    if rng.random() < 0.2 or len(beats) < 3:
        return 10 + noise(rng.choice(["band", "bumps"]), length, fs, rng)
    late = beats + round(rng.uniform(0.2, 0.5) * min(fs, np.median(np.diff(beats))))
    late = late[(late < length) & (np.arange(len(late)) % rng.integers(1, 3) == 0)]
    return rng.uniform(0, 1.2) * _pressure(beats, length, fs, rng) + _pressure(late, length, fs, rng)


def on_and_off(length: int, fs: float, rng: np.random.Generator) -> np.ndarray:
    step = rng.choice([1.5, 5, 20, 60]) * fs
    edges = np.cumsum(rng.uniform(0.5, 1.5, int(2 * length / step) + 2) * step)
    on = (np.searchsorted(edges, np.arange(length)) + rng.integers(2)) % 2
    return np.clip(bandpass(on, fs, 0, 2), 0, 1)


@cache
def recorded_noise(kind: str) -> np.ndarray:
    recording = open_recording(data_folder() / "noise" / kind)
    rows = recording.read(0, recording.samples, [0, 1])
    return rows - rows.mean(axis=1, keepdims=True)
