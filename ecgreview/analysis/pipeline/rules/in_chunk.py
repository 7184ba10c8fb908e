"""The rules that need the signal, and so act on each chunk."""

from dataclasses import replace

import numpy as np

from ecgreview.analysis.pipeline.alerts import BELIEVED, COMPANY, COMPANY_S, count_around
from ecgreview.analysis.pipeline.beatless import GOES_ON
from ecgreview.analysis.pipeline.rules.states import ChunkReading
from ecgreview.consensus.dissent import with_dissent
from ecgreview.core.arrays import Array, is_near
from ecgreview.core.spans import Spans
from ecgreview.dsp.blocks import running_median
from ecgreview.dsp.extremes import local_maxima
from ecgreview.dsp.filters import moving_average
from ecgreview.rhythm.episodes import BLOCKS
from ecgreview.rhythm.network_inputs import STEP
from ecgreview.rhythm.patterns import ASYSTOLE_S, FAST_RUN_BPM, LEAST_IN_RUN, conducted, gaps_of
from ecgreview.rhythm.timeline import CLASSES, FLUTTERING, FRAME, NOISY, WIDE

CLOSEST_P, LIKELY_P = 7, 0.4  # rows; a probability
PROOF_S, REFRACTORY_S, UNPROVEN = 4.0, 0.5, 0.7
FADED, FADING_FRAMES = 0.05, 51
FLUTTER_BPM = 240
SHORTEST_WAVES_S = 2.0
ARTEFACT_S, SURE_PER_S, SURE_SHARE, CERTAIN = 60.0, 0.4, 0.8, 0.99
NOISY_SHARE, FEWEST_DOUBTS = 0.02, 6
FAINT, LIKELY, CLOSEST_S, HALF_CYCLE_S = 0.03, 0.1, 0.2, 0.3


def steady_dissent_widens_doubt(state: ChunkReading) -> ChunkReading:
    """Where the learned detector or a pulse disagrees beat after beat, the consensus is less sure."""
    candidates = state.candidates.copy()
    candidates["probability"] = with_dissent(
        candidates["sample"], candidates["probability"], state.independent, state.fs
    )
    return replace(state, candidates=candidates)


