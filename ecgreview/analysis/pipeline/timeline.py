"""Reads the rhythm of a whole recording, and the beats' labels within it.

It runs on each chunk by itself, for the window to show at once, and then on all chunks together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecgreview.analysis.plan import DROPOUT_CAUSES, Chunk, Plan, on_every_lead
from ecgreview.consensus.questions import beatless_spans
from ecgreview.core.arrays import Array, logistic, logit
from ecgreview.core.spans import Spans
from ecgreview.labels import classes
from ecgreview.labels.crowds import strata_of
from ecgreview.labels.vectors import QRS, by_lead, levelled, norms, usual_sizes
from ecgreview.rhythm import timeline
from ecgreview.rhythm.episodes import ASYSTOLE, ATRIAL, EPISODE, NOISE, SVT, VENTRICULAR_FLUTTER
from ecgreview.rhythm.onsets import fitted_to_beats, sudden_tachycardias
from ecgreview.rhythm.patterns import OVERRULING, YIELDING, patterns_of
from ecgreview.rhythm.segments import FAMILY_ODDS, cuts_of
from ecgreview.rhythm.timeline import CLASSES, FAMILIES, FLUTTERING, NOISY, SHORTEST_S, WIDE

READ = ("candidates", "odds", "frames", "alerts", "quality")
PASSING_NOISE_S = 12.0  # an episode goes on through shorter noise
SUDDEN_ODDS = 60.0  # of SVT against sinus rhythm, for a tachycardia that began at once
SAME_SHAPE, FEWEST_SINUS_BEATS, _SAMPLE = 0.4, 5, 200
_V, _PACED = (classes.CHAIN.index(number) for number in (classes.VENTRICULAR, classes.PACED))
_SVT = CLASSES.index(SVT)


class Timeline(NamedTuple):
    episodes: Array  # EPISODE rows, which do not overlap
    family_odds: Array  # FAMILY_ODDS rows
    codes: Array  # the candidates' labels
    odds: Array  # and their LABEL_ODDS


def read_timeline(
    tables: Chunk, shapes_at: Callable[[Array], Array], plan: Plan, bounds: tuple[int, int]
) -> Timeline:
    """`tables` hold those that are READ. `shapes_at` gives the shape vectors of sorted candidates."""
    candidates, odds, frames, alerts, quality = (tables[name] for name in READ)
    fs, slowing = plan.fs, plan.settings.slowing
    lost = on_every_lead(quality[np.isin(quality["cause"], DROPOUT_CAUSES)], plan.leads, Spans.one(*bounds))
    samples, is_beat = np.ascontiguousarray(candidates["sample"]), candidates["beat"]
    beats, odds, chances = samples[is_beat], odds.copy(), frames["chances"].astype(np.float32)
    edges = np.concatenate([bounds[:1], frames["start"][1:], bounds[1:]])
    frame = (np.searchsorted(edges, samples, "right") - 1).clip(0, len(frames) - 1)

    def in_samples(spans: Spans) -> Spans:
        return Spans(edges[spans.starts], edges[spans.stops])

    def frame_means(values: Array, starts: Array, stops: Array) -> Array:
        totals = np.append(0, np.cumsum(values * np.diff(edges), dtype=float))
        return (np.interp(stops, edges, totals) - np.interp(starts, edges, totals)) / (stops - starts)

    _settle_wide_runs(chances, odds, frame, is_beat, shapes_at)
    probabilities = classes.class_probabilities(logistic(odds["chain"].T))
    flutter = Spans(*(alerts[alerts["kind"] == b"flutter"][end] for end in ("start", "stop")))
    unseen = (beatless_spans(alerts) | lost) - flutter
    noise = (in_samples(timeline.noisy_frames(chances)) | unseen) - flutter

    evidence = (1 - chances[:, [WIDE, FLUTTERING, NOISY]].sum(axis=1)).clip(0) * ~(unseen | flutter).contains(
        edges[:-1]
    )
    families = timeline.family_chances(chances)
    is_paced = np.interp(edges[:-1], beats, probabilities[classes.PACED][is_beat]) if len(beats) else 0
    families[:, 2:] *= np.reshape(1 - is_paced, (-1, 1))  # a pacemaker's rhythm is no block, and no SVT
    families[sudden_tachycardias(beats, fs / slowing).contains(edges[:-1]), 0] /= SUDDEN_ODDS
    families = timeline.with_own_odds(families / families.sum(axis=1, keepdims=True), evidence)

    read = {name: in_samples(spans) for name, spans in timeline.decode(chances, families, evidence).items()}
    passing = Spans.union(read.values()).padded(-round(fs))
    is_passing = (
        (noise.stops - noise.starts < PASSING_NOISE_S * fs)
        & passing.contains(noise.starts)
        & passing.contains(noise.stops)
    )
    unjudged = Spans(noise.starts[~is_passing], noise.stops[~is_passing]) | unseen
    svt = fitted_to_beats(
        read.pop(SVT) - unjudged, beats, probabilities[classes.SUPRAVENTRICULAR][is_beat], fs / slowing
    )
    svt = svt.clipped(*bounds) - unjudged - flutter
    read = {
        name: (spans - unjudged - flutter - svt).at_least(SHORTEST_S * fs / slowing)
        for name, spans in read.items()
    } | {SVT: svt}

    contexts = classes.IN_FIBRILLATION * Spans.union(read[name] for name in ATRIAL).holding(
        samples
    ) + classes.IN_SVT * svt.holding(samples)
    kinds = classes.label_in_rhythm(probabilities, contexts)
    codes = classes.CODES[kinds]
    odds["stratum"] = strata_of(candidates["probability"], odds["chain"])
    patterns = patterns_of(beats, codes[is_beat], Spans.one(*bounds) - noise - flutter, fs)

    sure = (candidates["probability"] * probabilities[classes.VENTRICULAR])[is_beat]
    rows, free = [], Spans.one(*bounds)
    every = {VENTRICULAR_FLUTTER: flutter, NOISE: noise} | patterns | read
    for name in (VENTRICULAR_FLUTTER, *OVERRULING, *read, NOISE, *YIELDING):
        spans = every[name] & free
        free -= spans
        if name in read:
            family = next(number for number, members in enumerate(FAMILIES, 1) if name in members)
            chance = frame_means(families[:, family], spans.starts, spans.stops)
        elif name in patterns and name != ASYSTOLE:
            chance = _mean_within(spans, beats[sure > 0.25], sure[sure > 0.25])
        else:
            by_frame = {VENTRICULAR_FLUTTER: chances[:, FLUTTERING], ASYSTOLE: 1 - chances[:, NOISY]}
            chance = frame_means(by_frame.get(name, chances[:, NOISY]), spans.starts, spans.stops)
        rows += [
            (*span, min(max(value, 0.5), 0.999), name) for span, value in zip(spans, chance, strict=True)
        ]
    episodes = np.array(sorted(rows), EPISODE)

    starts = cuts_of(episodes, bounds[1], fs)
    family_odds = np.zeros(len(starts), FAMILY_ODDS)
    family_odds["start"], stops = starts, np.append(starts[1:], bounds[1])
    inside = Spans.union(read.values()).contains(edges[:-1])
    for number in range(len(FAMILIES)):
        by_frame = families[:, number + 1] * np.where(inside, 1, evidence)
        family_odds["chances"][:, number] = frame_means(by_frame, starts, stops)
    return Timeline(episodes, family_odds, codes, odds)


def _settle_wide_runs(
    chances: Array, odds: Array, frame: Array, is_beat: Array, shapes_at: Callable[[Array], Array]
) -> None:
    """Judge the runs of wide beats against the patient's sinus beats, which may lie hours away.

    A run of the sinus beats' shape is supraventricular, however wide. Any other is ventricular, even where it
    lasts so long that the label model takes it for the usual beat. `chances` and `odds` are changed in place.
    """
    runs = Spans.where(chances[:, WIDE] > 0.4)
    chain = odds["chain"]
    is_sinus = is_beat & (chances[frame, WIDE] < 0.1) & (chances[frame, NOISY] < 0.1) & (chain[:, _V] < -1)
    sinus = np.flatnonzero(is_sinus)
    for first, last in zip(*np.searchsorted(frame, [runs.starts, runs.stops]), strict=True):
        members = first + np.flatnonzero(is_beat[first:last] & (chain[first:last, _PACED] < 0))
        if len(members) < 3:
            continue
        frames = slice(frame[first], frame[last - 1] + 1)
        at = np.searchsorted(sinus, first)
        nearest_sinus = sinus[max(at - _SAMPLE // 8, 0) : at + _SAMPLE // 8]
        if len(nearest_sinus) >= FEWEST_SINUS_BEATS:
            usual, ours = shapes_at(nearest_sinus), shapes_at(members[:: len(members) // _SAMPLE + 1])
            if _apart(usual, ours) < SAME_SHAPE:
                chances[frames, _SVT] += chances[frames, WIDE]
                chances[frames, WIDE] = 0
                continue
        heard = np.minimum(odds["wide"][members], logit(chances[frame[members], WIDE]) + 1)
        chain[members, _V] = np.maximum(chain[members, _V], np.minimum(heard, 3))


def _apart(usual: Array, others: Array) -> float:
    """Return the distance between the median complexes of two sets of beats, where a usual one is 1 long."""
    sizes = usual_sizes(usual)
    medians = [
        np.ma.median(np.ma.masked_invalid(levelled(shapes.astype(np.float32), sizes)), axis=0)
        for shapes in (usual, others)
    ]
    return float(norms(by_lead((medians[0] - medians[1]).filled(0)[None])[..., QRS].ravel()))


def _mean_within(spans: Spans, samples: Array, values: Array) -> Array:
    first, last = np.searchsorted(samples, [spans.starts, spans.stops])
    totals = np.append(0, np.cumsum(values, dtype=float))
    return (totals[last] - totals[first]) / np.maximum(last - first, 1)
