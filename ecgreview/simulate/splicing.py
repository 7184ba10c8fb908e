"""Splice episodes into a sinus rhythm, so that the intervals at both joins are ones a heart would make."""

import math
from collections.abc import Sequence

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.simulate.arrhythmias import ARRHYTHMIAS, Setting
from ecgreview.simulate.episodes import Episode
from ecgreview.simulate.oscillations import Burst
from ecgreview.simulate.rhythm import Rhythm
from ecgreview.simulate.shapes import P_TO_R_S

SPARE_S = 5.0  # the usual rhythm is moved by up to a beat, so it must run on past the recording's end
_FIRST_R_S, _LAST_R_S = 0.2, 0.1  # margins that keep a whole P wave and QRS complex inside an episode
_RESUME_S = 0.25  # from an episode's end to the first sinus R peak, at least
_RECOVERY_S = 1.0  # from an episode's last complex to that peak, at least
_SHORTEST_PP_S = 0.75
_EASED_BEATS, _MOST_EASING = 12, 0.06


def splice(usual: Rhythm, episodes: Sequence[Episode], seconds: float, rng: np.random.Generator) -> Rhythm:
    """Return `usual` with the episodes in it. It must be plain sinus rhythm in and near them."""
    splicer = _Splicer(usual, rng)
    for episode in episodes:
        splicer.add_usual(episode.start_s, then=episode)
        splicer.add_episode(episode)
    splicer.add_usual(seconds)
    return splicer.rhythm()


class _Splicer:
    """Builds a rhythm from its start, one stretch after another."""

    def __init__(self, usual: Rhythm, rng: np.random.Generator) -> None:
        self._usual, self._rng = usual, rng
        self._times_s, self._shapes, self._p_waves_s = [np.empty(0)], [np.empty(0, "U1")], [np.empty(0)]
        self._notes: list[tuple[float, str]] = []
        self._bursts: list[Burst] = []
        self._done_s, self._last_s = 0.0, -math.inf
        self._sinus_s = float(usual.times_s[0])  # the earliest R peak of the next sinus beat

    def add_usual(self, stop_s: float, then: Episode | None = None) -> None:
        """Add the usual rhythm up to `stop_s`, timed so that the episode `then` can start on the dot."""
        if stop_s <= self._done_s:
            return
        self._notes.append((self._done_s, "(N"))
        times_s, rows = self._usual_from(self._sinus_s, stop_s)
        if then:
            onset_s = ARRHYTHMIAS[then.name].onset_s or self._rr_s(stop_s)
            times_s = _ending_at(times_s, stop_s + _FIRST_R_S - onset_s)
        if not len(times_s):
            return
        rows = slice(rows.start, rows.start + len(times_s))
        unmoved_s = self._usual.times_s[rows]
        self._notes += [
            (float(np.interp(time_s, unmoved_s, times_s)), note)
            for time_s, note in self._usual.notes
            if unmoved_s[0] < time_s < unmoved_s[-1]
        ]
        self._add_beats(times_s, self._usual.shapes[rows])
        self._sinus_s = self._last_s + self._rr_s(stop_s)

    def add_episode(self, episode: Episode) -> None:
        start_s, stop_s, arrhythmia = episode.start_s, episode.stop_s, ARRHYTHMIAS[episode.name]
        due_s = self._last_s + arrhythmia.onset_s if arrhythmia.onset_s else self._sinus_s
        first_s = max(start_s + _FIRST_R_S, due_s)
        sinus_s, _ = self._usual_from(first_s, stop_s - _LAST_R_S)
        times_s, shapes, p_waves_s = arrhythmia.activity(
            Setting(start_s, first_s, stop_s, sinus_s, self._rng)
        )
        inside = times_s < stop_s - _LAST_R_S
        self._add_beats(times_s[inside], shapes[inside])
        self._p_waves_s.append(p_waves_s)
        self._notes.append((start_s, episode.note))
        if arrhythmia.oscillation:
            seed = int(self._rng.integers(1 << 62))
            self._bursts.append(Burst(start_s, stop_s, arrhythmia.oscillation, seed))
            if not inside.any():
                self._last_s = stop_s  # the waves were the ventricles', which now have to recover
        after_p_s = p_waves_s.max(initial=-math.inf) + _SHORTEST_PP_S + P_TO_R_S
        self._done_s, self._sinus_s = stop_s, max(stop_s + _RESUME_S, self._last_s + _RECOVERY_S, after_p_s)

    def rhythm(self) -> Rhythm:
        times_s, shapes, p_waves_s = map(np.concatenate, (self._times_s, self._shapes, self._p_waves_s))
        return Rhythm(times_s, shapes, self._notes, p_waves_s, tuple(self._bursts))

    def _add_beats(self, times_s: Array, shapes: Array) -> None:
        self._times_s.append(times_s)
        self._shapes.append(shapes)
        self._last_s = times_s.max(initial=self._last_s)

    def _usual_from(self, first_s: float, stop_s: float) -> tuple[Array, slice]:
        """Return the usual beats before `stop_s`, moved so that one is at `first_s`, and their rows."""
        usual_s = self._usual.times_s
        first = int(np.searchsorted(usual_s, first_s))
        shift_s = first_s - usual_s[first]
        rows = slice(first, int(np.searchsorted(usual_s, stop_s - shift_s)))
        return usual_s[rows] + shift_s, rows

    def _rr_s(self, time_s: float) -> float:
        after = int(np.searchsorted(self._usual.times_s, time_s))
        return float(self._usual.times_s[after + 1] - self._usual.times_s[after])


def _ending_at(times_s: Array, last_s: float) -> Array:
    """Return the beats with the last few eased, so that they end as near to `last_s` as goes unnoticed."""
    if len(times_s) < 2:
        return times_s
    times_s = times_s[: np.abs(times_s - last_s).argmin() + 1]
    eased_s = times_s[-_EASED_BEATS:]
    most_s = _MOST_EASING * (eased_s[-1] - eased_s[0])
    eased_s += np.linspace(0, np.clip(last_s - eased_s[-1], -most_s, most_s), len(eased_s))
    return times_s