def block_needs_blocked_p_wave(state: ChunkReading) -> ChunkReading:
    """Where no P wave nearby goes unconducted, most of a block's chance goes to sinus rhythm."""
    reading, beats = state.reading, state.marks(0.5)
    p_waves = local_maxima(reading.p_wave, CLOSEST_P, LIKELY_P) * STEP + STEP // 2
    blocked, chances = p_waves[~conducted(p_waves, beats, state.fs)], reading.chances.copy()
    # The P wave that meets a ventricular beat finds the node refractory, and is blocked in any heart.
    ventricular = beats[reading.ventricular[beats // STEP] > 0]
    blocked = blocked[~is_near(blocked, ventricular, REFRACTORY_S * state.fs)]
    unproven = ~is_near(np.arange(len(chances)) * FRAME + FRAME // 2, blocked, PROOF_S * state.fs)
    for column in map(CLASSES.index, BLOCKS):
        moved = UNPROVEN * chances[:, column] * unproven
        chances[:, column] -= moved
        chances[:, 0] += moved
    return _with_chances(state, chances)


def uncountable_waves_are_flutter(state: ChunkReading) -> ChunkReading:
    """Wide waves are flutter if for some seconds they have no beats, or over 240 a minute."""
    chances, beats, shortest = state.reading.chances.copy(), state.marks(0.5), ASYSTOLE_S * state.fs
    fast = Spans.where(running_median(np.diff(beats), 3) * FLUTTER_BPM < 60 * state.fs)
    spans = Spans(beats[fast.starts], beats[fast.stops]).at_least(shortest)
    spans |= gaps_of(beats, Spans.one(0, len(chances) * FRAME), shortest)
    starts = np.arange(len(chances)) * FRAME
    inside = spans.overlaps(starts, starts + FRAME)
    chances[inside, FLUTTERING] += chances[inside, WIDE]
    chances[inside, WIDE] = 0
    return _with_chances(state, chances)


def fibrillation_fades_into_noise(state: ChunkReading) -> ChunkReading:
    """Ventricular fibrillation grows finer until it looks like noise, and does not end by that."""
    chances = state.reading.chances.copy()
    noise = chances[:, NOISY] * (moving_average(chances[:, FLUTTERING], FADING_FRAMES) > FADED)
    # Enough for an episode to go on, and not for one to begin.
    moved = np.minimum(noise, 1.1 * GOES_ON - chances[:, FLUTTERING]).clip(0)
    chances[:, FLUTTERING] += moved
    chances[:, NOISY] -= moved
    return _with_chances(state, chances)


def quiet_baseline_is_no_flutter(state: ChunkReading) -> ChunkReading:
    """The network sees each lead raised to one height, and can take a flat line for fine fibrillation."""
    chances = state.reading.chances.copy()
    is_quiet = state.quiet.contains(np.arange(len(chances)) * FRAME)
    chances[is_quiet, NOISY] += chances[is_quiet, FLUTTERING]
    chances[is_quiet, FLUTTERING] = 0
    return _with_chances(state, chances)


def wide_waves_are_no_noise(state: ChunkReading) -> ChunkReading:
    """A run of wide complexes leaves no baseline, and would be shaded as motion."""
    is_wide = state.reading.chances[:, [WIDE, FLUTTERING]].sum(axis=1) > 0.5
    return replace(state, not_noise=Spans.where(is_wide).scaled(FRAME).at_least(SHORTEST_WAVES_S * state.fs))


def minutes_of_doubt_are_unreadable(state: ChunkReading) -> ChunkReading:
    """Rhythmic knocks on a loose electrode can pass for a heart, but for minutes hardly one is sure."""
    if state.channels.pressures:
        return state
    fs, length, noisy = (
        state.fs,
        len(state.channels.first.samples),
        state.noisy - state.flutter - state.not_noise,
    )
    at, reach = np.arange(0, length, round(fs)), round(ARTEFACT_S * fs)
    first, last = np.maximum(at - reach, 0), np.minimum(at + reach, length)
    possible, beats, sure = (count_around(at, state.marks(least), reach) for least in (0.15, 0.5, BELIEVED))
    is_artefact = (
        (sure < SURE_PER_S * (last - first) / fs) & (sure < SURE_SHARE * beats + 1) & (last - first >= reach)
    )
    is_artefact &= noisy.total_before(last) - noisy.total_before(first) > NOISY_SHARE * (last - first)
    is_artefact &= possible - sure > FEWEST_DOUBTS  # a quiet asystole has no sure beat either
    is_artefact &= count_around(at, state.marks(CERTAIN), round(2 * COMPANY_S * fs)) < 2 * COMPANY
    return replace(state, unreadable=Spans.where(is_artefact).scaled(round(fs)).clipped(0, length))


def ghosts_may_complete_a_run(state: ChunkReading) -> ChunkReading:
    """Fast ventricular marks may be a VT, though some are ghosts and the rest pass for a couplet."""
    samples, is_beat, probability = (state.candidates[name] for name in ("sample", "beat", "probability"))
    is_ventricular, fs = state.reading.ventricular.take(samples // STEP, mode="clip") > 0, state.fs
    may_be_beat = is_ventricular & (probability > FAINT)
    kept = is_beat | (may_be_beat & ~is_near(samples, samples[is_beat], CLOSEST_S * fs))
    samples, is_beat, is_ventricular = samples[kept], is_beat[kept], is_ventricular[kept]
    is_linked = is_ventricular[1:] & is_ventricular[:-1] & (np.diff(samples) * FAST_RUN_BPM <= 60 * fs)
    is_likely_ghost = ~is_beat & (probability[kept] > LIKELY)
    bursts = [
        (samples[first], samples[last] + 1)
        for first, last in Spans.where(is_linked).at_least(LEAST_IN_RUN - 1)
        # A faint ghost counts only between two beats. After the last one lies a T wave.
        if is_likely_ghost[first : last + 1].any() or len(Spans.where(is_beat[first : last + 1])) > 1
    ]
    return replace(state, fast_runs=Spans.of(bursts).padded(round(HALF_CYCLE_S * fs)))


def _with_chances(state: ChunkReading, chances: Array) -> ChunkReading:
    return replace(state, reading=state.reading._replace(chances=chances))
