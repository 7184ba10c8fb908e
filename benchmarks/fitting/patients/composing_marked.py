"""Composes patients with known boundaries: marked P waves and complexes, placed separately by a script."""

from typing import NamedTuple

import numpy as np

from ecgreview.waves.conditioning import conditioned
from ecgreview.waves.table import QRS, P, T
from fitting.patients import scripts
from fitting.patients.composing import fibrillation_waves, flutter_waves
from fitting.patients.distorting import with_spikes
from fitting.patients.drawn_hearts import FS, log_uniform
from fitting.patients.marked import Marked, inside
from fitting.patients.scripts import Script

_BEFORE, _AFTER = 130, 220  # samples of a median beat, around its complex
_WIDE = 33  # samples
_SLACK = {P: 3, QRS: 2, T: 3}  # samples to each side of a boundary
# Marked waves need a baseline between them.
_RHYTHMS = scripts.RHYTHMS | dict.fromkeys(
    (scripts.fast_ventricular, scripts.exercise, scripts.standstill), 0
)


class Piece(NamedTuple):
    """A P wave, or a complex with its T and U waves. Times are samples from the middle of its first wave."""

    times: np.ndarray
    ecg: np.ndarray  # leads × times, zero at both ends
    bounds: np.ndarray  # leads × (onset and end of the first wave, and of the T wave if it has one)
    rr: float  # in seconds, at which it was recorded

    def seen(self, leads: np.ndarray) -> "Piece":
        return self._replace(ecg=self.ecg[leads], bounds=self.bounds[leads])

    def warped(self, first_wave: float, rest: float) -> "Piece":
        """Return it with the first wave and what follows it each made longer by a factor."""
        end = self.bounds[:, 1].max()

        def warp(times: np.ndarray) -> np.ndarray:
            return np.minimum(times, end) * first_wave + np.maximum(times - end, 0) * rest

        return self._replace(times=warp(self.times), bounds=warp(self.bounds))


class Beat(NamedTuple):
    p_wave: Piece | None
    complex: Piece


def median_beats(marked: Marked) -> list[Beat]:
    """Return a record's median beat of each shape."""
    waves = marked.waves[:, np.isfinite(marked.waves[:, :, QRS:, 2]).all(axis=(0, 2))]
    marks = np.rint(np.median(waves[:, :, QRS, 1], axis=0)).astype(int)
    every = np.nanmedian(marked.waves[:, :, QRS, 1], axis=0)
    cuts = marked.ecg.take(marks[:, None] + np.arange(-_BEFORE, _AFTER), axis=1, mode="clip")
    shapes = np.hstack(cuts[:, :, _BEFORE - 25 : _BEFORE + 25])
    shapes = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
    alike, left, found = shapes @ shapes.T > 0.8, np.ones(len(marks), bool), []
    while left.any() and len(found) < 3:
        own = alike[(alike & left).sum(axis=1).argmax()] & left
        left &= ~own
        median = np.median(cuts[:, own], axis=1)
        bounds = np.nanmedian(waves[:, own] - marks[own, None, None], axis=1) + _BEFORE
        rr = min(np.percentile(np.diff(every), 30), 1.5 * FS)
        onset, end = bounds[:, QRS, 0].min(), bounds[:, T, 2].max()
        following = np.fmin(np.fmin.reduce(bounds[:, P, 0]), onset) + rr
        has_u_wave = not found and not marked.has_blocked_p_waves
        stop = np.clip(following - 8, end + 3, end + 60) if has_u_wave else end + 5
        both = np.hstack([bounds[:, QRS, ::2], bounds[:, T, ::2]])
        p_wave = None
        if np.isfinite(waves[:, own, P]).mean() > 0.6 and np.isfinite(p := bounds[:, P, ::2]).all():
            p_wave = _piece(median, p.min() - 2, min(p.max() + 3, onset), p, rr)
        if np.isfinite(onset):
            found.append(Beat(p_wave, _piece(median, onset - 2, stop, both, rr)))
    return found


def _piece(beat: np.ndarray, start: float, stop: float, bounds: np.ndarray, rr: float) -> Piece:
    at = np.arange(max(int(start), 0), min(int(stop) + 1, beat.shape[1]))
    ecg, middle = beat[:, at], bounds[:, :2].mean()
    return Piece(
        at - middle, ecg - np.linspace(ecg[:, 0], ecg[:, -1], len(at), axis=1), bounds - middle, rr / FS
    )


