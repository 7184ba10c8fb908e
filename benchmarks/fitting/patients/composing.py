"""Composes a patient's leads: real P waves and complexes, placed separately by a script."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scoring import half_of, records

from ecgreview.core.spans import Spans
from fitting.patients import scripts
from fitting.patients.drawn_hearts import FS, bandpass, drawn_complex, log_uniform, slow_curve
from fitting.patients.fast_runs import recorded_cycles, unbroken_run
from fitting.patients.pacemakers import spike_train
from fitting.patients.scripts import Script
from fitting.patients.spoiling import noise
from fitting.patients.waves import AFTER, BEFORE, P_HALF, Heart, hearts, ventricular_beats

_STEPS = np.arange(-BEFORE, AFTER + 40)
# How often each of I, II and V1 to V6 is the lead. A Holter's mostly resemble II, V1 and V5.
_LEAD_SHARES = (0.08, 0.36, 0.14, 0.08, 0.07, 0.08, 0.12, 0.07)


class Donors(NamedTuple):
    """Real patients' ventricular beats, and cycles of their tachycardias."""

    beats: list[np.ndarray]
    cycles: list[list[np.ndarray]]


@cache
def donors(databases: tuple[str, ...], half: int | None = None) -> Donors:
    """Take the beats from these databases and the cycles from vfdb: of all patients, or of one half."""

    def chosen(*names: str) -> list:
        return [own for name in names for own in records(name) if half in (None, half_of(own))]

    return Donors(
        [beats for beats in map(ventricular_beats, chosen(*databases)) if len(beats) > 2],
        [cycles for cycles in map(recorded_cycles, chosen("vfdb")) if cycles],
    )


def composed(script: Script, length: int, real: Donors, count: int = 1) -> np.ndarray:
    """Return so many clean leads × samples, whose usual complex is about 1 high."""
    rng = script.rng
    heart, other = (hearts()[number] for number in rng.integers(len(hearts()), size=2))
    # Most complexes are narrow; some have a bundle branch block, and an infant's are quick.
    width = rng.choice([1, rng.uniform(1.2, 1.7), rng.uniform(1.6, 2.3)], p=[0.85, 0.1, 0.05])
    if script.is_infant or (script.is_exercise and rng.random() < 0.2):
        width = rng.uniform(0.5, 1)
    return np.array([_lead(script, length, heart, other, width, real) for _ in range(count)])


def _lead(script: Script, length: int, heart: Heart, other: Heart, width: float, real: Donors) -> np.ndarray:
    rng = script.rng
    view = np.eye(8)[rng.choice(8, p=_LEAD_SHARES)] + rng.normal(0, rng.choice([0, 0.1, 0.3]), 8)
    usual, height = view @ heart.complex, np.ptp(view @ heart.complex[:, : BEFORE + 25]) + 0.02
    sway = rng.normal(0, log_uniform(0.01, 0.06, rng), 8) @ heart.complex / height  # with each breath
    usual = usual / height if width == 1 else _widened(usual / height, width, rng)
    usual = usual * np.interp(_STEPS[: len(usual)], [12, 35], [1, log_uniform(0.5, 1.8, rng)])
    foci = [_focus(usual, view @ other.complex, real.beats, rng) for _ in range(3)]
    shapes = [usual, _widened(usual, rng.uniform(1.2, 1.7), rng), *foci[:2], _paced(foci[2], script)]
    p_shapes = _p_shapes(view @ heart.p_wave / height, other.p_wave, script.is_exercise, rng)
    ecg, seconds = _beats(script, length, shapes, sway, heart.rr), np.arange(length) / FS
    ecg += _p_waves(script, length, p_shapes)
    for start, stop, period in script.atrial_waves:
        waves = flutter_waves(seconds - start, period, rng) if period else fibrillation_waves(length, rng)
        ecg += waves * np.interp(seconds, [start, start + 0.15, stop, stop + 0.15], [0, 1, 1, 0])
    times, origins = np.array(script.beats).reshape(-1, 2).T
    for first, last in Spans.where(origins == scripts.IN_UNBROKEN_RUN):
        ecg += unbroken_run(times[first:last], length, real.cycles, rng) * log_uniform(0.35, 3.2, rng)
    for start, stop, name in script.rhythms:
        if name == "ASYS" and rng.random() < 0.5:  # the patient sways or falls
            middle, reach = rng.uniform(start, stop), rng.uniform(0.5, 2)
            swaying = noise(rng.choice(["em", "bw", "bumps"]), length, FS, rng) * log_uniform(0.04, 0.4, rng)
            ecg += swaying * np.exp(-(((seconds - middle) / reach) ** 4))
    for lead in {lead for _, lead in script.spikes}:
        own = np.array([time for time, source in script.spikes if source == lead])
        ecg += spike_train(own, length, FS, rng) * log_uniform(0.15, 9, rng)
    return ecg


