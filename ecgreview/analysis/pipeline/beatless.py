"""Tells apart the stretches that have no beats to count: ventricular flutter, and a quiet baseline."""

from collections.abc import Sequence

import numpy as np

from ecgreview.analysis.pipeline.alerts import BELIEVED, POSSIBLE
from ecgreview.core.arrays import Array, is_near
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.lead import WORKING_HZ, Lead
from ecgreview.detectors.spikes import Spikes
from ecgreview.dsp.blocks import block_max, block_mean, block_min, running_median
from ecgreview.dsp.filters import bandpass
from ecgreview.rhythm.patterns import LEAST_IN_RUN, are_fast, gaps_of
from ecgreview.rhythm.timeline import FLUTTERING, FRAME, WIDE

SHORTEST_S, BRIDGE_S = 2.0, 1.6
SURE_ONCE, GOES_ON = 0.7, 0.35  # an episode of flutter is once this likely, and lasts down to this
SUSPECTED, SUSPECTED_FRAMES = 0.2, 2  # five beats of a tachycardia take no longer
BAND_HZ = (2.0, 25.0)
# A baseline is quiet below this share of the patient's complexes, and below this size whatever they are.
QUIET_SHARE, QUIET_MV, LEAST_COMPLEX_MV = 0.2, 0.1, 0.1
_RINGING_S, _CAPTURE_S = 0.1, 0.4  # on each side of a pacing spike, which is no complex
QUIET_S, _FEWEST_BEATS = 3.5, 3


def quiet_frames(
    leads: Sequence[Lead], sure_beats: Array, spikes: Spikes, frames: int
) -> tuple[Array, Array]:
    """Return the columns `is_quiet` and `size` of FRAMES. A quiet frame has a live lead, and no complex."""
    starts, quiet, alive = np.arange(frames) * FRAME, np.ones(frames, bool), np.zeros(frames, bool)
    sizes = np.zeros(frames, np.float32)
    sure = spikes.places[spikes.probability > BELIEVED].astype(np.int64)
    bare = sure[~is_near(sure, sure_beats, _CAPTURE_S * WORKING_HZ)]
    ringing = Spans(bare, bare + 1).padded(round(_RINGING_S * WORKING_HZ))
    for lead in leads:
        band = bandpass(lead.plain, lead.fs, *BAND_HZ)
        if len(ringing):
            band *= ~ringing.mask(len(band))
        heights = block_max(band, FRAME) - block_min(band, FRAME)
        # Without beats to go by, the unit is taken at its word.
        usual = (
            np.percentile(heights[sure_beats // FRAME], 70) if len(sure_beats) >= _FEWEST_BEATS else np.nan
        )
        is_plausible = not usual < LEAST_COMPLEX_MV
        limit = np.fmax(QUIET_SHARE * usual, np.fmin(QUIET_MV, 0.5 * usual) * is_plausible)
        is_live = ~lead.gaps.contains(starts + FRAME // 2)
        quiet &= (heights < limit) | ~is_live
        alive |= is_live
        sizes = np.maximum(sizes, running_median(block_mean(np.abs(band), FRAME), 2))
    pauses = gaps_of(sure_beats, Spans.one(0, frames * FRAME), QUIET_S * WORKING_HZ)
    return quiet & alive & pauses.contains(starts + FRAME // 2), sizes.clip(0, 100)


def find_flutter(chances: Array, channels: ChannelSet) -> Spans:
    """Return the episodes of ventricular flutter or fibrillation, from the network's frames × CLASSES."""
    fs, chance = channels.first.fs, chances[:, FLUTTERING]
    likely = Spans.where(chance > GOES_ON).bridged(round(BRIDGE_S * fs / FRAME))
    flutter = likely.only(Spans.where(chance > SURE_ONCE).overlaps(likely.starts, likely.stops)).scaled(FRAME)
    return flutter.at_least(SHORTEST_S * fs).clipped(0, len(channels.first.samples))


def suspected_tachycardia(chances: Array, candidates: Array, flutter: Spans, fs: float) -> Spans:
    """Return the fast waves outside flutter that may be ventricular, however their beats are labelled."""
    starts, marks = (
        np.arange(len(chances)) * FRAME,
        candidates["sample"][candidates["probability"] > POSSIBLE],
    )
    first, last = np.searchsorted(marks, [starts - FRAME, starts + 2 * FRAME])
    is_fast = last - first >= LEAST_IN_RUN
    is_fast[is_fast] = are_fast(marks, first[is_fast], last[is_fast] - 1, fs)
    suspected = Spans.where(chances[:, FLUTTERING] + chances[:, WIDE] * is_fast > SUSPECTED).bridged(2)
    return (suspected.scaled(FRAME) - flutter.padded(FRAME)).at_least(SUSPECTED_FRAMES * FRAME)
