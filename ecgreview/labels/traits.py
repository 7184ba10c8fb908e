"""What tells a ventricular or paced beat from the patient's usual one, whichever leads show it."""

from collections.abc import Sequence

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import running_median
from ecgreview.labels.timing import Timing
from ecgreview.labels.vectors import QRS, TIMES_S, by_lead, levelled, norms, squared_distances, usual_sizes

PROBES = 128  # beats that stand for all
KIN = 0.3  # the distance within which beats share their evidence
NEARBY_BEATS = 10  # on each side
SPIKE_S = (-0.14, 0.06)  # around the mark


def traits_of(leads: Sequence[Lead], shapes: Array, places: Array, beat: Array, timing: Timing) -> Array:
    """Candidates × traits: each one's own, their means over the beats of its shape, and the chunk's."""
    points = levelled(shapes, usual_sizes(shapes[beat]))
    beats = np.flatnonzero(beat)
    probes = np.random.default_rng(0).permutation(beats)[:PROBES]
    squares = squared_distances(points, np.nan_to_num(points[probes]))
    kin = np.exp(np.maximum(-squares / np.float32(KIN**2), -30))
    share = kin.mean(axis=1)
    early, late = (np.clip(rr - timing.usual, -0.7, 0.7) for rr in (timing.before, timing.after))
    spread, slowness = _widths(np.nan_to_num(by_lead(points)))

    # The usual beat is common, on time and narrow: in bigeminy it may well be outnumbered.
    on_time = np.minimum(early - late / 2, 0.05)[probes] @ kin[probes] / kin[probes].sum(axis=0)
    usual = kin[:, np.argmax(np.log(share[probes]) + 6 * on_time - 3 * slowness[probes])] * beat + 1e-9
    usual /= usual.sum()
    known = ~np.isnan(points)
    centre = usual @ np.nan_to_num(points) / (usual @ known + 1e-12)
    filled = np.where(known, points, centre).astype(np.float32)
    own, common = by_lead(filled), by_lead(centre[None])
    apart = norms(filled - centre)
    fit = (own[..., QRS] * common[..., QRS]).sum(axis=2) / (
        norms(own[..., QRS]) * norms(common[..., QRS]) + 1e-6
    )
    nearby = np.interp(places, places[beat], running_median(apart[beat], NEARBY_BEATS))
    steps = np.pad(norms(np.diff(filled[beat], axis=0)), 1, mode="edge")
    change = np.interp(places, places[beat], np.minimum(steps[:-1], steps[1:]))
    p_waves = np.diff(own[..., : QRS.start + 1]).reshape(len(own), -1)
    p_wave = usual @ p_waves
    shared = np.column_stack(
        [
            early,
            late,
            np.log(np.abs(timing.before - timing.after) + 0.01),
            spread - usual @ spread,
            slowness - usual @ slowness,
            p_waves @ p_wave / (norms(p_waves) * norms(p_wave) + 1e-6),
            _spikes(leads, places),
            np.log(nearby + 0.05),
        ]
    ).astype(np.float32)
    of_kin = kin @ (shared[beat].T @ kin[beat] / kin[beat].sum(axis=0)).T / kin.sum(axis=1, keepdims=True)
    alone = [
        np.log(apart + 0.05),
        np.log(norms((own - common)[..., QRS]).min(axis=1) + 0.05),
        np.log(norms((own - common)[..., QRS.stop :]).max(axis=1) + 0.05),
        fit.min(axis=1),
        fit.max(axis=1),
        np.log((norms(filled) + 0.05) / (norms(centre) + 0.05)),
        np.log(share + 0.003),
        np.log(change + 0.05),
        spread,
        slowness,
        np.log(timing.unrest + 0.01),
        np.full(len(beat), np.log(usual @ apart + 0.05)),
    ]
    return np.column_stack([shared, of_kin, *alone]).astype(np.float32)


def _widths(points: Array) -> tuple[Array, Array]:
    """Two measures of a complex's width, as logarithms: how its slopes spread, and its height over them."""
    slopes = (np.diff(points[..., QRS]) ** 2).sum(axis=1) + 1e-9
    times = (TIMES_S[QRS][1:] + TIMES_S[QRS][:-1]) / 2
    total = slopes.sum(axis=1)
    heights = points[..., QRS].var(axis=2).sum(axis=1) + 1e-9
    return np.log(slopes @ np.abs(times) / total), np.log(heights / total) / 2


def _spikes(leads: Sequence[Lead], places: Array) -> Array:
    """The sharpest bend over the steepest slope, in the lead where it is most: high at a pacing spike."""
    steps = np.arange(*(round(seconds * leads[0].fs) for seconds in SPIKE_S))
    ratios = []
    for lead in leads:
        around = lead.plain.take(steps[:, None] + np.rint(places).astype(np.int64), mode="clip")
        bend, slope = np.abs(np.diff(around, 2, axis=0)), np.abs(around[4:] - around[:-4])
        ratios.append((bend.max(axis=0) - 3 * bend.mean(axis=0)) / (slope.max(axis=0) + 1e-6))
    return np.log(np.max(ratios, axis=0).clip(0.02, 3))