def _beats(script: Script, length: int, shapes: list, sway: np.ndarray, resting_rr: float) -> np.ndarray:
    rng, ecg, margin = script.rng, np.zeros(length + 20 * FS), 4 * FS
    times, breath = np.array([time for time, _ in script.beats]), rng.uniform(1, 2.2)
    intervals = np.diff(times, prepend=times[:1] - script.rr).clip(0.2, 1.5)
    recent, depth, qt = intervals[:1].sum(), rng.uniform(0, 0.12), rng.uniform(0.9, 1.12)
    if script.is_exercise:
        breath, depth, sway = 2 * breath, 2 * depth, 2 * sway
    for (time, origin), rr, following in zip(script.beats, intervals, np.roll(intervals, -1), strict=True):
        recent += 0.4 * (rr - recent)
        if origin < len(shapes) and 0 <= (at := margin + int(time * FS) - BEFORE) < length + margin:
            phase = np.sin(breath * time)
            wave = shapes[origin] * (1 + depth * phase + rng.normal(0, 0.02)) + sway * np.cos(breath * time)
            # The T wave comes sooner at a faster rate.
            pace = (
                qt * (min(recent, 1.6 * following) / (resting_rr if origin < scripts.FOCUS else 0.8)) ** 0.42
            )
            steps = _STEPS - time * FS % 1
            steps = np.where(steps > 14, 14 + (steps - 14) / min(pace, 1.2), steps)
            ecg[at : at + len(steps)] += np.interp(steps, _STEPS[: len(wave)], wave, 0, 0)
    return ecg[margin : margin + length]


def _p_waves(script: Script, length: int, shapes: list[np.ndarray]) -> np.ndarray:
    ecg, margin = np.zeros(length + 20 * FS), 4 * FS
    for time, origin in script.p_waves:
        if 0 <= (at := margin + round(time * FS) - P_HALF) < length + margin:
            ecg[at : at + 2 * P_HALF] += shapes[origin] * (1 + script.rng.normal(0, 0.1))
    return ecg[margin : margin + length]


