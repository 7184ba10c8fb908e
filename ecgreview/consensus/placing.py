"""Move each candidate to its R peak.

Beats of one template are marked at the same point of it, and like templates at the same point too, so that
RR intervals do not jitter. That point is never a pacing spike.
"""

from typing import NamedTuple

import numpy as np

from ecgreview.consensus.evidence.gathering import Evidence
from ecgreview.consensus.evidence.likeness import HALF, vertex
from ecgreview.consensus.evidence.prominence import BANDS_HZ, bands_of
from ecgreview.core.arrays import MATCH_S, Array, is_near, nearest
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.peak_unification import r_peaks
from ecgreview.dsp.extremes import highest_near

SHAPE_MATCH = 0.7  # the score from which a beat takes its shape's point
CLEAN = 0.9  # the correlation from which the lead itself is trusted for the last few milliseconds
CLEAR = 0.75  # the correlation of the beats nearby, on the best lead
LOBE_REACH = 16  # working samples from a shape's middle
FIRST_LOBE_WEIGHT = 1.6  # R comes before S, and wins unless S is much the larger
SURE_SPIKE, SPIKE_REACH = 0.9, 7  # a probability; working samples on each side, with its ringing
COMPLEX_SHARE = 0.2  # of the cycle; at a fast rate the T wave lies not much further off
SNAP = 2  # working samples
ALIKE = 0.6  # the correlation from which two templates are marked at the same point


class _Point(NamedTuple):
    """Where the beats of a template are marked."""

    lead: int
    offset: int  # from the template's middle
    sign: int  # of the lobe that peaks there; 0 if none does


def place(channels: ChannelSet, evidence: Evidence) -> Array:
    """Return the position of each candidate's R peak, in fractional samples at the working rate."""
    likeness, positions = evidence.likeness, evidence.positions
    places, spikes = positions.astype(float), evidence.spikes.places[evidence.spikes.probability > SURE_SPIKE]
    shaped = (likeness.score >= SHAPE_MATCH) & (likeness.shape >= 0)
    for number, lead in enumerate(channels.leads):
        members = ~shaped & (evidence.best_lead == number) & ~lead.gaps.contains(positions)
        peaks = r_peaks(lead, positions[members])
        is_fit = (np.abs(peaks - positions[members]) <= LOBE_REACH) & ~is_near(peaks, spikes, SPIKE_REACH)
        places[members] = np.where(is_fit, peaks, positions[members])
    points: dict[int, _Point] = {}
    for number, shape in enumerate(likeness.shapes):
        members = np.flatnonzero(shaped & (likeness.shape == number))
        if not len(members):
            continue
        fits = np.median(likeness.correlation[:: len(BANDS_HZ), members], axis=1)
        middles = places[members] + likeness.shift[members]
        reach = min(HALF, COMPLEX_SHARE * np.median(np.diff(middles))) if len(members) > 1 else HALF
        inherited = (_same_point(shape, likeness.shapes[n], point, reach) for n, point in points.items())
        points[number] = point = next(filter(None, inherited), None) or _main_lobe(
            shape, fits, _after_spike(middles, spikes)
        )
        places[members] = middles + point.offset
        if point.sign:
            clean = members[likeness.correlation[point.lead * len(BANDS_HZ), members] >= CLEAN]
            places[clean] = _snapped(
                point.sign * bands_of(channels.leads[point.lead])[0].samples, places[clean]
            )
    for marks in evidence.pulse_marks[:1]:
        # Where the ECG shows nothing, a pulse gives the time better than the noise that lies near it.
        unclear = (evidence.clarity < CLEAR) & is_near(places, marks, MATCH_S * channels.first.fs)
        places[unclear] = marks[nearest(marks, places[unclear])]
    return np.clip(places, 0, len(channels.first.samples) - 1)


def _after_spike(middles: Array, spikes: Array) -> slice:
    """Return where a template's lobe may lie: near its middle, or after its beats' usual spike."""
    lags = spikes[nearest(spikes, middles)] - middles if len(spikes) else spikes
    if 2 * np.count_nonzero(is_close := (lags > -HALF) & (lags < SPIKE_REACH)) <= len(middles):
        return slice(HALF - LOBE_REACH, HALF + LOBE_REACH + 1)
    return slice(max(HALF + round(np.median(lags[is_close])) + SPIKE_REACH, HALF - LOBE_REACH), 2 * HALF)


def _main_lobe(shape: Array, fits: Array, within: slice) -> _Point:
    """Return a template's main lobe on the first lead, unless its beats fit that lead poorly.

    Inverting the lead changes only the sign.
    """
    lead = int(np.argmax(fits >= min(SHAPE_MATCH, fits.max())))
    middle = shape[lead * len(BANDS_HZ), within]
    first, second = sorted((int(middle.argmax()), int(middle.argmin())))
    lobe = first if FIRST_LOBE_WEIGHT * abs(middle[first]) >= abs(middle[second]) else second
    return _Point(lead, within.start + lobe - HALF, 1 if middle[lobe] > 0 else -1)


def _same_point(shape: Array, commoner: Array, point: _Point, reach: float) -> _Point | None:
    """Return where a commoner template's point lies in this one, or None if the two are not alike."""
    ours, theirs = (own / (np.linalg.norm(own, axis=1, keepdims=True) + 1e-12) for own in (shape, commoner))
    fits = np.mean([np.correlate(*pair, "same") for pair in zip(ours, theirs, strict=True)], axis=0)
    offset = point.offset + int(fits.argmax()) - HALF
    if fits.max() < ALIKE or abs(offset) >= reach:
        return None
    near = point.sign * shape[point.lead * len(BANDS_HZ)].take(
        HALF + offset + np.arange(-2 * SNAP, 2 * SNAP + 1), mode="clip"
    )
    if near.max() > max(near[0], near[-1]):
        return point._replace(offset=offset + int(near.argmax()) - 2 * SNAP)
    return _Point(point.lead, offset, 0)


def _snapped(samples: Array, places: Array) -> Array:
    """Return the fractional position of the maximum within SNAP samples of each place."""
    tops = highest_near(samples, np.rint(places), SNAP, SNAP)
    return tops + vertex(*(samples[np.clip(tops + step, 0, len(samples) - 1)] for step in (-1, 0, 1)))
