"""Tells apart the stretches that have no beats to count: ventricular flutter, and a quiet baseline."""

from collections.abc import Sequence

import numpy as np

from ecgreview.analysis.pipeline.alerts import BELIEVED, POSSIBLE
from ecgreview.core.arrays import MATCH_S, Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.lead import WORKING_HZ, Lead
from ecgreview.detectors.pangerc.rpls import pressure_pulses
from ecgreview.dsp.blocks import block_max, block_mean, block_min, running_median
from ecgreview.dsp.filters import bandpass, moving_average
from ecgreview.rhythm.patterns import FAST_RUN_BPM, gaps_of
from ecgreview.rhythm.timeline import FLUTTERING, FRAME, NOISY, WIDE

SHORTEST_S, BRIDGE_S = 2.0, 1.6
SURE_ONCE, GOES_ON = 0.7, 0.35  # an episode of flutter is once this likely, and lasts down to this
FADED, _FADING_FRAMES = 0.1, 25
_END_S, _CALM_S = 3.5, 0.65
SUSPECTED, SUSPECTED_FRAMES = 0.2, 2  # five beats of a tachycardia take no longer
PULSES_PER_S = 0.6
BAND_HZ = (2.0, 25.0)
# A baseline is quiet below this share of the patient's complexes, and below this size whatever they are.
QUIET_SHARE, QUIET_MV, LEAST_COMPLEX_MV = 0.2, 0.1, 0.1
QUIET_S, _FEWEST_BEATS = 3.5, 3


def quiet_frames(leads: Sequence[Lead], sure_beats: Array, frames: int) -> tuple[Array, Array]:
    """Return the columns `is_quiet` and `size` of FRAMES. A quiet frame has a live lead, and no complex."""
    starts, quiet, alive = np.arange(frames) * FRAME, np.ones(frames, bool), np.zeros(frames, bool)
    sizes = np.zeros(frames, np.float32)
    for lead in leads:
        band = bandpass(lead.plain, lead.fs, *BAND_HZ)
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


def find_flutter(chances: Array, candidates: Array, channels: ChannelSet) -> Spans:
    """Return the episodes of ventricular flutter or fibrillation, from the network's frames × CLASSES."""
    fs, chance = channels.first.fs, chances[:, FLUTTERING]
    # Fibrillation fades toward what looks like noise, and does not end by that.
    goes_on = (chance + chances[:, NOISY] * (moving_average(chance, _FADING_FRAMES) > FADED)) > GOES_ON
    likely = Spans.where(goes_on).bridged(round(BRIDGE_S * fs / FRAME))
    is_sure = Spans.where(chance > SURE_ONCE).overlaps(likely.starts, likely.stops)
    flutter = likely.only(is_sure).scaled(FRAME)
    flutter = _without_calm_ends(flutter, candidates, fs).at_least(SHORTEST_S * fs)
    # Where a pressure goes on beating steadily, those waves are an artefact.
    for pressure in channels.pressures if len(flutter) else ():
        first, last = np.searchsorted(pressure_pulses(pressure).learned, [flutter.starts, flutter.stops])
        pulseless = last - first < PULSES_PER_S * (flutter.stops - flutter.starts) / pressure.fs
        flutter = flutter.only(pulseless)
    return flutter.clipped(0, len(channels.first.samples))


def suspected_tachycardia(chances: Array, candidates: Array, flutter: Spans, fs: float) -> Spans:
    """Return the fast waves outside flutter that may be ventricular, however their beats are labelled."""
    starts, marks = (
        np.arange(len(chances)) * FRAME,
        candidates["sample"][candidates["probability"] > POSSIBLE],
    )
    first, last = np.searchsorted(marks, [starts - FRAME, starts + 2 * FRAME])
    is_fast = 60 * fs * (last - first) >= FAST_RUN_BPM * 3 * FRAME
    suspected = Spans.where(chances[:, FLUTTERING] + chances[:, WIDE] * is_fast > SUSPECTED).bridged(2)
    return (suspected.scaled(FRAME) - flutter.padded(FRAME)).at_least(SUSPECTED_FRAMES * FRAME)


def _without_calm_ends(flutter: Spans, candidates: Array, fs: float) -> Spans:
    """Trim the ends that hold a sure beat beside a calm interval: the network sees flutter a little early."""
    marks = candidates[candidates["probability"] > POSSIBLE]
    samples, is_sure = marks["sample"], marks["probability"] > BELIEVED
    intervals = np.flatnonzero(
        (np.diff(samples) > _CALM_S * fs) & (np.diff(samples) < _END_S * fs / 2) & is_sure[1:] & is_sure[:-1]
    )
    calm, reach, trimmed = (
        Spans(samples[intervals], samples[intervals + 1]).padded(round(MATCH_S * fs)),
        round(_END_S * fs),
        [],
    )
    for start, stop in flutter:
        early, late = calm.clipped(start, start + reach).stops, calm.clipped(stop - reach, stop).starts
        trimmed.append((early.max(initial=start), late.min(initial=stop)))
    return Spans.of(trimmed)
