"""Measures a lead's mains interference, and takes it out."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import running_median
from ecgreview.dsp.design import notch
from ecgreview.dsp.zero_phase import zero_phase

BLOCK = 250  # working samples, 1 s
MAINS_HZ = (50.0, 60.0)
QUALITY = 4.0  # of the notch
WORTH_A_NOTCH = 0.06  # of a complex's height


def mains_amplitudes(lead: Lead) -> Array:
    """Return blocks × MAINS_HZ, computed once."""
    if "mains" not in lead.cache:
        lead.cache["mains"] = _amplitudes(lead)
    return lead.cache["mains"]


def _amplitudes(lead: Lead) -> Array:
    blocks = np.pad(lead.samples, (0, -len(lead.samples) % BLOCK)).reshape(-1, BLOCK)
    phases = 2 * np.pi * np.outer(np.arange(BLOCK) / lead.fs, MAINS_HZ)
    parts = blocks @ np.hstack([np.cos(phases), np.sin(phases)]).astype(np.float32)
    return np.hypot(*np.hsplit(parts, 2)) * 2 / BLOCK


def without_mains(lead: Lead) -> Array:
    """Return the samples through a notch, but only where there is mains: a notch rings after a spike."""
    samples = lead.samples
    for hertz, amplitudes in zip(MAINS_HZ, mains_amplitudes(lead).T, strict=True):
        if (is_strong := running_median(amplitudes, 2) > WORTH_A_NOTCH).any():
            notched = zero_phase(samples, notch(lead.fs, hertz, QUALITY))
            samples = np.where(np.repeat(is_strong, BLOCK)[: len(samples)], notched, samples)
    return samples
