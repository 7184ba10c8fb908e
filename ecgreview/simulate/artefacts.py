"""Simulate occasional artefacts: bursts of motion, muscle or mains noise, and leads that drop out."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array, between
from ecgreview.simulate.leads import INDEPENDENT, Leads
from ecgreview.simulate.noise import band_noise
from ecgreview.simulate.rhythm import CYCLE_S


class Fault(Enum):
    """The kinds of artefact."""

    MOTION = auto()
    MUSCLE = auto()
    MAINS = auto()
    FLAT = auto()
    RAIL = auto()
    INVALID = auto()


RAIL_MV = 5.0
_LOST_MV = {Fault.FLAT: 0.0, Fault.RAIL: RAIL_MV, Fault.INVALID: np.nan}
_LASTS_S = {Fault.MOTION: (10.0, 14.0), Fault.MUSCLE: (4.0, 8.0)}
_OTHERS_LAST_S = (3.0, 6.0)
_FADE_S = 0.6
_MUSCLE_MV, _MUSCLE_BAND_HZ = 0.11, (20.0, 120.0)
_MAINS_MV, _MAINS_HZ = 0.2, 50.0
_SWING_MV, _SWING_BAND_HZ = 0.55, (0.4, 2.5)
_RUB_MV, _RUB_BAND_HZ = 0.16, (3.0, 14.0)
# A tug on the cable reaches every lead at once, and is as steep as a QRS complex.
_JOLT_MV, _JOLTS_HZ, _JOLT_WIDTH_S = 1.0, 0.9, (0.012, 0.035)
_NAMEABLE_LEADS = 4  # a WFDB quality mark has bits for no more


class Artefact(NamedTuple):
    """One artefact, over samples `start` to `stop`."""

    fault: Fault
    start: int
    stop: int
    lead: int | None  # None for all of them
    seed: int

    def subtype(self, leads: int) -> int:
        """Return the subtype of its WFDB `~` mark: bits 0-3 for noisy leads, 4-7 for unreadable."""
        bits = (1 << min(leads, _NAMEABLE_LEADS)) - 1 if self.lead is None else 1 << self.lead
        if self.fault not in _LOST_MV:
            return bits
        return -1 if leads == 1 else int.from_bytes([bits << _NAMEABLE_LEADS | bits], signed=True)


class Artefacts:
    """The artefacts of a recording. Each Fault occurs once in every CYCLE_S, and none overlap.

    Those that would touch one of the spans `spared_s` are left out.
    """

    def __init__(
        self,
        samples: int,
        fs: float,
        leads: Leads,
        rng: np.random.Generator,
        spared_s: Sequence[tuple[float, float]] = (),
    ) -> None:
        self._fs, self._leads = fs, leads
        self.all: list[Artefact] = []
        faults, slot_s = list(Fault), CYCLE_S / len(Fault)
        for cycle_s in np.arange(0, samples / fs, CYCLE_S).tolist():
            for slot, index in enumerate(rng.permutation(len(faults)).tolist()):
                fault = faults[index]
                start = round(fs * (cycle_s + slot_s * (slot + rng.uniform(0.3, 0.7))))
                stop = start + round(fs * rng.uniform(*_LASTS_S.get(fault, _OTHERS_LAST_S)))
                everywhere = fault in (Fault.MOTION, Fault.MUSCLE)
                lead = None if everywhere else int(rng.integers(min(len(leads), _NAMEABLE_LEADS)))
                if start < samples:
                    self.all.append(Artefact(fault, start, stop, lead, int(rng.integers(1 << 62))))
        for start_s, stop_s in spared_s:
            self.all = [
                artefact
                for artefact in self.all
                if artefact.stop < start_s * fs or artefact.start > stop_s * fs
            ]
        self._starts = np.array([artefact.start for artefact in self.all], np.int64)
        self._longest = max((artefact.stop - artefact.start for artefact in self.all), default=0)

    def apply_to(self, block: Array, start: int) -> None:
        """Add the artefacts to `block` in place. Its first column is sample `start`."""
        stop = start + block.shape[1]
        for artefact in self.all[between(self._starts, start - self._longest, stop)]:
            first, last = max(artefact.start, start), min(artefact.stop, stop)
            if first >= last:
                continue
            rows = slice(None) if artefact.lead is None else slice(artefact.lead, artefact.lead + 1)
            part = block[rows, first - start : last - start]
            if artefact.fault in _LOST_MV:
                part[:] = _LOST_MV[artefact.fault]
            else:
                part += self._burst(artefact)[:, first - artefact.start : last - artefact.start]
                np.clip(part, -RAIL_MV, RAIL_MV, out=part)

    def _burst(self, artefact: Artefact) -> Array:
        """Return the noise of one artefact in millivolts, faded in and out."""
        rng, samples = np.random.default_rng(artefact.seed), artefact.stop - artefact.start
        times_s = np.arange(samples) / self._fs
        if artefact.fault is Fault.MAINS:
            noise = _MAINS_MV * np.sin(2 * np.pi * _MAINS_HZ * times_s + rng.uniform(0, 2 * np.pi))[None]
        elif artefact.fault is Fault.MUSCLE:
            rows = band_noise(INDEPENDENT, samples, self._fs, _MUSCLE_BAND_HZ, rng)
            noise = self._leads.of_independent(_MUSCLE_MV * rng.uniform(0.5, 1.3, (INDEPENDENT, 1)) * rows)
        else:
            noise = self._leads.of_independent(_motion(times_s, self._fs, rng))
        fade = np.minimum(np.minimum(times_s, times_s[-1] - times_s) / _FADE_S, 1)
        return noise * np.sin(np.pi / 2 * fade) ** 2


def _motion(times_s: Array, fs: float, rng: np.random.Generator) -> Array:
    """Return electrode motion on the independent leads: slow swings, rubbing and sudden jolts."""
    noise = _SWING_MV * band_noise(INDEPENDENT, len(times_s), fs, _SWING_BAND_HZ, rng)
    noise += _RUB_MV * band_noise(INDEPENDENT, len(times_s), fs, _RUB_BAND_HZ, rng)
    for centre_s in rng.uniform(0, times_s[-1], round(_JOLTS_HZ * times_s[-1])):
        width_s = rng.uniform(*_JOLT_WIDTH_S)
        near = slice(*np.searchsorted(times_s, [centre_s - 4 * width_s, centre_s + 4 * width_s]))
        bell = np.exp(-0.5 * ((times_s[near] - centre_s) / width_s) ** 2)
        noise[:, near] += _JOLT_MV * rng.standard_normal((INDEPENDENT, 1)) * bell
    return noise
