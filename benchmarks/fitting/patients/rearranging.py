"""Rebuilds a patient's ECG in other rhythms, from that patient's own P waves and complexes.

The databases have few patients with long atrial runs, ventricular rhythms, pacing or fibrillation. This gives
every patient some.
"""

import numpy as np
from scipy.signal.windows import tukey

from ecgreview.dsp.filters import bandpass
from ecgreview.labels.classes import NORMAL, PACED, SUPRAVENTRICULAR, VENTRICULAR
from fitting.patients.annotated_rhythms import WINDOW, windows_of
from fitting.patients.pacemakers import spike_train
from fitting.patients.simulated_rhythms import simulated_rhythm, ventricular_rhythm

P_S, COMPLEX_S = (-0.3, -0.06), (-0.085, 0.42)  # around a beat's mark
WIDE_COMPLEX_S = (-0.13, 0.45)
FEWEST, ONE_FOCUS = 4, 30  # beats


class Pieces:
    def __init__(self, ecg: np.ndarray, fs: float, beats: np.ndarray, kind: np.ndarray) -> None:
        self.ecg, self.fs = np.array([bandpass(lead, fs, 0.3, fs) for lead in ecg]), fs
        before, after = np.diff(beats, prepend=0) / fs, np.diff(beats, append=beats[-1]) / fs
        free = (after > 0.52) & (beats > fs) & (beats < ecg.shape[1] - fs)
        self.normal = beats[free & (kind == NORMAL) & (before > 0.55)]
        self.ventricular = beats[free & (kind == VENTRICULAR)]
        self.has_p_waves = len(self.normal) > 0 and _repeats(self._cut(self.normal[:200], P_S))

    def rearranged(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return the leads, and each beat's time in seconds, class, and whether it lies in fibrillation."""
        times_s, kind, in_af = self._rhythm(rng)
        times_s = times_s - times_s[0] + 1
        at, ecg = (
            np.rint(times_s * self.fs).astype(int),
            np.zeros((len(self.ecg), round((times_s[-1] + 1) * self.fs))),
        )
        sources = self.normal[(rng.integers(len(self.normal)) + np.arange(len(at))) % len(self.normal)]
        narrow, p_waves = self._cut(sources, COMPLEX_S), self._cut(sources, P_S)
        wide = self._one_focus(len(at), rng) if len(self.ventricular) >= FEWEST else narrow
        is_wide = (kind == VENTRICULAR) | (kind == PACED)
        # An ectopic P wave points elsewhere and comes sooner or later, or looks just like a sinus one.
        turn = np.eye(len(ecg)) * rng.uniform(-1, 1.2) + rng.normal(0, 0.3, (len(ecg),) * 2)
        if rng.random() < 0.75:
            early = kind == SUPRAVENTRICULAR
            p_waves[early] = np.roll(turn @ p_waves[early], round(rng.normal(0, 0.025) * self.fs), axis=2)
        # Without its P wave, a stretch still has its noise.
        p_waves[in_af | is_wide] -= p_waves[in_af | is_wide].mean(axis=0) if (in_af | is_wide).any() else 0
        self._add(ecg, at, p_waves, P_S)
        self._add(ecg, at[~is_wide], narrow[~is_wide], COMPLEX_S)
        self._add(ecg, at[is_wide], wide[is_wide], WIDE_COMPLEX_S)
        if (kind == PACED).any():
            ecg += self._spikes(at[kind == PACED], wide, ecg.shape[1], rng)
        low = rng.uniform(3.5, 7)
        waves = np.array([bandpass(rng.normal(size=ecg.shape[1]), self.fs, low, 1.4 * low) for _ in ecg])
        size = narrow.std(axis=(0, 2))[:, None] * rng.uniform(0, 0.15) / waves.std()
        return ecg + waves * size * np.interp(np.arange(ecg.shape[1]), at, in_af), times_s, kind, in_af

    def _rhythm(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        source = rng.choice(
            ["ltafdb", "incartdb", "atrial", "ventricular", "paced"], p=[0.3, 0.1, 0.3, 0.1, 0.2]
        )
        has_wide = len(self.ventricular) >= FEWEST
        if source in ("ventricular", "paced") and has_wide:
            times_s, kind, in_af = ventricular_rhythm(WINDOW, source == "paced", rng)
        elif source == "atrial":
            times_s, kind, in_af = simulated_rhythm(WINDOW, rng)
        else:
            times_s, kind, in_af = vars(
                windows_of("incartdb" if source == "incartdb" else "ltafdb").draw(rng)
            ).values()
        is_possible = (has_wide or VENTRICULAR not in kind) and (self.has_p_waves or (in_af == 1).all())
        if (is_possible or PACED in kind) and np.diff(times_s).max() < 5:
            return times_s, kind, in_af == 1
        return self._rhythm(rng)

    def _one_focus(self, count: int, rng: np.random.Generator) -> np.ndarray:
        complexes = self._cut(self.ventricular, WIDE_COMPLEX_S)
        distances = ((complexes - rng.choice(complexes)) ** 2).sum(axis=(1, 2))
        return complexes[rng.choice(np.argsort(distances)[: min(ONE_FOCUS, len(distances) // 2)], count)]

    def _spikes(self, at: np.ndarray, wide: np.ndarray, length: int, rng: np.random.Generator) -> np.ndarray:
        """A spike at the onset of each complex, with the tail that a recorder's filters give it."""
        speed = np.abs(np.diff(wide.mean(axis=0))).sum(axis=0)
        onset = np.argmax(speed > 0.25 * speed.max()) + round(
            (WIDE_COMPLEX_S[0] - rng.uniform(0, 0.03)) * self.fs
        )
        spikes = spike_train((at + onset) / self.fs, length, self.fs, rng)
        sizes = np.ptp(wide.mean(axis=0), axis=1) * np.exp(rng.uniform(-2, 0.3, len(self.ecg)))
        return np.outer(sizes * rng.choice([-1, 1], len(sizes)), spikes)

    def _cut(self, marks: np.ndarray, span_s: tuple[float, float]) -> np.ndarray:
        """Return beats × leads × samples, with both ends at zero."""
        pieces = self.ecg[:, marks[:, None] + self._steps(span_s)].transpose(1, 0, 2)
        ends = np.linspace(
            pieces[..., :3].mean(axis=2), pieces[..., -3:].mean(axis=2), pieces.shape[2], axis=2
        )
        return (pieces - ends) * tukey(pieces.shape[2], 0.1)

    def _add(self, ecg: np.ndarray, at: np.ndarray, pieces: np.ndarray, span_s: tuple[float, float]) -> None:
        for sample, piece in zip(at, pieces, strict=True):
            ecg[:, sample + self._steps(span_s)] += piece

    def _steps(self, span_s: tuple[float, float]) -> np.ndarray:
        return np.arange(round(span_s[0] * self.fs), round(span_s[1] * self.fs))


def _repeats(pieces: np.ndarray) -> bool:
    units = pieces / (np.linalg.norm(pieces, axis=2, keepdims=True) + 1e-9)
    return np.linalg.norm(units.mean(axis=0), axis=1).max() > 0.6
