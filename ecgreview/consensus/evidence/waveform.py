"""What the learned detector makes of each candidate. Its odds say more than its vote."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgreview.consensus.raters import Rater
from ecgreview.consensus.reliability import Neighbourhood
from ecgreview.core.arrays import Array, logistic
from ecgreview.core.spans import Spans
from ecgreview.detectors import unet
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.spikes import Spikes
from ecgreview.dsp.blocks import running_median
from ecgreview.dsp.extremes import moving_max

FAINT = 0.12  # the probability from which it adds a candidate
WIDEST_ODDS = 9.0
SHARPNESS_S = 2.5  # on each side
SPIKE_S = (0.035, 0.25)  # from a candidate: a spike is the candidate, or belongs to its beat
FAST_RR_S, FAST_PACE = 0.27, 1.4


class Waveform(NamedTuple):
    """The tables are leads × candidates, and zero where the learned detector has no vote."""

    present: Array
    odds: Array
    sharpness: Array  # how decided it is nearby, from 0 to 1

    @property
    def pooled(self) -> Array:
        """The log-odds on all leads together, each weighted by how decided it is."""
        weights = self.present * (self.sharpness**4 + 1e-4)
        return (weights * self.odds).sum(axis=0) / (weights.sum(axis=0) + 1e-9)

    def corrected(self, sure: Array) -> Array:
        """Return the candidates that are sure, given those that the votes make so."""
        return np.where(self.present.any(axis=0), (sure & (self.pooled > -0.5)) | (self.pooled > 3), sure)

    def summary(self, share: Array, positions: Array, fs: float) -> list[Array]:
        """Return features of all leads together, and of how it agrees with the `share` of votes nearby."""
        around, pooled_chance = Neighbourhood(positions, 4 * SHARPNESS_S * fs), logistic(self.pooled)
        has_vote: Array = self.present.sum(axis=0) > 0
        return [
            has_vote,
            self.pooled / 4,
            np.where(self.present, self.odds, -WIDEST_ODDS).max(axis=0) * has_vote / 4,
            np.where(self.present, self.odds, WIDEST_ODDS).min(axis=0) * has_vote / 4,
            around.mean(share, pooled_chance) * has_vote,
            around.mean(pooled_chance, share**2) * has_vote,
        ]


def waveform_of(channels: ChannelSet, raters: Sequence[Rater], positions: Array) -> Waveform:
    present, odds, sharpness = np.zeros((3, max(len(channels.leads), 2), len(positions)))
    for rater in (rater for rater in raters if rater.is_learned):
        lead, place = channels.leads[rater.group], rater.group
        highest, total, squares = _running_odds(lead.with_gaps_filled())
        present[place] = ~rater.silent.contains(positions)
        odds[place] = highest[positions // unet.STEP].clip(-WIDEST_ODDS, WIDEST_ODDS)
        reach = round(SHARPNESS_S * lead.fs / unet.STEP)
        first, last = np.clip(positions // unet.STEP + np.array([[-reach], [reach]]), 0, len(highest))
        sharpness[place] = (squares[last] - squares[first]) / (total[last] - total[first] + 0.5)
    return Waveform(present > 0, odds * present, sharpness * present)


def _running_odds(lead: Lead) -> tuple[Array, Array, Array]:
    """Return the highest log-odds nearby, and running sums of the chance and its square, computed once."""
    if "running odds" not in lead.cache:
        every = unet.log_odds_of(lead)
        chance = logistic(every)
        sums = (np.append(0, np.cumsum(powers, dtype=float)) for powers in (chance, chance**2))
        lead.cache["running odds"] = moving_max(every, 5), *sums
    return lead.cache["running odds"]


def spikes_around(spikes: Spikes, positions: Array, fs: float) -> list[Array]:
    """Return the probability of a pacing spike at each candidate, shortly before it, and shortly after."""
    here, near = (seconds * fs for seconds in SPIKE_S)
    return [spikes.surest_within(positions, *reach) for reach in ((here, here), (near, -here), (-here, near))]


def faint_peaks(channels: ChannelSet, raters: Sequence[Rater]) -> list[Array]:
    """Return, for each lead, where the learned detector sees a complex, if only faintly."""
    learned = (rater for rater in raters if rater.is_learned)
    peaks = (
        (learned_rater, unet.peaks_of(channels.leads[learned_rater.group].with_gaps_filled(), FAINT))
        for learned_rater in learned
    )
    return [found[~rater.silent.contains(found)] for rater, found in peaks]


def fast_spans(raters: Sequence[Rater], fs: float) -> Spans:
    """Return the spans in which the learned detector finds beat after beat at over 220 a minute."""
    spans = []
    for marks in (rater.marks for rater in raters if rater.is_learned and len(rater.marks) > 3):
        rr = np.diff(marks)
        is_steady = running_median(np.abs(np.diff(rr, prepend=rr[0])) / rr, 2) < 0.15  # unlike noise
        is_fast = is_steady & (running_median(rr, 2) < FAST_RR_S * fs) & (rr < 2 * FAST_RR_S * fs)
        spans.append(Spans(marks[:-1][is_fast], marks[1:][is_fast]).padded(round(FAST_RR_S * fs)))
    return Spans.union(spans)


def slowed(places: Array, fast: Spans, fs: float) -> Array:
    """Return the places as seconds, the `fast` spans drawn out, so that one refractory period suits all."""
    return (places + (FAST_PACE - 1) * fast.total_before(places)) / fs
