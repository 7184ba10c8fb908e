"""Reads the rhythm of a whole recording, and the beats' labels within it.

It runs on each chunk by itself, for the window to show at once, and then on all chunks together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecgreview.analysis.pipeline.rules import corrected
from ecgreview.analysis.pipeline.rules.states import Chances
from ecgreview.analysis.plan import DROPOUT_CAUSES, Chunk, Plan, on_every_lead
from ecgreview.consensus.questions import beatless_spans
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.labels import classes
from ecgreview.labels.clusters import strata_of
from ecgreview.labels.columns import LOG_ODDS_FIELD
from ecgreview.rhythm import timeline
from ecgreview.rhythm.episodes import (
    ASYSTOLE,
    ATRIAL,
    COMPLETE_BLOCK,
    EPISODE,
    IVR,
    NOISE,
    SVT,
    VENTRICULAR_FLUTTER,
)
from ecgreview.rhythm.frames import Frames
from ecgreview.rhythm.patterns import ASYSTOLE_S, OVERRULING, YIELDING, gaps_of, patterns_of
from ecgreview.rhythm.segments import FAMILY_ODDS, cuts_of
from ecgreview.rhythm.timeline import FAMILIES, FLUTTERING, NOISY, SHORTEST_S, WIDE

READ = ("candidates", "odds", "frames", "alerts", "quality", "spikes")


class Timeline(NamedTuple):
    episodes: Array  # EPISODE rows, which do not overlap
    family_odds: Array  # FAMILY_ODDS rows
    codes: Array  # the candidates' labels
    odds: Array  # and their LABEL_ODDS
    spikes: Array  # SPIKE rows


class _Read(NamedTuple):
    """What the waveform tells."""

    rhythms: dict[str, Spans]  # those of FAMILIES
    families: Array  # frames × (sinus, then FAMILIES)
    evidence: Array  # how much each frame counts


def read_timeline(
    tables: Chunk, shapes_at: Callable[[Array], Array], plan: Plan, bounds: tuple[int, int]
) -> Timeline:
    """`tables` hold those that are READ. `shapes_at` gives the shape vectors of sorted candidates."""
    candidates, whole = tables["candidates"], Spans.one(*bounds)
    flutter, unseen = _beatless(tables, plan, whole)
    state = corrected(_chances(tables, shapes_at, plan, bounds, flutter, unseen))
    noise, beats, odds = (state.noise | state.gaps) - state.asystole, state.beats, state.odds.copy()
    odds["stratum"] = strata_of(candidates["probability"], odds[LOG_ODDS_FIELD])
    read = _read_waveform(state, noise, unseen | flutter, whole)

    atrial = Spans.union(read.rhythms[name] for name in ATRIAL)
    contexts = classes.contexts_of(state.samples, atrial, read.rhythms[SVT])
    codes = classes.CODES[classes.label_in_rhythm(state.probabilities, contexts)]
    patterns = patterns_of(beats, codes[state.is_beat], whole - noise - flutter, plan.fs)
    patterns[IVR] -= read.rhythms[COMPLETE_BLOCK]  # that is its escape rhythm

    rhythms = _flattened({VENTRICULAR_FLUTTER: flutter, NOISE: noise} | patterns | read.rhythms)
    ventricular = (candidates["probability"] * state.probabilities[classes.VENTRICULAR])[state.is_beat]
    episodes = _episodes(rhythms, state, read.families, ventricular)
    family_odds = _family_odds(episodes, state.frames, read, bounds[1], plan.fs)
    return Timeline(episodes, family_odds, codes, odds, state.spikes)


def _chances(
    tables: Chunk,
    shapes_at: Callable[[Array], Array],
    plan: Plan,
    bounds: tuple[int, int],
    flutter: Spans,
    unseen: Spans,
) -> Chances:
    frames, chances = Frames(tables["frames"], bounds), tables["frames"]["chances"].astype(np.float32)
    samples, is_beat = (np.ascontiguousarray(tables["candidates"][name]) for name in ("sample", "beat"))
    spikes = tables["spikes"].copy()
    spikes["spike"] = spikes["probability"] > 0.5
    return Chances(
        frames,
        chances,
        samples,
        is_beat,
        tables["odds"],
        spikes,
        flutter,
        noise=(frames.in_samples(timeline.noisy_frames(chances)) | unseen) - flutter,
        gaps=gaps_of(samples[is_beat], Spans.one(*bounds) - flutter, ASYSTOLE_S * plan.fs),
        asystole=Spans(),
        fs=plan.fs,
        heart_fs=plan.fs / plan.settings.slowing,
        shapes_at=shapes_at,
    )


def _read_waveform(state: Chances, noise: Spans, beatless: Spans, whole: Spans) -> _Read:
    """Decode the rhythms of FAMILIES."""
    evidence = (1 - state.chances[:, [WIDE, FLUTTERING, NOISY]].sum(axis=1)).clip(0)
    evidence *= ~beatless.contains(state.frames.starts)
    families = timeline.with_own_odds(timeline.family_chances(state.chances), evidence)
    decoded = {
        name: state.frames.in_samples(spans)
        for name, spans in timeline.decode(state.chances, families, evidence).items()
    }
    judged = whole - noise - beatless
    rhythms = {
        name: (decoded[name] & judged).at_least(shortest_s * state.heart_fs)
        for names, shortest_s in zip(FAMILIES, SHORTEST_S, strict=True)
        for name in names
    }
    return _Read(rhythms, families, evidence)


def _episodes(rhythms: dict[str, Spans], state: Chances, families: Array, ventricular: Array) -> Array:
    """Return the EPISODE rows, each with its chance. `ventricular` is each beat's chance of being V."""
    by_frame = {VENTRICULAR_FLUTTER: state.chances[:, FLUTTERING], NOISE: state.chances[:, NOISY]}
    by_frame |= {ASYSTOLE: 1 - by_frame[NOISE]}
    by_frame |= {name: families[:, number] for number, names in enumerate(FAMILIES, 1) for name in names}
    rows = []
    for name, spans in rhythms.items():
        if name in by_frame:
            chances = state.frames.means(by_frame[name], spans.starts, spans.stops)
        else:
            chances = _mean_within(spans, state.beats[ventricular > 0.25], ventricular[ventricular > 0.25])
        rows += [(*span, chance, name) for span, chance in zip(spans, chances.clip(0.5, 0.999), strict=True)]
    return np.array(sorted(rows), EPISODE)


