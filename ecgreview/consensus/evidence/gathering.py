"""Build the features from which the network scores each candidate: votes, appearance and pressure pulses.

No feature names a lead, or any detector but the learned one, so the same weights serve any choice.
The features of the rhythm are added later, by `consensus.rhythm`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgreview.consensus.evidence.appearance import QUALITY_S, appearance_of, fisher_z
from ecgreview.consensus.evidence.likeness import Likeness
from ecgreview.consensus.evidence.prominence import BAND_NAMES, unmarked_waves
from ecgreview.consensus.evidence.pulses import FEATURES as PULSE_FEATURES
from ecgreview.consensus.evidence.pulses import Pulses, describe_pulses, pulses_of
from ecgreview.consensus.evidence.waveform import faint_peaks, spikes_around, waveform_of
from ecgreview.consensus.raters import PULSE, SEVERAL, Rater, group_marks, tally, without_lag
from ecgreview.consensus.reliability import Neighbourhood, Reliability, local_staple
from ecgreview.core.arrays import Array, is_near
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.spikes import Spikes

APART_S = 0.08  # a wave or a pulse this far from every mark is a candidate of its own
CERTAIN_SHARE = 0.85
SURE = 0.9

_VOTES = ("share of votes", "evidence", "skill", "has voters")
_BY_BAND = ("height", "contrast", "clarity", "correlation", "size")
_OF_LEAD = (
    "alive",
    *(f"{name} at {band}" for name in _BY_BAND for band in BAND_NAMES),
    *("fidelity", *_VOTES, "learned odds", "learned sharpness"),
)
# The columns that `gather` makes, in order.
FEATURES = (
    *(f"{lead} lead: {name}" for lead in ("best", "second") for name in _OF_LEAD),
    *(f"{name} at {band}" for name in ("height", "correlation") for band in BAND_NAMES),
    *(f"{group}: {name}" for group in ("several leads", "pulse") for name in _VOTES),
    *(f"pulse: {name}" for name in PULSE_FEATURES),
    *(f"learned: {name}" for name in ("has vote", "pooled odds", "highest odds", "lowest odds")),
    *("learned: votes at its beats", "learned: probability at the votes"),
    *("learned: spike here", "learned: spike before", "learned: spike after"),
    *("share of votes", "evidence", "template match", "match to the commonest", "template match nearby"),
    *("template share", "template shift", "candidates for each beat"),
)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The candidates of one stretch, their features, and what is needed to place them on their R peaks."""

    positions: Array
    features: Array  # candidates × FEATURES
    heights: Array  # bands × candidates, in logarithms of the usual beat's
    likeness: Likeness
    best_lead: Array  # its index in the ChannelSet
    raters: Sequence[Rater]
    votes: Array
    clarity: Array  # how well the beats nearby match their shapes, on the best lead
    pulse_marks: list[Array]  # of each pressure channel, the most regular in shape first
    spikes: Spikes


def gather(channels: ChannelSet, raters: Sequence[Rater], spikes: Spikes) -> Evidence:
    """Group the raters' marks into candidates, and compute the features of each."""
    fs = channels.first.fs
    raters = without_lag(raters, len(channels.first.samples), fs)
    positions, pulses = _candidates(channels, raters)
    raters += [pulse_train.rater for pulse_train in pulses]
    votes, present = tally(raters, positions, fs)
    reliability, voters = local_staple(votes, present, positions, fs), np.maximum(present.sum(axis=0), 1)
    share = votes.sum(axis=0) / voters
    waveform = waveform_of(channels, raters, positions)
    sure = waveform.corrected((reliability.probability > SURE) & (share >= 0.5))
    looks, likeness, weights = appearance_of(channels, positions, sure)

    groups = np.array([rater.group for rater in raters])
    wanted = (SEVERAL, PULSE, *range(len(weights)))
    group_votes = np.array([_group_votes(votes, present, reliability, groups == group) for group in wanted])
    leads = np.concatenate(
        [*looks, group_votes[2:], np.stack([waveform.odds / 4, waveform.sharpness], 1)], axis=1
    )
    ranking = np.argsort(-weights * (0.3 + group_votes[2:, 2].clip(0)), axis=0, kind="stable")
    best, second = np.take_along_axis(leads, ranking[:2, None, :], axis=0)
    shares = (weights / np.maximum(weights.sum(axis=0), 1e-9))[:, None]
    heights, correlations = ((table * shares).sum(axis=0) for table in (looks.height, looks.correlation))

    close = Neighbourhood(positions, QUALITY_S * fs)
    members = np.append(likeness.members, 0)[likeness.shape]
    columns = [
        *best,
        *second,
        *heights,
        *correlations,
        *group_votes[0],
        *group_votes[1],
        *describe_pulses(pulses, positions, fs),
        *waveform.summary(share, positions, fs),
        *spikes_around(spikes, positions, fs),
        share,
        np.tanh(reliability.evidence.sum(axis=0) / voters),
        fisher_z(likeness.score),
        fisher_z(likeness.commonest),
        fisher_z(close.mean(likeness.score, reliability.probability)),
        np.log((members + 0.5) / (sure.sum() + 5)),
        np.abs(likeness.shift) / 10,
        np.log(close.sum(np.ones(len(positions))) / (1 + close.sum(reliability.probability))),
    ]
    features, clarity = np.array(columns, np.float32).T, np.tanh(looks.fidelity.max(axis=(0, 1)))
    marks = [
        pulse_train.rater.marks
        for pulse_train in sorted(pulses, key=lambda pulse_train: -(pulse_train.likeness**4).sum())
    ]
    return Evidence(positions, features, heights, likeness, ranking[0], raters, votes, clarity, marks, spikes)


def _candidates(channels: ChannelSet, raters: Sequence[Rater]) -> tuple[Array, list[Pulses]]:
    """Return the candidates' positions (marks, pulses and unmarked waves), and each pressure's pulses."""
    fs = channels.first.fs
    positions = group_marks(raters, len(channels.first.samples), fs)
    votes, present = tally(raters, positions, fs)
    share = votes.sum(axis=0) / np.maximum(present.sum(axis=0), 1)
    waveform = waveform_of(channels, raters, positions)
    certain = positions[waveform.corrected(share > CERTAIN_SHARE)] if channels.leads else positions[:0]
    pulses = [pulse_train for pressure in channels.pressures if (pulse_train := pulses_of(pressure, certain))]
    waves = unmarked_waves(channels, positions[waveform.corrected(share > 0.5)])
    for extra in (
        *faint_peaks(channels, raters),
        *(pulse_train.rater.marks for pulse_train in pulses),
        waves,
    ):
        positions = np.union1d(positions, extra[~is_near(extra, positions, APART_S * fs)])
    return positions, pulses


def _group_votes(votes: Array, present: Array, reliability: Reliability, chosen: Array) -> list[Array]:
    """Return the chosen raters' share of votes, mean evidence and mean skill, and whether any is present."""
    voters = present[chosen].sum(axis=0)
    tables = (votes, reliability.evidence, reliability.skill)
    return [*(table[chosen].sum(axis=0) / np.maximum(voters, 1) for table in tables), voters > 0]
