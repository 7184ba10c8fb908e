"""Textbook rhythms of which the annotated databases hold few patients, as beat times with their labels."""

import numpy as np

from ecgreview.labels.classes import NORMAL, PACED, SUPRAVENTRICULAR, VENTRICULAR


def simulated_rhythm(beats: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each beat's time in seconds, its kind, and zeros: none of these rhythms is fibrillation."""
    make = rng.choice([_atrial_runs, _sick_sinus, _heart_block, _sinus_arrhythmia], p=[0.3, 0.25, 0.25, 0.2])
    rr, kind = (np.array(column[:beats]) for column in make(beats, rng))
    return np.cumsum(rr), kind, np.zeros(beats, int)


def ventricular_rhythm(beats: int, is_paced: bool, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Like `simulated_rhythm`, for sinus rhythm that a pacemaker or ventricular focus takes over at times."""
    mean_s, share = rng.uniform(0.6, 1.2), rng.choice([0.3, 0.8, 1]) if is_paced else rng.uniform(0.03, 0.4)
    rr, period = _sinus(beats, mean_s, rng.uniform(0, 0.05), rng), rng.choice([30, 80, 250])
    taken = (np.arange(beats) + rng.integers(period)) % period < share * period
    if not is_paced:  # from tachycardia to an escape rhythm
        rr[taken] = mean_s * np.exp(rng.uniform(-0.8, 0.5) + rng.normal(0, 0.03, taken.sum()))
    elif rng.random() < 0.7:  # otherwise the pacemaker follows the atria
        rr[taken] = mean_s * np.exp(rng.uniform(0, 0.1) + rng.normal(0, rng.uniform(0, 0.03), taken.sum()))
    kind = np.where(taken, PACED if is_paced else VENTRICULAR, NORMAL)
    return np.cumsum(rr.clip(0.28)), kind, np.zeros(beats, int)


def _sinus(beats: int, mean_s: float, breathing: float, rng: np.random.Generator) -> np.ndarray:
    phase = np.cumsum(rng.normal(1, 0.15, beats)) * 2 * np.pi / rng.uniform(3, 9)
    drift = np.cumsum(rng.normal(0, 0.004, beats))
    return mean_s * np.exp(breathing * (np.sin(phase) + rng.normal(0, 0.35, beats)) + drift)


def _sinus_arrhythmia(beats: int, rng: np.random.Generator) -> tuple:
    return _sinus(beats, rng.uniform(0.6, 1.5), rng.uniform(0, 0.16), rng), [NORMAL] * beats


def _runs(beats, sinus, coupling_s, chance, mean_length, pause, rng) -> tuple:
    """After each sinus beat, a run of atrial beats begins with that `chance`. It resets the sinus node."""
    rr, kind, scatter, stretch = [], [], rng.uniform(0.01, 0.08), 1.0
    for interval in sinus:
        rr.append(interval * stretch)
        kind.append(NORMAL)
        stretch = 1.0
        if rng.random() < chance:
            length = rng.geometric(1 / mean_length)
            rr += list(coupling_s * np.exp(rng.normal(0, scatter) + rng.normal(0, scatter, length)))
            kind += [SUPRAVENTRICULAR] * length
            stretch = pause * np.exp(rng.normal(0, 0.3 * (pause - 1)))
        if len(rr) >= beats:
            break
    return rr, kind


def _atrial_runs(beats: int, rng: np.random.Generator) -> tuple:
    """From single early beats and bigeminy to tachycardias of a minute."""
    mean_s, length = rng.uniform(0.6, 1.2), rng.choice([1, 1, 1.3, 3, 15, 70])
    sinus, chance = _sinus(beats, mean_s, rng.uniform(0, 0.03), rng), rng.random() ** 2 / length**0.8
    return _runs(beats, sinus, mean_s * rng.uniform(0.45, 0.78), chance, length, rng.uniform(1, 1.3), rng)


def _sick_sinus(beats: int, rng: np.random.Generator) -> tuple:
    """Bradycardia-tachycardia: a slow, unsteady sinus node, overtaken again and again by an atrial focus."""
    sinus = _sinus(beats, rng.uniform(1.15, 2.1), rng.uniform(0.02, 0.1), rng)
    chance, length = rng.uniform(0.2, 0.95), rng.uniform(1.2, 8)
    return _runs(beats, sinus, rng.uniform(0.45, 0.85), chance, length, rng.uniform(1, 1.35), rng)


def _heart_block(beats: int, rng: np.random.Generator) -> tuple:
    """Sinus beats of which some are not conducted: singly, in Wenckebach's periods, or two to one."""
    p_waves = np.cumsum(_sinus(3 * beats, rng.uniform(0.55, 1.1), rng.uniform(0, 0.025), rng))
    times, conducted, delay_s = [], 0, rng.choice([0, rng.uniform(0.05, 0.2)])
    period = usual = rng.choice([1, 2, 3, 4, 6, 20])
    for p_wave in p_waves:
        if conducted < period:
            times.append(p_wave + delay_s * (1 - 0.5**conducted))
            conducted += 1
        else:
            conducted, period = 0, usual if rng.random() < 0.85 else rng.integers(1, 12 * usual)
    return np.diff(times), [NORMAL] * beats