def with_fibrillation(script: Script, ecg: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Let the ventricles flutter or fibrillate for a while, at times under a pacemaker's spikes.

    Return the leads, which samples that is, and the times of all spikes.
    """
    rng, length = script.rng, ecg.shape[1]
    start = rng.integers(-length // 2, length // 2)
    inside = Spans.one(start, max(start, 0) + round(log_uniform(3, 40, rng) * FS)).mask(length)
    outside = np.array([time for time, _ in script.spikes if not inside.take(int(time * FS), mode="clip")])
    spikes = np.arange(rng.random(), length / FS, rng.uniform(0.65, 1.2))[: 99 * (rng.random() < 0.45)]
    spikes = spikes[inside.take((spikes * FS).astype(int), mode="clip")]
    for lead in ecg:
        waves = ventricular_flutter(length, rng)
        train = spike_train(spikes, length, FS, rng, is_unipolar=rng.random() < 0.4)
        waves += train * waves.std() * log_uniform(1.5, 12, rng)
        lead[inside] = waves[inside]
    return ecg, inside, np.sort(np.append(outside, spikes))


def ventricular_flutter(length: int, rng: np.random.Generator) -> np.ndarray:
    """From the even waves of flutter, through twisting ones, to fibrillation."""
    disorder = rng.choice([0.03, 0.15, 0.3])
    phase = np.cumsum(rng.uniform(3.9, 7) * (1 + disorder * slow_curve(length, 1.5, rng))) * 2 * np.pi / FS
    waves = np.sin(phase) + rng.uniform(0, 0.3) * np.sin(2 * phase + rng.uniform(0, 7))
    return waves * np.exp(2 * disorder * slow_curve(length, 0.6, rng)) * log_uniform(0.15, 1.2, rng)


def _p_shapes(
    sinus: np.ndarray, others: np.ndarray, is_exercise: bool, rng: np.random.Generator
) -> list[np.ndarray]:
    """Return a sinus, an ectopic and a retrograde P wave."""
    size = np.clip(np.ptp(sinus) * log_uniform(0.8, 1.9, rng), 0.04, 0.4)
    size = log_uniform(0.01, 0.04, rng) if rng.random() < (0.3 if is_exercise else 0.1) else size
    sinus, ectopic = (wave / (np.ptp(wave) + 1e-6) * size for wave in (sinus, rng.normal(size=8) @ others))
    steps = np.arange(-P_HALF, P_HALF)
    retrograde = -np.interp(steps * rng.uniform(1, 1.5), steps, sinus + 0.3 * ectopic, 0, 0)
    return [
        sinus,
        ectopic * rng.uniform(0.5, 1.3) + sinus * rng.uniform(0, 0.4),
        retrograde * rng.uniform(0.6, 1.3),
    ]


def _focus(
    usual: np.ndarray, other: np.ndarray, real: list[np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    """Return a ventricular beat: a real one, a drawn one, or another patient's beat made slow."""
    kind = rng.choice(3, p=[0.7, 0.1, 0.2] if real else [0, 0.4, 0.6])
    if kind == 0:
        beats = real[rng.integers(len(real))]
        beat = beats[rng.integers(len(beats))]
        wave = beat[rng.integers(len(beat))] if rng.random() < 0.6 else rng.normal(size=len(beat)) @ beat
    elif kind == 1:
        wave = drawn_complex(True, 1, 0.3, 1, rng)[FS // 2 - BEFORE :][: len(usual)]
    else:
        wave = _widened(other, rng.uniform(1.7, 2.6), rng)
    return wave / (np.ptp(wave) + 1e-6) * log_uniform(0.6, 2.8, rng) * rng.choice([-1, 1])


def _widened(wave: np.ndarray, factor: float, rng: np.random.Generator) -> np.ndarray:
    """Return a beat with a slower complex, and a T wave that points away from it."""
    steps = _STEPS[: len(wave)]
    slow = np.interp(
        np.interp(steps, [-BEFORE, 14 * factor, AFTER], [-BEFORE / factor, 14, AFTER]), steps, wave
    )
    area = slow[: BEFORE + round(14 * factor)].sum()
    return slow - area * rng.uniform(0.005, 0.03) * np.exp(-0.5 * ((steps - 70) / 18) ** 2)


def _paced(wave: np.ndarray, script: Script) -> np.ndarray:
    """Stretch a ventricular beat's beginning, so that it follows the spike at once or a little later."""
    steps = _STEPS[: len(wave)]
    onset = min(steps[np.argmax(np.abs(wave) > 0.1 * np.abs(wave).max())] - 2, -6)
    wanted = min(-(script.latency - script.rng.uniform(0, 0.035)) * FS, -8)
    wave = np.interp(
        np.interp(steps, [wanted - 8, wanted, 0, AFTER], [-BEFORE, onset, 0, AFTER]), steps, wave
    )
    return wave * log_uniform(0.2, 1, script.rng)


def flutter_waves(seconds: np.ndarray, period: float, rng: np.random.Generator) -> np.ndarray:
    """A sawtooth, or separate humps as in V1."""
    phase = (
        seconds / period + rng.random() + log_uniform(0.005, 0.05, rng) * slow_curve(len(seconds), 1, rng)
    ) % 1
    if rng.random() < 0.6:
        waves = np.interp(phase, [0, rng.uniform(0.2, 0.45), 1], [0, 1, 0])
    else:
        waves = np.exp(-0.5 * ((phase - 0.5) / rng.uniform(0.08, 0.17)) ** 2)
    waves = waves + rng.normal(0, 0.1) * np.sin(4 * np.pi * phase + rng.uniform(0, 7))
    return bandpass(waves - waves.mean(), FS, 0, 22) * log_uniform(0.04, 0.35, rng) * rng.choice([-1, 1])


def fibrillation_waves(length: int, rng: np.random.Generator) -> np.ndarray:
    phase = (
        np.cumsum(rng.uniform(5, 8.5) * (1 + rng.uniform(0.1, 0.25) * slow_curve(length, 3, rng)))
        * 2
        * np.pi
        / FS
    )
    waves = (np.sin(phase) + rng.uniform(0, 0.4) * np.sin(2 * phase)) * (
        1 + 0.5 * slow_curve(length, 1.5, rng)
    )
    return waves * log_uniform(0.004, 0.06, rng)