def composed(beats: list[Beat], leads: int, length: int, rng: np.random.Generator) -> np.ndarray:
    """Return leads × (the conditioned signal, and the answers for P, QRS and T) × samples."""
    script = Script.draw(length / FS, rng, _RHYTHMS)
    complexes, p_waves = _shapes(beats, leads, rng)
    ecg, seconds = np.zeros((leads, length)), np.arange(length) / FS
    times = np.array([time for time, _ in script.beats])
    intervals = np.diff(times, prepend=times[0] - script.rr).clip(0.25, 1.5)
    recent, breath, depth = intervals[0], rng.uniform(1, 2.2), rng.normal(0, 0.07, leads)
    qt = rng.uniform(0.85, 1.15) if rng.random() < 0.8 else rng.uniform(1.15, 1.7)
    ventricular, atrial = [], [np.full((leads, 2), np.nan)]
    for (time, origin), rr, following in zip(script.beats, intervals, np.roll(intervals, -1), strict=True):
        recent += 0.4 * (rr - recent)
        piece = complexes[origin]
        pace = qt * (min(recent, 1.6 * following) / piece.rr) ** 0.5 * rng.normal(1, 0.015)
        qrs_end, t_end = piece.bounds[:, 1].max(), piece.bounds[:, 3].max()
        room = max(following * FS + piece.bounds[:, 0].min() - qrs_end, 25) / max(t_end - qrs_end, 1)
        piece = piece.warped(1, min(pace, room))
        sizes = 1 + depth * np.sin(breath * time) + rng.normal(0, 0.02, leads)
        ventricular.append(_add(ecg, piece, time * FS, sizes))
    for time, origin in script.p_waves:
        atrial.append(_add(ecg, p_waves[origin], time * FS, rng.normal(1, 0.08, leads)))
    for start, stop, period in script.atrial_waves:
        for lead in ecg:
            waves = flutter_waves(seconds - start, period, rng) if period else fibrillation_waves(length, rng)
            waves = waves if period else waves * rng.uniform(1, 2.2)
            lead += waves * np.interp(seconds, [start, start + 0.15, stop, stop + 0.15], [0, 1, 1, 0])
    if rng.random() < 0.05:
        marks = np.rint(times * FS).astype(int)
        ecg = with_spikes(ecg, marks[(marks > 50) & (marks < length - 50)], FS, rng)[0]
    ecg += rng.normal(0, log_uniform(0.001, 0.008, rng), ecg.shape)
    return np.array(
        [
            [conditioned(lead, FS)[0], *_answers(p, others, length)]
            for lead, p, others in zip(ecg, np.stack(atrial, 1), np.stack(ventricular, 1), strict=True)
        ],
        np.float32,
    )


def _answers(atrial: np.ndarray, ventricular: np.ndarray, length: int) -> list[np.ndarray]:
    """Ask nothing close to a boundary: a seam between pieces would give it away."""

    def answer(waves: np.ndarray, kind: int) -> np.ndarray:
        slack = np.array([-1, 1]) * _SLACK[kind]
        is_sure = inside(waves - slack, length) > 0
        return np.where(is_sure, 1, np.where(inside(waves + slack, length) > 0, np.nan, 0))

    complexes, t_waves = ventricular[:, :2], ventricular[:, 2:].copy()
    middles = atrial.mean(axis=1)[:, None]
    is_hidden = ((middles > complexes[:, 0]) & (middles < complexes[:, 1] + 3)).any(axis=1)
    has_no_onset = np.isnan(t_waves[:, 0])
    t_waves[has_no_onset, 0] = t_waves[has_no_onset, 1] - 25
    p, qrs, t = answer(atrial[~is_hidden], P), answer(complexes, QRS), answer(t_waves, T)
    t[inside(np.column_stack([complexes[:, 1], t_waves[:, 0]])[has_no_onset], length) > 0] = np.nan
    p[qrs == 1] = t[qrs == 1] = 0
    return [p, qrs, t]


def _add(ecg: np.ndarray, piece: Piece, middle: float, sizes: np.ndarray) -> np.ndarray:
    """Add the piece to the leads, and return its boundaries there."""
    times = piece.times + middle
    at = np.arange(max(int(times[0]), 0), min(int(times[-1]) + 1, ecg.shape[1]))
    for lead, wave, size in zip(ecg, piece.ecg, sizes, strict=True):
        lead[at] += size * np.interp(at, times, wave)
    return piece.bounds + middle


