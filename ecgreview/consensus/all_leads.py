"""Overrules the networks where all leads together tell against them, and leaves the beat in doubt.

The networks read the two leads on which the usual beats are clearest, and favour a dense, even rhythm. So
they may drop an ectopic beat that is plain on another lead, and fill an interval with an atrial wave.

Both rules hold only in clear signal. Neither they nor `pacing` change a beat in the databases of the
manual's table of F1.
"""

from typing import NamedTuple

import numpy as np

from ecgreview.consensus.evidence.gathering import Evidence
from ecgreview.consensus.evidence.prominence import bands_of, median_nearby
from ecgreview.consensus.evidence.waveform import waveform_of
from ecgreview.core.arrays import MATCH_S, Array, is_near
from ecgreview.detectors.base import ChannelSet

DOUBT = 0.3  # of a verdict that was overruled, so that the reader is asked
CLEAR = 0.8  # the correlation of the beats nearby with their shapes; in noise the networks know better
LIKELY_ODDS, SURE_ODDS = 2.0, 3.0  # the learned detector's log-odds
SHAPE_BAND, SLOW_BAND = 0, 2  # of BANDS_HZ

STANDS_OUT = 10.0  # times the noise floor
FULL_SIZE = 0.45  # of the beats nearby
APART_S = 0.3  # from the beats on each side

FAINT = 0.45  # of the beats nearby
FEW_VOTES = 0.25
KNOWN_SHAPE = 0.9  # the score from which a faint wave is a small copy of a beat
GAP = 1.4  # times the upper quartile of the intervals nearby
INTERVALS = 8  # on each side


class Sizes(NamedTuple):
    """How each lead shows each candidate."""

    alive: Array  # leads × candidates
    odds: Array  # leads × candidates: the learned detector's
    height: Array  # leads × bands × candidates: its peak over that of the beats nearby
    contrast: Array  # leads × bands × candidates: its peak over the noise floor


def overruled(
    channels: ChannelSet, evidence: Evidence, rows: Array, places: Array, probability: Array
) -> Array:
    """Return the probabilities, raised for plain complexes and lowered for faint waves.

    `rows` are the candidates' indices in `evidence`, in the order of their `places`.
    """
    beat, fs = probability > 0.5, channels.first.fs
    if not channels.leads or not beat.any():
        return probability
    sizes = _sizes(channels, evidence, rows, places, beat)
    is_clear = (evidence.clarity[rows] >= CLEAR) & sizes.alive.any(axis=0)
    plain = is_clear & _is_plain(sizes) & ~is_near(places, places[beat], APART_S * fs)
    # A complex that an end of the signal cuts off has no shape to judge.
    plain &= np.minimum(places, len(channels.first.samples) - places) > MATCH_S * fs
    plain[plain] = np.diff(places[plain], prepend=-np.inf) > APART_S * fs
    faint = is_clear & beat & _is_faint(sizes) & ~_is_vouched_for(evidence, rows, places, fs)
    faint[beat] &= ~_fills_gap(places[beat], faint[beat])
    return np.where(plain, 1 - DOUBT, np.where(faint, DOUBT, probability))


def _sizes(channels: ChannelSet, evidence: Evidence, rows: Array, places: Array, beat: Array) -> Sizes:
    positions, count = evidence.positions[rows], len(channels.leads)
    alive = np.array([~lead.gaps.contains(positions) for lead in channels.leads])
    bands = [bands_of(lead) for lead in channels.leads]
    peaks = np.array([[band.peak_at(positions) for band in of_lead] for of_lead in bands])
    floors = np.array([[band.floor_at(positions) for band in of_lead] for of_lead in bands])
    usual = [
        [median_nearby(of_band, places, beat & is_alive) for of_band in of_lead]
        for of_lead, is_alive in zip(peaks, alive, strict=True)
    ]
    odds = waveform_of(channels, evidence.raters, positions).odds[:count]
    return Sizes(alive, odds, peaks / np.array(usual), peaks / floors)


def _is_plain(sizes: Sizes) -> Array:
    """Mark the candidates that stand out as a complex on one lead, and have a beat's size on every other.

    One lead is not enough, for a moving electrode can draw a perfect ventricular beat.
    """
    stands_out = (sizes.odds >= LIKELY_ODDS) & (sizes.contrast[:, SHAPE_BAND] >= STANDS_OUT)
    is_full_size = (sizes.height[:, SLOW_BAND] >= FULL_SIZE) | ~sizes.alive
    return stands_out.any(axis=0) & is_full_size.all(axis=0) & (sizes.alive.sum(axis=0) > 1)


def _is_faint(sizes: Sizes) -> Array:
    """Mark the candidates that are small in every band of every lead, and beyond doubt on none."""
    is_small = (sizes.height.max(axis=1) < FAINT) & (sizes.odds < SURE_ODDS)
    return (is_small | ~sizes.alive).all(axis=0)


def _is_vouched_for(evidence: Evidence, rows: Array, places: Array, fs: float) -> Array:
    """Mark the candidates that have the votes, the shape or the pulse of a beat."""
    vouched = (evidence.votes[:, rows].mean(axis=0) > FEW_VOTES) | (
        evidence.likeness.score[rows] >= KNOWN_SHAPE
    )
    for marks in evidence.pulse_marks:
        vouched |= is_near(places, marks, MATCH_S * fs)
    return vouched


def _fills_gap(beats: Array, faint: Array) -> Array:
    """Mark the faint beats without which an interval would be longer than this heart's are nearby."""
    firm = np.flatnonzero(~faint)
    intervals, is_empty = np.diff(beats[firm]), np.diff(firm) == 1
    fills = faint.copy()
    for index in np.flatnonzero(~is_empty):
        around = slice(max(index - INTERVALS, 0), index + INTERVALS + 1)
        nearby = intervals[around][is_empty[around]]
        if len(nearby) and intervals[index] <= GAP * np.quantile(nearby, 0.75):
            fills[firm[index] : firm[index + 1]] = False
    return fills
