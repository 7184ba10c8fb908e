"""Finds wide paced complexes that the networks mark on their last lobe, far from their spike.

The networks learned to pass over a spike and take the wave after it, which is right for an atrial spike.
But a quiet PR segment follows that one, while a ventricular spike runs straight into its complex.

If the median signal between the spikes and their marks has a steep lobe and no quiet PR segment, every spike
that this complex follows is a beat, marked on that first lobe. It takes three such complexes in a chunk. For
T_WAVE_S after a spike, a pulse or the rhythm alone makes no beat.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgreview.consensus.evidence.gathering import Evidence
from ecgreview.consensus.evidence.likeness import FEWEST_MEMBERS
from ecgreview.consensus.evidence.prominence import bands_of
from ecgreview.consensus.evidence.waveform import waveform_of
from ecgreview.consensus.raters import tally
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.extremes import highest_near
from ecgreview.dsp.filters import moving_average

SHARP_BAND = 1  # of BANDS_HZ
SHARPER = 3.0  # a spike, than the wave after it
SPIKE_SIZE = 0.4  # of the usual spike
SPIKE_S = 0.05  # on each side of its peak, with its ringing
LATE_S = (0.13, 0.26)  # from a spike to a mark that is on a last lobe
COMPLEX_S = 0.32  # after a spike; no other beat can be this early
T_WAVE_S = 0.6  # after a spike
SMOOTH_S = 0.02
LOBE, STEEP = 0.4, 0.6  # the first lobe's height and slope, of the complex's greatest
QUIET_S, QUIET = 0.04, 0.15  # a PR segment stays this long within this share of the complex's height
CAPTURED, CAPTURED_SIZE = 0.6, 0.4  # correlation with the usual paced complex, and size against it
WIDTHS = (0.85, 1.0, 1.15)  # of the usual complex; they drift with the rate and the heart's state


class Paced(NamedTuple):
    """The paced complexes, by the indices of candidates."""

    spikes: Array  # one for each complex
    lobes: Array  # the place of its first lobe
    parts: Array  # the other candidates that are pieces of these beats, or nothing


def paced_complexes(channels: ChannelSet, evidence: Evidence, places: Array, beats: Array) -> Paced:
    """Find the spikes that capture, if many `beats` are marked late in a paced complex.

    `places` has one entry for each candidate of `evidence`, and `beats` are indices in time order.
    """
    fs, nothing = channels.first.fs, Paced(beats[:0], places[:0], beats[:0])
    if not channels.leads or len(beats) < FEWEST_MEMBERS:
        return nothing
    votes, present = tally(evidence.raters, evidence.positions, fs)
    is_voted = 2 * votes.sum(axis=0) > present.sum(axis=0)
    voted = np.flatnonzero(is_voted)
    following = beats[np.searchsorted(places[beats], places[voted]).clip(max=len(beats) - 1)]
    lags_s = (places[following] - places[voted]) / fs
    sharper = evidence.heights[SHARP_BAND, voted] - evidence.heights[SHARP_BAND, following]
    is_passed_over = (lags_s > LATE_S[0]) & (lags_s < LATE_S[1]) & (sharper > np.log(SHARPER))
    is_passed_over &= ~np.isin(voted, beats)
    if is_passed_over.sum() < FEWEST_MEMBERS:
        return nothing

    lead = channels.leads[np.bincount(evidence.best_lead[voted[is_passed_over]]).argmax()]
    sharp, reach = bands_of(lead)[SHARP_BAND], lead.samples_in(SPIKE_S)
    peaks = highest_near(np.abs(sharp.samples), evidence.positions[voted], reach, reach)
    waves = _waves_after(lead, peaks)
    usual = np.median(waves[is_passed_over], axis=0)
    lobe = _first_lobe(usual, round(np.median(lags_s[is_passed_over]) * fs) - reach, lead)
    if lobe is None:
        return nothing

    heights = sharp.peak_at(peaks)
    is_spike = heights > SPIKE_SIZE * np.median(heights[is_passed_over])
    is_paced = is_spike & _is_like(waves, usual, reach)
    # Noise has a median too, but few of its waves resemble that.
    if is_paced[is_passed_over].mean() < 0.5:
        return nothing
    after_spikes = Spans(peaks[is_spike], peaks[is_spike] + lead.samples_in(T_WAVE_S))
    spikes, peaks = voted[is_paced], peaks[is_paced]
    is_part = Spans(peaks - reach, peaks + lead.samples_in(COMPLEX_S)).contains(places)
    # A late pulse would make a second beat of the T wave, and the rhythm would hide a failure to capture.
    is_unseen = ~is_voted & (waveform_of(channels, evidence.raters, evidence.positions).pooled < 0)
    is_part |= is_unseen & after_spikes.contains(evidence.positions)
    is_part[spikes] = False
    return Paced(spikes, np.minimum(peaks + reach + lobe, len(lead.samples) - 1), np.flatnonzero(is_part))


def _waves_after(lead: Lead, spikes: Array) -> Array:
    """Return spikes × samples: the smoothed signal from the end of each spike, less its mean."""
    steps = np.arange(lead.samples_in(SPIKE_S), lead.samples_in(COMPLEX_S))
    waves = moving_average(lead.plain, lead.samples_in(SMOOTH_S)).take(spikes[:, None] + steps, mode="clip")
    return waves - waves.mean(axis=1, keepdims=True)


def _first_lobe(wave: Array, mark: int, lead: Lead) -> int | None:
    """Return the index of the first lobe of the complex that reaches from the start of `wave` to `mark`.

    Return None if there is no such complex: what comes before the mark is low, slow or followed by quiet.
    """
    height, slopes = np.ptp(wave), np.abs(np.diff(wave))
    last, quiet = lead.samples_in(LATE_S[0] - SPIKE_S), lead.samples_in(QUIET_S)
    if slopes[:last].max() < STEEP * slopes.max():
        return None
    from scipy.signal import find_peaks  # slow to load, and few recordings get this far

    lobes = np.concatenate([find_peaks(sign * wave, prominence=LOBE * height)[0] for sign in (1, -1)])
    if not (lobes < last).any():
        return None
    first = int(lobes.min())
    swings = np.ptp(sliding_window_view(wave, quiet), axis=1)[first : max(mark - quiet, first) + 1]
    return first if swings.min() > QUIET * height else None


def _is_like(waves: Array, usual: Array, start: int) -> Array:
    """Mark the waves with the shape and size of the usual one. A spike that fails to capture has neither.

    All begin `start` samples after their spike.
    """
    steps = np.arange(len(usual)) + start
    shapes = np.array([np.interp(steps, steps * width, usual) for width in WIDTHS])
    shapes -= shapes.mean(axis=1, keepdims=True)
    sizes = (waves @ shapes.T / np.linalg.norm(shapes, axis=1)).max(axis=1)
    return (sizes > CAPTURED * np.linalg.norm(waves, axis=1)) & (
        sizes > CAPTURED_SIZE * np.linalg.norm(usual)
    )
