"""Move each candidate to its R peak.

Beats of one template are marked at the same point of it, so that RR intervals do not jitter.
"""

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
SNAP = 2  # working samples


def place(channels: ChannelSet, evidence: Evidence) -> Array:
    """Return the position of each candidate's R peak, in fractional samples at the working rate."""
    likeness, positions = evidence.likeness, evidence.positions
    places = positions.astype(float)
    shaped = (likeness.score >= SHAPE_MATCH) & (likeness.shape >= 0)
    for number, lead in enumerate(channels.leads):
        members = ~shaped & (evidence.best_lead == number) & ~lead.gaps.contains(positions)
        peaks = r_peaks(lead, positions[members])
        places[members] = np.where(
            np.abs(peaks - positions[members]) <= LOBE_REACH, peaks, positions[members]
        )
    for number, shape in enumerate(likeness.shapes):
        members = np.flatnonzero(shaped & (likeness.shape == number))
        if not len(members):
            continue
        # The first lead, unless it shows this shape poorly.
        fits = np.median(likeness.correlation[:: len(BANDS_HZ), members], axis=1)
        chosen = int(np.argmax(fits >= min(SHAPE_MATCH, fits.max())))
        offset, sign = _main_lobe(shape[chosen * len(BANDS_HZ)])
        places[members] += likeness.shift[members] + offset
        clean = members[likeness.correlation[chosen * len(BANDS_HZ), members] >= CLEAN]
        places[clean] = _snapped(sign * bands_of(channels.leads[chosen])[0].samples, places[clean])
    for marks in evidence.pulse_marks[:1]:
        # Where the ECG shows nothing, a pulse gives the time better than the noise that lies near it.
        unclear = (evidence.clarity < CLEAR) & is_near(places, marks, MATCH_S * channels.first.fs)
        places[unclear] = marks[nearest(marks, places[unclear])]
    return np.clip(places, 0, len(channels.first.samples) - 1)


def _main_lobe(shape: Array) -> tuple[int, int]:
    """Return the offset of a template's main lobe from its middle, and the lobe's sign.

    Inverting the lead changes only the sign.
    """
    middle = shape[HALF - LOBE_REACH : HALF + LOBE_REACH + 1]
    first, second = sorted((int(middle.argmax()), int(middle.argmin())))
    lobe = first if FIRST_LOBE_WEIGHT * abs(middle[first]) >= abs(middle[second]) else second
    return lobe - LOBE_REACH, 1 if middle[lobe] > 0 else -1


def _snapped(samples: Array, places: Array) -> Array:
    """Return the fractional position of the maximum within SNAP samples of each place."""
    tops = highest_near(samples, np.rint(places), SNAP, SNAP)
    return tops + vertex(*(samples[np.clip(tops + step, 0, len(samples) - 1)] for step in (-1, 0, 1)))