def _shapes(beats: list[Beat], leads: int, rng: np.random.Generator) -> tuple[list[Piece], list[Piece]]:
    """Return a patient's complexes and P waves, by their origin in a script."""

    def some_leads(piece: Piece) -> np.ndarray:
        return np.resize(rng.permutation(len(piece.ecg)), leads)

    def any_of(pieces: list[Piece]) -> Piece:
        piece = pieces[rng.integers(len(pieces))]
        return piece.seen(some_leads(piece))

    def resized(piece: Piece, low: float, high: float) -> Piece:
        sizes = log_uniform(low, high, rng) * log_uniform(0.75, 1.3, rng, (leads, 1))
        return piece._replace(ecg=piece.ecg * sizes * rng.choice([-1, 1], (leads, 1)))

    def focus() -> Piece:
        piece = any_of(wide).warped(rng.uniform(0.95, 1.25), 1) if rng.random() < 0.6 else any_of(every)
        if np.ptp(piece.bounds[:, :2]) < _WIDE:
            piece = _widened(piece, rng.uniform(_WIDE, 48) / np.ptp(piece.bounds[:, :2]), rng)
        return resized(piece, 0.6, 2.5)

    every, atrial = [beat.complex for beat in beats], [beat.p_wave for beat in beats if beat.p_wave]
    wide = [piece for piece in every if np.diff(piece.bounds[:, :2]).mean() > _WIDE]
    heart = beats[rng.integers(len(beats))]
    view = some_leads(heart.complex)
    usual = heart.complex.seen(view).warped(rng.uniform(0.88, 1.12), 1)
    block = _widened(usual, max(rng.uniform(30, 42) / np.ptp(usual.bounds[:, :2]), 1), rng)
    usual = block if rng.random() < 0.12 else usual
    end, t_size = usual.bounds[:, 1].max(), log_uniform(0.5, 1.8, rng)
    usual = usual._replace(ecg=usual.ecg * np.interp(usual.times, [end, end + 20], [1, t_size]))
    usual = _with_two_lobes(usual, rng) if rng.random() < 0.2 else usual
    complexes = {scripts.CONDUCTED: usual, scripts.ABERRANT: block, scripts.PACED: focus()}
    complexes |= {scripts.FOCUS: focus(), scripts.OTHER_FOCUS: focus()}

    sinus = heart.p_wave.seen(view) if heart.p_wave and rng.random() < 0.6 else any_of(atrial)
    p_waves = []
    for piece, width in (sinus, 1.05), (any_of(atrial), 0.95), (any_of(atrial), 0.8):
        height = np.ptp(piece.ecg, axis=1).max()
        size = np.clip(height * log_uniform(0.7, 1.6, rng), 0.06, 0.45) / height
        p_waves.append(resized(piece.warped(width * rng.uniform(0.85, 1.15), 1), size, size))
    return [complexes[origin] for origin in sorted(complexes)], p_waves


def _widened(piece: Piece, factor: float, rng: np.random.Generator) -> Piece:
    """Return a beat with a slower complex, and a T wave that points away from it."""
    piece = piece.warped(factor, 1)
    phase = _st_t_phase(piece)
    mean = piece.ecg[:, phase[0] == 0].mean(axis=1, keepdims=True)
    return piece._replace(ecg=piece.ecg - mean * rng.uniform(0.3, 1.8) * np.sin(np.pi * phase**1.6) ** 1.5)


def _with_two_lobes(piece: Piece, rng: np.random.Generator) -> Piece:
    """Return a beat with a biphasic or notched T wave, which ends where it did."""
    phase = _st_t_phase(piece) ** rng.uniform(1.1, 1.7)
    lobes = np.sin(2 * np.pi * phase) * np.sin(np.pi * phase) ** 0.5
    ecg = piece.ecg * np.where(phase > 0, 1 - rng.uniform(0.3, 1) * np.minimum(5 * phase, 1), 1)
    bounds = piece.bounds * [1, 1, np.nan, 1]
    return piece._replace(ecg=ecg + lobes * rng.normal(0, 0.18, (len(ecg), 1)), bounds=bounds)


def _st_t_phase(piece: Piece) -> np.ndarray:
    """Return leads × times, from 0 at the end of the complex to 1 at that of the T wave."""
    start, stop = piece.bounds[:, 1].max(), piece.bounds[:, 3:]
    return ((piece.times - start) / np.maximum(stop - start, 1)).clip(0, 1)