def _family_odds(episodes: Array, frames: Frames, read: _Read, end: int, fs: float) -> Array:
    """Return the FAMILY_ODDS rows of the segments into which the episodes cut the recording."""
    starts = cuts_of(episodes, end, fs)
    family_odds = np.zeros(len(starts), FAMILY_ODDS)
    family_odds["start"], stops = starts, np.append(starts[1:], end)
    evidence = np.where(Spans.union(read.rhythms.values()).contains(frames.starts), 1, read.evidence)
    for number, chances in enumerate(read.families.T[1:]):
        family_odds["chances"][:, number] = frames.means(chances * evidence, starts, stops)
    return family_odds


def _beatless(tables: Chunk, plan: Plan, whole: Spans) -> tuple[Spans, Spans]:
    """Return ventricular flutter, and the spans in which no beats could be seen for another reason."""
    alerts, quality = tables["alerts"], tables["quality"]
    flutter = Spans(*(alerts[alerts["kind"] == b"flutter"][end] for end in ("start", "stop")))
    lost = on_every_lead(quality[np.isin(quality["cause"], DROPOUT_CAUSES)], plan.leads, whole)
    return flutter, (beatless_spans(alerts) | lost) - flutter


def _flattened(rhythms: dict[str, Spans]) -> dict[str, Spans]:
    """Give each moment one rhythm."""
    flat, taken = {}, Spans()
    for name in (
        VENTRICULAR_FLUTTER,
        *OVERRULING,
        *(n for names in FAMILIES for n in names),
        NOISE,
        *YIELDING,
    ):
        flat[name] = rhythms[name] - taken
        taken |= rhythms[name]
    return flat


def _mean_within(spans: Spans, samples: Array, values: Array) -> Array:
    first, last = np.searchsorted(samples, [spans.starts, spans.stops])
    totals = np.append(0, np.cumsum(values, dtype=float))
    return (totals[last] - totals[first]) / np.maximum(last - first, 1)
