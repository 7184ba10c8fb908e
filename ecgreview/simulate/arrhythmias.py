"""Time the complexes and P waves of each rhythm that an episode can have."""

from collections.abc import Callable
from functools import partial
from itertools import chain, cycle, islice
from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.simulate import oscillations
from ecgreview.simulate.shapes import P_TO_R_S

_DRIFT_HZ = 1 / 41
_FIBRILLATION_RR_S = 0.36, 0.27  # the AV node's refractory time, and the mean wait that follows it
_FIBRILLATION_LONGEST_WAIT_S = 1.0
_FLUTTER_JITTER_S = 0.003
_FLUTTER_TO_R = 0.55  # share of a flutter cycle; at 2:1 this leaves one trough in plain view
# What each conducted beat of a group adds to the normal PR. It grows by ever less, so that RR shortens.
_WENCKEBACH_DELAYS_S = (0.01, 0.11, 0.16, 0.185)
# Escape intervals as multiples of PP. A whole number would look like conduction.
_ESCAPE_RATIOS, _ESCAPE_RR_S = np.array([1.4, 1.7, 2.3]), 1.6
_COUPLING = 0.58  # share of the sinus RR
_NONE = np.empty(0)


class Setting(NamedTuple):
    """Where an episode's beats may fall, and what the sinus node would do there."""

    start_s: float
    first_s: float  # the earliest R peak
    stop_s: float
    sinus_s: Array  # R peaks from `first_s` on, if every sinus impulse were conducted
    rng: np.random.Generator


class Activity(NamedTuple):
    """The complexes of an episode, and the P waves that are no part of one."""

    times_s: Array
    shapes: Array
    p_waves_s: Array = _NONE


class Arrhythmia(NamedTuple):
    """How one rhythm is drawn."""

    activity: Callable[[Setting], Activity]
    onset_s: float | None  # from the beat before to its first; None if it keeps the sinus node's time
    shortest_s: float  # what it takes to show itself
    oscillation: oscillations.Oscillation | None = None


def _regular(shape: str, bpm: float, setting: Setting) -> Activity:
    """Return the beats of one focus, whose rate drifts by a percent."""
    rr_s = 60 / bpm
    steady_s = np.arange(0, setting.stop_s - setting.first_s, rr_s)
    drift = 0.01 * np.sin(2 * np.pi * _DRIFT_HZ * steady_s) + setting.rng.normal(0, 0.004, len(steady_s))
    times_s = setting.first_s + steady_s + rr_s * (np.cumsum(drift) - drift)
    return Activity(times_s, np.full(len(times_s), shape))


def _fibrillation(setting: Setting) -> Activity:
    """Return beats whose intervals are independent of each other, and skewed towards the long."""
    refractory_s, wait_s = _FIBRILLATION_RR_S
    most = int((setting.stop_s - setting.start_s) / refractory_s) + 1
    rr_s = refractory_s + np.minimum(setting.rng.gamma(2.5, wait_s / 2.5, most), _FIBRILLATION_LONGEST_WAIT_S)
    return Activity(setting.first_s + np.cumsum(rr_s) - rr_s, np.full(most, "n"))


def _flutter(waves_per_beat: int, setting: Setting) -> Activity:
    """Return beats that are locked to the flutter waves, which count from the episode's start."""
    cycle_s = 1 / oscillations.FLUTTER_HZ
    first_wave = np.ceil((setting.first_s - setting.start_s) / cycle_s - _FLUTTER_TO_R) + _FLUTTER_TO_R
    times_s = np.arange(setting.start_s + first_wave * cycle_s, setting.stop_s, waves_per_beat * cycle_s)
    times_s += setting.rng.normal(0, _FLUTTER_JITTER_S, len(times_s))
    return Activity(times_s, np.full(len(times_s), "n"))


def _second_degree_block(groups: tuple[int, ...], setting: Setting) -> Activity:
    """Return repeating groups, each of so many conducted P waves and then a dropped one."""
    pattern_s = chain.from_iterable((*_WENCKEBACH_DELAYS_S[:conducted], np.nan) for conducted in groups)
    delays_s = np.fromiter(islice(cycle(pattern_s), len(setting.sinus_s)), float)
    times_s = (setting.sinus_s + delays_s)[~np.isnan(delays_s)]
    return Activity(times_s, np.full(len(times_s), "n"), setting.sinus_s - P_TO_R_S)


def _complete_block(shape: str, setting: Setting) -> Activity:
    """Return sinus P waves, and an escape rhythm that takes no notice of them."""
    pp_s = np.diff(setting.sinus_s).mean()
    rr_s = min(_ESCAPE_RATIOS * pp_s, key=lambda interval_s: abs(interval_s - _ESCAPE_RR_S))
    escapes = _regular(shape, 60 / rr_s, setting._replace(first_s=setting.first_s + rr_s - pp_s))
    return escapes._replace(p_waves_s=setting.sinus_s - P_TO_R_S)


def _ectopy(every: int, setting: Setting) -> Activity:
    """Return sinus beats, of which one in `every` gives way to an early ventricular beat."""
    times_s, shapes = setting.sinus_s.copy(), np.full(len(setting.sinus_s), "N")
    early = np.arange(every - 1, len(times_s), every)
    coupling = _COUPLING * setting.rng.uniform(0.97, 1.03, len(early))
    times_s[early] -= (1 - coupling) * (times_s[early] - times_s[early - 1])
    shapes[early] = "V"
    return Activity(times_s, shapes)


def _no_beats(setting: Setting) -> Activity:
    return Activity(_NONE, np.empty(0, "U1"))


# The first word is WFDB's name for the rhythm. Letters are the names in `shapes.SHAPES`.
ARRHYTHMIAS = {
    "AFIB": Arrhythmia(_fibrillation, 0.6, 3, oscillations.fibrillation),
    "AFL": Arrhythmia(partial(_flutter, 4), 0.6, 3, oscillations.atrial_flutter),
    "AFL 2:1": Arrhythmia(partial(_flutter, 2), 0.6, 3, oscillations.atrial_flutter),
    "SVTA": Arrhythmia(partial(_regular, "S", 165), 0.48, 1.5),
    "NOD": Arrhythmia(partial(_regular, "j", 45), 1.4, 5),
    "NOD retrograde": Arrhythmia(partial(_regular, "k", 45), 1.4, 5),
    "BII": Arrhythmia(partial(_second_degree_block, (3, 4, 3, 2, 1, 1, 1, 1)), None, 5),
    "BII 4:3": Arrhythmia(partial(_second_degree_block, (3,)), None, 5),
    "BII 2:1": Arrhythmia(partial(_second_degree_block, (1,)), None, 3),
    "B3": Arrhythmia(partial(_complete_block, "j"), None, 6),
    "B3 wide": Arrhythmia(partial(_complete_block, "E"), None, 6),
    "VT": Arrhythmia(partial(_regular, "T", 170), 0.48, 1.5),
    "IVR": Arrhythmia(partial(_regular, "T", 62), 0.75, 3),
    "B": Arrhythmia(partial(_ectopy, 2), None, 6),
    "T": Arrhythmia(partial(_ectopy, 3), None, 9),
    "VFL": Arrhythmia(_no_beats, 0.5, 2, oscillations.ventricular_flutter),
    "ASYS": Arrhythmia(_no_beats, 0.65, 4),
}
