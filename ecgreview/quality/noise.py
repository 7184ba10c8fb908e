"""Find and classify the noise on one lead, from the signal between its beats.

Positions are at the working rate, and levels are relative to a usual QRS complex of height 1.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.broadband_noise import find_broadband_noise
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.pangerc.noise_intervals import noise_intervals
from ecgreview.dsp.blocks import block_mean, running_median

BLOCK = 250  # working samples, 1 s
STEP = 5
COMPLEX_S = (0.1, 0.16)  # before and after a beat's mark
MOTION_BAND_HZ, MOTION = (5.0, 15.0), 0.04
MUSCLE = 0.1  # of the second difference, which holds little below 30 Hz
MAINS_HZ, MAINS = (50.0, 60.0), 0.1
ABOVE_OWN, ALWAYS = 1.6, 2.2  # times the lead's quiet level; times the limit
REACH = 2  # blocks on each side
BRIDGE_S, SHORTEST_S = 4.0, 2.0


def find_noise(lead: Lead, beats: Array, thorough: bool = True) -> dict[str, Spans]:
    """Return the noisy spans by cause: 'lead off', 'mains', 'motion' and 'muscle'.

    They overlap neither each other nor gaps. `thorough` adds Pangerc's noise intervals, which cost as much as
    a detector unless that one has run.
    """
    length = len(lead.samples)
    before, after = map(lead.samples_in, COMPLEX_S)
    edges = np.arange(-(-length // STEP) + 1) * STEP
    between = np.diff(Spans(beats - before, beats + after).total_before(edges)) == 0
    motion = _level(np.abs(lead.band(*MOTION_BAND_HZ)), between)
    muscle = _level(np.abs(np.diff(lead.samples, 2, prepend=0, append=0)), between)
    mains, moving = _mains_amplitude(lead), _stands_out(motion, MOTION)
    fast = noise_intervals(lead).at_least(SHORTEST_S * lead.fs) if thorough else Spans()
    causes = {
        "lead off": find_broadband_noise(lead),
        "mains": _spans((mains > MAINS) & (mains > 0.7 * muscle), lead),
        "motion": _spans(moving & (motion / MOTION > muscle / MUSCLE), lead),
        "muscle": _spans(moving | _stands_out(muscle, MUSCLE), lead) | fast,
    }
    taken = lead.gaps
    for cause, spans in causes.items():
        causes[cause] = (spans.clipped(0, length) - taken).at_least(lead.fs / 2)
        taken |= spans
    return causes


def _level(size: Array, between: Array) -> Array:
    """Return for each block the median size of the signal between the beats nearby."""
    share = block_mean(between, BLOCK // STEP)
    means = block_mean(block_mean(size, STEP) * between, BLOCK // STEP) / np.maximum(share, 1e-6)
    return np.nan_to_num(running_median(np.where(share > 0.2, means, np.nan), REACH))


def _stands_out(level: Array, limit: float) -> Array:
    """Return which blocks are noisy: far above `limit`, or above it and unusual for this lead.

    A lead's own P, T and fibrillation waves are always there, so a moderate level alone is not noise.
    """
    own = np.quantile(level[level > 0], 0.1) if level.any() else 0
    return level > np.clip(ABOVE_OWN * own, limit, ALWAYS * limit)


def _mains_amplitude(lead: Lead) -> Array:
    """Return the amplitude of the stronger mains frequency in each block."""
    blocks = np.pad(lead.samples, (0, -len(lead.samples) % BLOCK)).reshape(-1, BLOCK)
    phases = 2 * np.pi * np.outer(np.arange(BLOCK) / lead.fs, MAINS_HZ)
    parts = blocks @ np.hstack([np.cos(phases), np.sin(phases)]).astype(np.float32)
    return running_median(np.hypot(*np.hsplit(parts, 2)).max(axis=1) * 2 / BLOCK, 1)


def _spans(blocks: Array, lead: Lead) -> Spans:
    """Convert a mask of blocks to spans, joining close ones and dropping short ones."""
    return Spans.where(blocks).scaled(BLOCK).bridged(lead.samples_in(BRIDGE_S)).at_least(SHORTEST_S * lead.fs)
