"""Find and classify the noise on one lead, from the signal between its beats.

Positions are at the working rate, and levels are relative to a usual QRS complex of height 1.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.broadband_noise import find_broadband_noise
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.conditioning.mains import mains_amplitudes
from ecgreview.detectors.pangerc.noise_intervals import noise_intervals
from ecgreview.dsp.blocks import block_mean, running_median
from ecgreview.dsp.compiled import vectorised
from ecgreview.dsp.filters import bandpass, moving_average

BLOCK = 250  # working samples, 1 s
STEP = 5
COMPLEX_S = (0.1, 0.16)  # before and after a beat's mark
MOTION_BAND_HZ, MOTION = (5.0, 15.0), 0.04
MUSCLE = 0.1  # of the second difference, which holds little below 30 Hz
MAINS = 0.1
ABOVE_QUIET, ALWAYS = 1.6, 2.2  # times the lead's quiet level; times the limit
VISIBLE_MV, LEAST_COMPLEX_MV = (0.025, 0.055, 0.04), 0.02  # of motion, muscle and mains
ATRIAL_PERIOD_S, ATRIAL_REPEATS = (0.15, 0.28), 0.3
VISIBLE_HISS_MV, LONGEST_ASYSTOLE_S = 0.02, 60.0
REACH = 2  # blocks on each side
BRIDGE_S, SHORTEST_S = 4.0, 2.0
_COMPLEX, _LONGEST_WAVE = (25, 40), 150  # working samples: COMPLEX_S, and 0.6 s
_OTHER_BEATS, _REPEATED = 3, 0.65  # on each side; what may be left of a wave that counts as repeated


def find_noise(
    lead: Lead, beats: Array, thorough: bool = True, levels: Array | None = None
) -> dict[str, Spans]:
    """Return the noisy spans by cause: 'lead off', 'mains', 'motion' and 'muscle'.

    They overlap neither each other nor gaps. `thorough` adds Pangerc's noise intervals, which cost as much as
    a detector unless that one has run. `levels` are the lead's `noise_levels`, if the caller has them.
    """
    motion, muscle, mains = noise_levels(lead, beats) if levels is None else levels
    length, moving = len(lead.samples), _stands_out(motion, MOTION)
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


def visible_noise(lead: Lead, beats: Array, noise: dict[str, Spans], levels: Array) -> dict[str, Spans]:
    """Return the part of `noise` that a reader would call noise. `levels` are the lead's `noise_levels`.

    On a lead with tiny complexes, noise can matter to a detector and still be a hair's breadth on paper.
    """
    if not any(noise.values()):
        return noise
    band = lead.band(*MOTION_BAND_HZ)
    recorded = bandpass(lead.plain, lead.fs, *MOTION_BAND_HZ)
    millivolts = block_mean(np.abs(recorded), BLOCK) / (block_mean(np.abs(band), BLOCK) + 1e-9)
    if (
        not len(millivolts) or np.percentile(millivolts, 90) < LEAST_COMPLEX_MV
    ):  # then the unit is not what it says
        return noise
    levels_mv = levels * millivolts
    if noise["motion"].total:
        levels_mv[0] *= ~_are_atrial_waves(recorded, beats, lead.fs)
    shows = _spans(np.asarray((levels_mv > np.array(VISIBLE_MV)[:, None]).any(axis=0)), lead).padded(BLOCK)
    # A quiet baseline is no loose lead, but an asystole, unless it goes on for longer than one can.
    hiss = _spans(levels_mv[1] > VISIBLE_HISS_MV, lead).padded(BLOCK) | noise["lead off"].at_least(
        LONGEST_ASYSTOLE_S * lead.fs
    )
    return {cause: spans & (hiss | shows if cause == "lead off" else shows) for cause, spans in noise.items()}


def _are_atrial_waves(band: Array, beats: Array, fs: float) -> Array:
    """Return the blocks in which the signal between the beats repeats at the pace of atrial flutter."""
    between = ~Spans(beats - _COMPLEX[0], beats + _COMPLEX[1]).mask(len(band))[::2]
    # Signs alone, so that a T wave counts for no more than the waves around it.
    signs, alike = np.sign(band[::2]) * between, []
    shortest, longest = (round(seconds * fs / 2) for seconds in ATRIAL_PERIOD_S)
    for lag in range(shortest, longest, 2):
        products = signs * np.roll(signs, lag)
        total, count = (
            moving_average(block_mean(terms, BLOCK // 2), 15) for terms in (products, np.abs(products))
        )
        alike.append(total / (count + 0.01))
    return np.max(alike, axis=0) > ATRIAL_REPEATS


def noise_levels(lead: Lead, beats: Array) -> Array:
    """Return the size of the motion, the muscle noise and the mains in each block."""
    before, after = map(lead.samples_in, COMPLEX_S)
    steps = -(-len(lead.samples) // STEP)
    between = ~Spans((beats - before) // STEP, -(-(beats + after) // STEP)).mask(steps)
    bends = np.diff(np.pad(lead.samples, 1), 2)
    motion, muscle = (
        _level(_unrepeated(signal, beats), between) for signal in (lead.band(*MOTION_BAND_HZ), bends)
    )
    return np.array([motion, muscle, running_median(mains_amplitudes(lead).max(axis=1), 1)])


def _unrepeated(samples: Array, beats: Array) -> Array:
    """Return the size of the signal, less the waves that come again with other beats.

    Steep T waves, the ends of wide complexes and pacing spikes are no noise.
    """
    size = np.abs(samples)
    if len(beats) > 2:
        _subtract_repeats(samples, np.asarray(beats, np.int64), size)
    return size


@vectorised
def _subtract_repeats(samples: Array, beats: Array, size: Array) -> None:
    """For the stretch after each beat, and that before it, take the nearby beat that leaves least."""
    for number in range(len(beats) - 1):
        middle = beats[number] + min((beats[number + 1] - beats[number]) * 2 // 3, _LONGEST_WAVE)
        for anchor, first, last in (
            (number, beats[number], middle),
            (number + 1, max(middle, beats[number + 1] - _LONGEST_WAVE), beats[number + 1]),
        ):
            # The complex itself must not choose.
            start, stop = (first + _COMPLEX[1], last) if anchor == number else (first, last - _COMPLEX[0])
            if stop <= start:
                continue
            ours, sizes = samples[start:stop], size[start:stop]
            best, least = 0, _REPEATED * sizes.sum()
            for other in range(max(anchor - _OTHER_BEATS, 0), min(anchor + _OTHER_BEATS + 1, len(beats))):
                shift = beats[other] - beats[anchor]
                if shift and start + shift >= 0 and stop + shift <= len(samples):
                    theirs, left = samples[start + shift :], np.float32(0)
                    for at in range(len(ours)):
                        left += abs(ours[at] - theirs[at])
                    if left < least:
                        best, least = shift, left
            theirs = samples[start + best :]
            for at in range(len(ours) if best else 0):
                sizes[at] = abs(ours[at] - theirs[at])


def _level(size: Array, between: Array) -> Array:
    """Return for each block the median size of the signal between the beats nearby."""
    share = block_mean(between, BLOCK // STEP)
    means = block_mean(block_mean(size, STEP) * between, BLOCK // STEP) / np.maximum(share, 1e-6)
    return np.nan_to_num(running_median(np.where(share > 0.2, means, np.nan), REACH))


def _stands_out(level: Array, limit: float) -> Array:
    """Return which blocks are noisy: far above `limit`, or above it and unusual for this lead.

    A lead's own P, T and fibrillation waves are always there, so a moderate level alone is not noise.
    """
    quiet = np.quantile(level[level > 0], 0.1) if level.any() else 0
    return level > np.clip(ABOVE_QUIET * quiet, limit, ALWAYS * limit)


def _spans(blocks: Array, lead: Lead) -> Spans:
    """Convert a mask of blocks to spans, joining close ones and dropping short ones."""
    return Spans.where(blocks).scaled(BLOCK).bridged(lead.samples_in(BRIDGE_S)).at_least(SHORTEST_S * lead.fs)
