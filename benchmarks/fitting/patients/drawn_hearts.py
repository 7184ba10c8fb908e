"""Draws ECG leads of made-up patients, far more varied than any database: in shape, size, rhythm and rate."""

from functools import cache

import numpy as np
from scipy.signal import butter, fftconvolve

from ecgreview.dsp.zero_phase import zero_phase

FS = 250
TIMES = np.arange(-FS // 2, FS) / FS  # of one beat's waves, around its complex


def log_uniform(low, high, rng, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def slow_curve(length: int, hertz: float, rng: np.random.Generator) -> np.ndarray:
    """Return a random curve of about unit size that turns so many times a second."""
    knots = rng.normal(size=int(2 * hertz * length / FS) + 2)
    return np.interp(np.arange(length) * 2 * hertz / FS, np.arange(len(knots)), knots)


def bandpass(samples: np.ndarray, fs: float, low_hz: float, high_hz: float) -> np.ndarray:
    """With edges rounded to a third of an octave, since to design a filter takes longer than to run it."""
    edges = (np.round(3 * np.log2(max(edge / fs, 1e-9))) / 3 for edge in (low_hz, high_hz))
    return zero_phase(
        samples, np.vstack([_section(2**e, kind) for e, kind in zip(edges, ("high", "low"), strict=True)])
    )


@cache
def _section(cycles: float, kind: str) -> np.ndarray:
    return (
        butter(2, cycles, kind, fs=1, output="sos")
        if 1e-6 < cycles < 0.45
        else np.array([[1.0, 0, 0, 1, 0, 0]])
    )


def drawn_leads(count: int, seconds: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return leads × samples at FS, and the beats' samples."""
    rr = (
        log_uniform(0.175, 0.36, rng)
        if rng.random() < 0.1
        else log_uniform(0.36, 1.3 if rng.random() < 0.9 else 2.6, rng)
    )
    times, kinds, p_waves, is_fibrillation = _rhythm(seconds, rr, rng)
    length, pace = round(seconds * FS), min(1, (rr / 0.55) ** rng.uniform(0.3, 1))
    beats, qt = np.rint(times * FS).astype(int), min(0.29 * rr**0.5 * rng.uniform(0.7, 1.3), 0.62 * rr, 0.45)
    is_wide, faint = rng.random() < 0.3, log_uniform(0.03, 0.5, rng) if rng.random() < 0.35 else 1
    pr, ecg = rng.uniform(0.12, 0.27) * pace, np.zeros((count, length))
    sizes = [1, *log_uniform(0.4, 4 if rng.random() < 0.6 else 14, rng, 2)]
    for lead in ecg:
        for kind, size in enumerate(sizes):
            wide = is_wide if kind == 0 else rng.random() < 0.9
            own = faint * log_uniform(0.6, 1.6, rng) if kind == 0 else 1
            wave = size * drawn_complex(wide, pace, qt * (1.1 if wide else 1), own, rng)
            at = beats[kinds == kind]
            lead += placed(wave, at, 1 + rng.uniform(0, 0.25) * np.sin(at / FS * 1.6), length)
        p_size = log_uniform(0.02, 0.6 if rng.random() < 0.2 else 0.2, rng) * faint**0.5
        width = rng.uniform(0.014, 0.028) * pace
        p_wave = _bell(-pr, width) * rng.choice([-1, 1]) + _bell(2 * width - pr, width) * rng.normal(0, 0.5)
        lead += p_size * placed(p_wave, np.rint(p_waves * FS).astype(int), 1, length)
        if is_fibrillation:
            phase = (
                np.cumsum(rng.normal(1, rng.choice([0, 1.5]), length)) * 2 * np.pi * rng.uniform(3.8, 7) / FS
            )
            lead += 0.6 * p_size * (np.sin(phase) + rng.uniform(0, 0.4) * np.sin(2 * phase))
    return ecg, beats


def placed(wave: np.ndarray, at: np.ndarray, sizes, length: int) -> np.ndarray:
    """Return a signal with a wave over TIMES at each sample of `at`."""
    inside = (at >= 0) & (at < length)
    train = np.bincount(at[inside], np.broadcast_to(sizes, at.shape)[inside], length)
    return fftconvolve(train, wave)[FS // 2 :][:length] if inside.any() else np.zeros(length)


def _bell(centre: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((TIMES - centre) / max(width, 0.0025)) ** 2)


def drawn_complex(is_wide: bool, pace: float, qt: float, size: float, rng: np.random.Generator) -> np.ndarray:
    """A QRS complex of that size, with its ST segment and T wave."""
    half = (rng.uniform(0.04, 0.085) if is_wide else rng.uniform(0.018, 0.042)) * pace
    count = rng.integers(1, 5)
    centres = np.linspace(-half, half, count + 2)[1:-1] + rng.normal(0, half / 8, count)
    signs = (-1) ** np.arange(count) * np.where(rng.random(count) < (0.4 if is_wide else 0.1), -1, 1)
    lobes = zip(centres, signs * log_uniform(0.12, 1, rng, count), rng.uniform(0.5, 1.1, count), strict=True)
    qrs = sum(height * _bell(centre, width * half / (0.8 + 0.5 * count)) for centre, height, width in lobes)
    qrs = qrs / np.abs(qrs).max() * rng.choice([-1, 1])
    rise, fall = qt * rng.uniform(0.14, 0.3), qt * rng.uniform(0.09, 0.18)
    t_wave = np.where(qt > TIMES, _bell(qt, rise), _bell(qt, fall))
    if rng.random() < 0.2:
        t_wave += rng.normal(0, 0.6) * _bell(qt * rng.uniform(0.6, 1.4), fall)
    side = -np.sign(qrs.sum()) if is_wide and rng.random() < 0.85 else rng.choice([-1, 1])
    t_size = log_uniform(0.15 if is_wide else 0.06, 1.6 if rng.random() < 0.25 else 0.55, rng)
    shift = rng.normal(0, 0.9 if rng.random() < 0.15 else 0.07)
    return size * qrs + side * t_size * t_wave + shift * st_segment(half, qt + fall, rng)


def st_segment(onset: float, end: float, rng: np.random.Generator) -> np.ndarray:
    return (
        (1 + np.tanh((TIMES - 0.6 * onset) / rng.uniform(0.008, 0.025)))
        * (1 - np.tanh((TIMES - end) / rng.uniform(0.015, 0.06)))
        / 4
    )


def _rhythm(seconds: float, rr: float, rng: np.random.Generator) -> tuple:
    """Return the beats' times and kinds (0 is conducted), the times with a P wave, and whether it is AF."""
    is_fibrillation, scatter = rng.random() < 0.17 and rr > 0.33, rng.choice([0.005, 0.02, 0.07])
    ectopy, again = rng.choice([0, 0, 0.06, 0.25, 0.95]) * (rr > 0.33), rng.choice([0, 0, 0.3, 0.85])
    coupling, block = (
        max(rng.uniform(0.45, 0.9) * min(rr, 0.9), 0.25),
        rng.choice([0, 0.06, 0.5], p=[0.85, 0.1, 0.05]),
    )
    is_interpolated = rr > coupling + 0.3 and rng.random() < 0.4
    now, beats, p_waves = -rng.random(), [], []
    while now < seconds:
        step = max(rr * np.exp(rng.normal(0, 0.25 if is_fibrillation else scatter)), min(rr, 0.27))
        p_waves.append(now)
        if rng.random() >= block:
            beats.append((now, 0))
            if rng.random() < ectopy:
                kind, last = rng.choice(3, p=[0.2, 0.6, 0.2]), now
                while last == now or rng.random() < again:
                    last += coupling * np.exp(rng.normal(0, 0.05))
                    beats.append((last, kind))
                step = max(step, last - now + (0.28 if is_interpolated else rr * rng.uniform(0.9, 1.5)))
        now += step + (rng.uniform(1, 7) if rng.random() < 0.003 else 0)
    times, kinds = np.array([beat for beat in beats if 0 <= beat[0] < seconds - 0.01]).reshape(-1, 2).T
    return times, kinds, np.array(p_waves[: 0 if is_fibrillation else None]), is_fibrillation
