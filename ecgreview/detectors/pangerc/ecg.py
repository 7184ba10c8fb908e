"""Pangerc and Jager, "Robust detection of heart beats in multimodal records using slope- and
peak-sensitive band-pass filters", Physiol Meas 36, 2015: the ECG part, which the paper calls recg.

Steps: in each lead, add the sizes of a slope filter and a peak filter (10–24 Hz), square and smooth. Cut
out pacing spikes and subtract the morphological envelope. Step I learns the beats that come in runs of
four alike, and merges those of all leads. Step II seeks the rest in the lead with the least noise, above
a threshold that follows the noise function around the learned beats.

Departures:
- The choice of lead, the pacemaker test and the threshold are local. A lead in which few beats are
  learned counts as a noisy one.
- The paper leaves the gains of its two functions open, so the threshold's factor is our own. It is held
  between two shares of the usual pulse height, and rests on that height alone where nothing is learned.
- Step II drops a weak pulse close to a much stronger one, which is a P or T wave.
- `--as-published` gives it unconditioned leads, and changes none of these.

Weaknesses: step II reads one lead, so it misses an ectopic beat that is flat there. Beats inside noise
intervals are kept, and a steep artefact is a beat.
"""

from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array, is_near
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.conditioning.broadband_noise import find_broadband_noise
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.pangerc.detection_function import SPACING_S, lead_functions
from ecgreview.detectors.pangerc.noise_intervals import noise_intervals
from ecgreview.detectors.pangerc.repetitive_learning import BLOCK, LEVEL_REACH, STEP, local_sum, to_working
from ecgreview.dsp.blocks import block_max, running_median, upsample
from ecgreview.dsp.extremes import local_maxima, moving_max

NOISE_FACTOR = 0.7
HEIGHT_SHARES = (0.04, 0.2)
UNLEARNED_SHARE = 0.06
LOWEST_HEIGHT = 0.2  # a usual complex gives about 1
SHADOW_S = 0.3
SHADOW_SHARE = 0.3
MERGE_S = 0.3
CHOICE_REACH = 3  # blocks on each side
UNLEARNED_COST = 0.5  # of a block without a learned beat, beside 1 for a block of noise
LATER_LEAD_COST = 0.1  # the first lead is usually the best, and changing leads moves the marks
HANDOVER_S = 0.1


@dataclass(frozen=True, eq=False)
class EcgBeats:
    """The beats of both steps, and those that step I learned, at the working rate."""

    beats: Array
    learned: Array
    chosen: list[Spans]  # where step II read each lead


def detect(channels: ChannelSet) -> Detection:
    """Detect the beats in all ECG leads together."""
    leads, found = channels.leads, ecg_beats(channels)

    def joined(traces: list[Array]) -> Array:
        length = len(leads[0].samples)
        parts = zip(traces, found.chosen, strict=True)
        return np.sum([upsample(trace, STEP, length) * spans.mask(length) for trace, spans in parts], axis=0)

    return Detection(
        found.beats,
        lambda: joined([lead_functions(lead).detection for lead in leads]),
        lambda: joined([_threshold(lead) for lead in leads]),
    )


def ecg_beats(channels: ChannelSet) -> EcgBeats:
    """Run steps I and II, once for each ChannelSet. There must be at least one lead."""
    if "pangerc" not in channels.cache:
        leads, chosen = channels.leads, _choose(channels.leads)
        reach = leads[0].samples_in(MERGE_S)
        beats = learned = np.zeros(0, np.int64)
        for lead, spans in zip(leads, chosen, strict=True):
            if len(spans):
                # The leads overlap, because a beat at a handover lies a little differently in each.
                marks = _step_two(lead)
                marks = marks[spans.padded(lead.samples_in(HANDOVER_S)).contains(marks)]
                beats = _merged(beats, marks, lead.samples_in(SPACING_S))
        for lead in leads:
            learned = _merged(learned, to_working(lead_functions(lead).learned), reach)
        beats = np.minimum(_merged(beats, learned, reach), len(leads[0].samples) - 1)
        channels.cache["pangerc"] = EcgBeats(beats, learned, chosen)
    return channels.cache["pangerc"]


def _merged(kept: Array, others: Array, reach: int) -> Array:
    """Return `kept` and those of `others` that are not within `reach` of one of them, sorted."""
    return np.sort(np.concatenate([kept, others[~is_near(others, kept, reach)]]))


def _choose(leads: list[Lead]) -> list[Spans]:
    """Return for each lead the spans in which it is the cleanest of those that have signal."""
    length, size = len(leads[0].samples), BLOCK * STEP
    edges = np.append(np.arange(0, length, size), length)
    costs = []
    for number, lead in enumerate(leads):
        noisy = np.diff((noise_intervals(lead) | find_broadband_noise(lead)).total_before(edges)) / size
        learned = np.bincount(lead_functions(lead).learned // BLOCK, minlength=len(noisy))
        cost = noisy + UNLEARNED_COST * (learned == 0) + (LATER_LEAD_COST if number > 0 else 0)
        # Whole numbers, so that a tie falls the same way wherever the chunk begins.
        costs.append(local_sum(np.rint(cost * size).astype(np.int64), CHOICE_REACH))
    left, chosen = Spans.one(0, length), [Spans()] * len(leads)
    for ranked in np.argsort(costs, axis=0, kind="stable"):
        for number in np.unique(ranked) if len(left) else ():
            taken = (Spans.where(ranked == number).scaled(size) & left) - leads[number].gaps
            chosen[number], left = chosen[number] | taken, left - taken
    return chosen


def _threshold(lead: Lead) -> Array:
    """Return the threshold of step II, for each value of the lead's detection function."""
    functions = lead_functions(lead)
    height = np.maximum(running_median(block_max(functions.detection, BLOCK), LEVEL_REACH), LOWEST_HEIGHT)
    level = np.clip(NOISE_FACTOR * functions.usual_noise, *(share * height for share in HEIGHT_SHARES))
    return upsample(
        np.where(np.isnan(level), UNLEARNED_SHARE * height, level), BLOCK, len(functions.detection)
    )


def _step_two(lead: Lead) -> Array:
    """Return the beats that step II finds in one lead, at the working rate."""
    functions = lead_functions(lead)
    detection = functions.detection
    peaks = local_maxima(detection, round(SPACING_S * functions.rate), 0)
    shadow = SHADOW_SHARE * moving_max(detection, 2 * round(SHADOW_S * functions.rate))[peaks]
    marks = to_working(peaks[detection[peaks] > np.maximum(_threshold(lead)[peaks], shadow)])
    return marks[~lead.gaps.contains(marks)]
