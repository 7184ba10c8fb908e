"""Simulate the times and types of beats: sinus rhythm with ectopic beats, runs and pauses."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.simulate.breathing import breath
from ecgreview.simulate.oscillations import Burst

START_TIME = datetime(2024, 1, 1, 9, 0)

# Every cycle holds each episode, so that any ten minutes show them all.
CYCLE_S = 300
_PAUSE = "-"
_BIGEMINY, _RUN = "VNVNVNVNV", "WWWWW"
# Letters are the names in `shapes.SHAPES`.
_EPISODES = ("V", "V", "W", "W", "VV", _BIGEMINY, _RUN, "A", "A", "A", _PAUSE)
_RHYTHM_NOTES = {_BIGEMINY: "(B", _RUN: "(VT"}

_MEAN_BPM, _CIRCADIAN_BPM, _FASTEST_HOUR = 68, 11, 14
_SLOW_SWAYS = ((0.1, 0.015), (1 / 47, 0.02), (1 / 310, 0.06), (1 / 2300, 0.07))  # hertz, share of RR
_SINUS_ARRHYTHMIA = 0.03
_SINUS_STEP_S = 0.25
_COUPLING = {"V": 0.6, "W": 0.56, "A": 0.66}  # share of the sinus RR
_RUN_RR_S = 0.39
_ATRIAL_RESET = 1.08
_REFRACTORY_S = 0.6  # a sinus impulse this soon after a ventricular beat is not conducted
_PAUSE_S = (2.1, 3.2)
_FIRST_BEAT_S = 0.45
_SPARED_S = 4.0  # kept clear on both sides of a spared span; longer than a pause


class Rhythm(NamedTuple):
    """The simulated beats, and the changes of rhythm among them."""

    times_s: Array
    shapes: Array  # one letter a beat
    notes: list[tuple[float, str]]  # WFDB's rhythm names, each from its time on
    p_waves_s: Array = np.empty(0)  # those that are no part of a beat's shape
    bursts: tuple[Burst, ...] = ()


def make_rhythm(
    seconds: float, rng: np.random.Generator, spared_s: Sequence[tuple[float, float]] = ()
) -> Rhythm:
    """Return the beats of at least `seconds`, in whole cycles of CYCLE_S.

    In and near the spans `spared_s` there is only sinus rhythm.
    """
    phases = rng.uniform(0, 2 * np.pi, len(_SLOW_SWAYS))
    cycles, notes, last_s = [], [(0.0, "(N")], _FIRST_BEAT_S
    cycles.append((np.array([last_s]), np.array(["N"])))
    for start_s in np.arange(0, seconds, CYCLE_S).tolist():
        cycle = _Cycle(start_s, last_s, phases, rng)
        times, shapes = zip(*cycle.beats(spared_s), strict=True)
        cycles.append((np.array(times), np.array(shapes)))
        notes += cycle.notes
        last_s = times[-1]
    times_s, letters = (np.concatenate(column) for column in zip(*cycles, strict=True))
    return Rhythm(times_s, letters, notes)


def _sinus_rr_s(times_s: Array, phases: Array) -> Array:
    """Return the sinus RR interval at each time, with its circadian, slow and respiratory variation."""
    hour = START_TIME.hour + times_s / 3600
    bpm = _MEAN_BPM + _CIRCADIAN_BPM * np.cos(2 * np.pi * (hour - _FASTEST_HOUR) / 24)
    sway = -_SINUS_ARRHYTHMIA * breath(times_s)
    for (hz, share), phase in zip(_SLOW_SWAYS, phases, strict=True):
        sway += share * np.sin(2 * np.pi * hz * times_s + phase)
    return 60 / bpm * (1 + sway)


class _Cycle:
    """CYCLE_S of sinus rhythm, with each episode once. It starts after a sinus beat and ends on one."""

    def __init__(self, start_s: float, last_s: float, phases: Array, rng: np.random.Generator) -> None:
        self.notes: list[tuple[float, str]] = []
        self._start_s, self._last_s, self._rng = start_s, last_s, rng
        steps_s = start_s + np.arange(0, CYCLE_S + _SINUS_STEP_S, _SINUS_STEP_S)
        self._rr_s: list[float] = _sinus_rr_s(steps_s, phases).tolist()
        self._sinus_s = last_s + self._rr(last_s)  # when the sinus node fires next

    def beats(self, spared_s: Sequence[tuple[float, float]]) -> Iterator[tuple[float, str]]:
        slot_s = CYCLE_S / len(_EPISODES)
        for slot, episode in enumerate(self._rng.permutation(_EPISODES).tolist()):
            yield from self._sinus_until(self._start_s + slot_s * (slot + self._rng.uniform(0.15, 0.55)))
            ends_s = self._last_s + len(episode) * self._rr(self._last_s)
            if any(
                start - _SPARED_S < ends_s and self._last_s < stop + _SPARED_S for start, stop in spared_s
            ):
                continue
            if episode == _PAUSE:
                self._sinus_s = self._last_s + self._rng.uniform(*_PAUSE_S)
                continue
            beats = [self._beat(shape, before) for before, shape in zip("N" + episode, episode, strict=False)]
            if episode in _RHYTHM_NOTES:
                self.notes += [
                    (beats[0][0] - _RUN_RR_S / 2, _RHYTHM_NOTES[episode]),
                    (self._sinus_s - _RUN_RR_S / 2, "(N"),
                ]
            yield from beats
        yield from self._sinus_until(self._start_s + CYCLE_S)

    def _sinus_until(self, stop_s: float) -> Iterator[tuple[float, str]]:
        yield self._sinus_beat()
        while self._sinus_s < stop_s:
            yield self._sinus_beat()

    def _sinus_beat(self) -> tuple[float, str]:
        self._last_s = self._sinus_s
        self._sinus_s += self._rr(self._last_s)
        return self._last_s, "N"

    def _beat(self, shape: str, before: str) -> tuple[float, str]:
        if shape == "N":
            return self._sinus_beat()
        rr_s = self._rr(self._last_s)
        coupling_s = _COUPLING[shape] * rr_s if before == "N" else _RUN_RR_S
        self._last_s += coupling_s * self._rng.uniform(0.96, 1.04)
        if shape == "A":
            self._sinus_s = self._last_s + _ATRIAL_RESET * rr_s
        else:
            # The sinus node keeps its own time, which is what makes the pause compensatory.
            while self._sinus_s < self._last_s + _REFRACTORY_S:
                self._sinus_s += rr_s
        return self._last_s, shape

    def _rr(self, time_s: float) -> float:
        return self._rr_s[max(int((time_s - self._start_s) / _SINUS_STEP_S), 0)]
