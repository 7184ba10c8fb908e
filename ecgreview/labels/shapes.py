"""Cuts each candidate's shape vector out of the leads."""

from collections.abc import Sequence

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.filters import bandpass
from ecgreview.labels.vectors import POINTS, QRS, TIMES_S

BAND_HZ = (1.0, 28.0)
MOST_LEADS = 3
FAR_APART = ("II", "V1", "V5")
CENTRE_S = 0.088  # on each side
BESIDE_QRS = 0.7  # the weight of the P and T waves


def shape_leads(leads: Sequence[Lead]) -> list[Lead]:
    """Return the leads that shapes are cut from: the same few in every chunk, whatever their quality."""
    named = {lead.name.upper(): lead for lead in leads}
    if len(leads) > MOST_LEADS and all(name in named for name in FAR_APART):
        return [named[name] for name in FAR_APART]
    spread = np.linspace(0, len(leads) - 1, min(len(leads), MOST_LEADS))
    return [leads[round(index)] for index in spread]


def cut_shapes(leads: Sequence[Lead], noise: Sequence[Spans], places: Array) -> Array:
    """Return the shape vector at each place, as candidates × points.

    A noisy lead is left out (NaN) where another is clean.
    """
    if not leads or not len(places):
        return np.full((len(places), max(len(leads), 1) * POINTS), np.nan, np.float32)
    fs, at = leads[0].fs, np.rint(places).astype(np.int64)
    dead = np.array([lead.gaps.padded(lead.samples_in(CENTRE_S)).contains(at) for lead in leads])
    noisy = dead | np.array([spans.contains(at) for spans in noise])
    unknown = np.where(noisy.all(axis=0), dead, noisy)
    signals = [bandpass(lead.plain, fs, *BAND_HZ) for lead in leads]
    times = _middles(signals, ~unknown, at, round(CENTRE_S * fs))[:, None] + TIMES_S * fs
    whole = np.floor(times).astype(np.int64)
    part = (times - whole).astype(np.float32)
    points = np.stack(
        [s.take(whole, mode="clip") * (1 - part) + s.take(whole + 1, mode="clip") * part for s in signals], 1
    )
    points -= points.mean(axis=2, keepdims=True)
    points[..., : QRS.start] *= BESIDE_QRS
    points[..., QRS.stop :] *= BESIDE_QRS
    points[unknown.T] = np.nan
    return points.reshape(len(places), -1)


def _middles(signals: Sequence[Array], known: Array, at: Array, reach: int) -> Array:
    """Return the centre of each complex's slope energy. Unlike its mark, it does not jump between R and S."""
    steps = np.arange(-reach, reach + 1, 2)
    taper = (1 - (steps / (reach + 2)) ** 4)[1:-1].astype(np.float32)
    middles = at.astype(float)
    for _ in range(2):
        at = np.rint(middles).astype(np.int64)
        around = np.stack([signal.take(at[:, None] + steps, mode="clip") for signal in signals])
        energy = ((around[..., 2:] - around[..., :-2]) ** 2 * known[..., None]).sum(axis=0) * taper
        middles = at + energy @ steps[1:-1] / (energy.sum(axis=1) + 1e-12)
    return middles
