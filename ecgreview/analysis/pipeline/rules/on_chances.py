"""The rules that revise the chances of labels and rhythms by what the whole recording shows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ecgreview.analysis.pipeline.rules.states import Chances
from ecgreview.core.arrays import Array, is_near
from ecgreview.core.spans import Spans
from ecgreview.labels import classes
from ecgreview.labels.columns import LOG_ODDS_FIELD
from ecgreview.labels.vectors import QRS, by_lead, levelled, norms, usual_sizes
from ecgreview.rhythm.episodes import SVT
from ecgreview.rhythm.onsets import sudden_tachycardias
from ecgreview.rhythm.patterns import LEAST_IN_RUN
from ecgreview.rhythm.timeline import CLASSES, NOISY, WIDE

SURE_SPIKE, SPIKES_IN_A_ROW, FEWEST_SPIKES, UNPACED_ODDS = 0.99, 16, 3, -3.0
LIKELY_SPIKE, CAPTURE_S, PACED_ODDS = 0.9, (0.02, 0.15), 2.0  # the times are from a spike to its beat's mark
LONGEST_ASYSTOLE_S, BEATING_S, LAST_BEATS_S = 120.0, 10.0, 6.0
FINEST_FIBRILLATION_MV = 0.03
SUDDEN_ODDS = 60.0  # of SVT against sinus rhythm, for a tachycardia that began at once
SAME_SHAPE, FEWEST_SINUS_BEATS, _SAMPLE = 0.4, 5, 200
MAY_BE_WIDE, SURELY_PACED_ODDS = 0.4, 2.5
_V, _PACED = (classes.DICHOTOMIES.index(number) for number in (classes.VENTRICULAR, classes.PACED))
_SVT = CLASSES.index(SVT)


def pacing_needs_a_pacemaker(state: Chances) -> Chances:
    """Unless half of some spikes in a row are beyond doubt, there is no spike and no paced beat."""
    is_sure = state.spikes["probability"][state.spikes["spike"]] > SURE_SPIKE
    if is_sure.any():
        in_a_row = min(len(is_sure), SPIKES_IN_A_ROW)
        if np.convolve(is_sure, np.ones(in_a_row)).max() >= max(in_a_row / 2, FEWEST_SPIKES):
            return state
    spikes, odds = state.spikes.copy(), state.odds.copy()
    spikes["spike"] = False
    odds[LOG_ODDS_FIELD][:, _PACED] = np.minimum(odds[LOG_ODDS_FIELD][:, _PACED], UNPACED_ODDS)
    return replace(state, spikes=spikes, odds=odds)


def beat_after_a_spike_is_paced(state: Chances) -> Chances:
    """In a patient who is always paced, the usual beat can pass for a normal one."""
    spikes = state.spikes["sample"][state.spikes["spike"] & (state.spikes["probability"] > LIKELY_SPIKE)]
    if not len(spikes):
        return state
    odds, middle, reach = state.odds.copy(), np.mean(CAPTURE_S) * state.fs, np.ptp(CAPTURE_S) / 2 * state.fs
    log_odds = odds[LOG_ODDS_FIELD]
    # A spike that falls into a ventricular run by chance must not break it.
    is_paced = is_near(state.samples - middle, spikes, reach) & (log_odds[:, _V] < 0)
    log_odds[is_paced, _PACED] = np.maximum(log_odds[is_paced, _PACED], PACED_ODDS)
    return replace(state, odds=odds)


def wide_run_of_usual_shape_is_svt(state: Chances) -> Chances:
    """A run with the shape of the patient's sinus beats, which may lie hours away, is no VT."""
    chances, frame = state.chances.copy(), state.frames.at(state.samples)
    is_sinus = state.is_beat & (chances[frame, WIDE] < 0.1) & (chances[frame, NOISY] < 0.1)
    sinus = np.flatnonzero(is_sinus & (state.odds[LOG_ODDS_FIELD][:, _V] < -1))
    for members, frames in _wide_runs(state):
        at = np.searchsorted(sinus, members[0])
        nearest_sinus = sinus[max(at - _SAMPLE // 8, 0) : at + _SAMPLE // 8]
        if len(nearest_sinus) >= FEWEST_SINUS_BEATS:
            usual, ours = (
                state.shapes_at(nearest_sinus),
                state.shapes_at(members[:: len(members) // _SAMPLE + 1]),
            )
            if _apart(usual, ours) < SAME_SHAPE:
                chances[frames, _SVT] += chances[frames, WIDE]
                chances[frames, WIDE] = 0
    return replace(state, chances=chances)


def _wide_runs(state: Chances) -> Iterator[tuple[Array, slice]]:
    """Yield the unpaced beats of each run that may be VT, as rows of the candidates, and its frames."""
    frame, runs = state.frames.at(state.samples), Spans.where(state.chances[:, WIDE] > MAY_BE_WIDE)
    is_own = state.is_beat & (state.odds[LOG_ODDS_FIELD][:, _PACED] < SURELY_PACED_ODDS)
    for first, last in zip(*np.searchsorted(frame, [runs.starts, runs.stops]), strict=True):
        if len(members := first + np.flatnonzero(is_own[first:last])) >= LEAST_IN_RUN:
            yield members, slice(frame[first], frame[last - 1] + 1)


def _apart(usual: Array, others: Array) -> float:
    """Return the distance between the median complexes of two sets of beats, where a usual one is 1 long."""
    sizes = usual_sizes(usual)
    medians = [
        np.ma.median(np.ma.masked_invalid(levelled(shapes.astype(np.float32), sizes)), axis=0)
        for shapes in (usual, others)
    ]
    return float(norms(by_lead((medians[0] - medians[1]).filled(0)[None])[..., QRS].ravel()))


def quiet_gap_is_asystole(state: Chances) -> Chances:
    """A quiet gap is asystole if clear beats lead into it or out. An electrode comes off with a jolt."""
    starts, stops, fs = state.gaps.starts, state.gaps.stops, state.fs
    clear, reach = state.beats[~state.noise.contains(state.beats)], round(BEATING_S * fs)
    before, first, last, after = np.searchsorted(clear, [starts - reach, starts, stops, stops + reach])
    is_led_in = (first - before >= 2) & is_near(starts, clear, 1)
    is_led_out = (after - last >= 2) & is_near(stops, clear, 1)
    # The last beat's T wave, and the next one's P wave, lie in the gap.
    is_quiet = state.frames.means(state.frames.is_quiet, starts, stops) > 0.7 - fs / (stops - starts)
    is_sure = is_quiet & (is_led_in | is_led_out) & (stops - starts < LONGEST_ASYSTOLE_S * fs)
    return replace(state, asystole=state.asystole | state.gaps.only(is_sure))


def flat_line_after_flutter_is_asystole(state: Chances) -> Chances:
    """It need only be flatter than fine fibrillation, and may last long and hold a few last beats."""
    series = state.gaps.bridged(round(LAST_BEATS_S * state.fs))
    is_arrest = state.flutter.overlaps(series.starts - round(BEATING_S * state.fs), series.starts)
    is_arrest &= state.frames.means(state.frames.sizes, series.starts, series.stops) < FINEST_FIBRILLATION_MV
    return replace(state, asystole=state.asystole | (state.gaps & series.only(is_arrest)))


def sudden_tachycardia_is_svt(state: Chances) -> Chances:
    """A fast, steady rate that began or ended at once is not sinus, however long ago that was."""
    spans = sudden_tachycardias(state.beats, state.heart_fs)
    chances, starts = state.chances.copy(), state.frames.starts
    inside = spans.overlaps(starts, starts + round(state.heart_fs / 2))
    narrow = chances[inside, :WIDE] * np.append(1 / SUDDEN_ODDS, np.ones(WIDE - 1)) + 1e-7
    chances[inside, :WIDE] = narrow * (chances[inside, :WIDE].sum(axis=1) / narrow.sum(axis=1))[:, None]
    return replace(state, chances=chances)
