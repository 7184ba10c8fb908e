"""Cuts each candidate's shape vector out of the leads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Mask, Matrix, Samples, Signal
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.filters import bandpass, moving_average
from ecgreview.labels.vectors import P_POINTS, P_TIMES_S, POINTS, QRS, TIMES_S, Shapes

BAND_HZ = (1.0, 28.0)
MOST_LEADS = 3
FAR_APART = ("II", "V1", "V5")
CENTRE_S = 0.088  # on each side
BESIDE_QRS = 0.7  # the weight of the P and T waves
P_SMOOTHING_S = 0.02


class Waves(NamedTuple):
    """What the signal shows of each candidate, a row each. A lead without signal is NaN."""

    shapes: Shapes  # the shape vectors
    p_waves: Matrix  # finer points of the stretch before the complex, lead after lead
    obscured: Mask  # every lead is noisy or dead


def shape_leads(leads: Sequence[Lead]) -> list[Lead]:
    """Return the leads whose shapes are stored: the same few in every chunk, whatever their quality."""
    named = {lead.name.upper(): lead for lead in leads}
    if len(leads) > MOST_LEADS and all(name in named for name in FAR_APART):
        return [named[name] for name in FAR_APART]
    spread = np.linspace(0, len(leads) - 1, min(len(leads), MOST_LEADS))
    return [leads[round(index)] for index in spread]


def cut_waves(leads: Sequence[Lead], noise: Sequence[Spans], places: Samples) -> Waves:
    """Measure the candidates at `places`. A noisy lead is left out where another is clean."""
    if not leads or not len(places):
        count, width = len(places), max(len(leads), 1)
        shapes, p_waves = (np.full((count, width * n), np.nan, np.float32) for n in (POINTS, P_POINTS))
        return Waves(shapes, p_waves, np.ones(count, bool))
    fs, at = leads[0].fs, np.rint(places).astype(np.int64)
    dead = np.array([lead.gaps.padded(lead.samples_in(CENTRE_S)).contains(at) for lead in leads])
    noisy = dead | np.array([spans.contains(at) for spans in noise])
    unknown = np.where(noisy.all(axis=0), dead, noisy)
    signals = [bandpass(lead.plain, fs, *BAND_HZ) for lead in leads]
    middles = _middles(signals, ~unknown, at, round(CENTRE_S * fs))[:, None]
    shapes = _sampled(signals, middles + TIMES_S * fs)
    shapes[..., : QRS.start] *= BESIDE_QRS
    shapes[..., QRS.stop :] *= BESIDE_QRS
    smooth = [moving_average(signal, round(P_SMOOTHING_S * fs)) for signal in signals]
    p_waves = _sampled(smooth, middles + P_TIMES_S * fs)
    # A slope under the P wave is the baseline's, or the end of the T wave before it.
    ramp = np.linspace(-1, 1, P_POINTS, dtype=np.float32)
    p_waves -= (p_waves @ ramp / (ramp @ ramp))[..., None] * ramp
    shapes[unknown.T] = p_waves[unknown.T] = np.nan
    return Waves(shapes.reshape(len(at), -1), p_waves.reshape(len(at), -1), noisy.all(axis=0))


def _sampled(signals: Sequence[Signal], times: Matrix) -> Matrix:
    """Return candidates × leads × points, interpolated at `times`, each row less its mean."""
    whole = np.floor(times).astype(np.int64)
    part = (times - whole).astype(np.float32)
    points = np.stack(
        [s.take(whole, mode="clip") * (1 - part) + s.take(whole + 1, mode="clip") * part for s in signals], 1
    )
    return points - points.mean(axis=2, keepdims=True)


def _middles(signals: Sequence[Signal], known: Mask, at: Samples, reach: int) -> Samples:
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
