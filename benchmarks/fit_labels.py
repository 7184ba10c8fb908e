"""Fit the weights that suggest labels, on mitdb and simulated rhythms, and score records left out.

Each record is also shown one lead at a time. Raise METHOD_VERSION when the weights change.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from templates import KINDS, analysed, as_symbols, print_counts

from ecgreview.analysis.pipeline.stretch import Stretch
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.labels.shapes import cut_shapes
from ecgreview.labels.suggestions import CLASSES, WEIGHTS, scores
from ecgreview.labels.timing import Timing
from ecgreview.labels.traits import traits_of
from ecgreview.quality.noise import find_noise
from ecgreview.simulate import render_beats

HIDDEN, FOLDS, STEPS, BATCH, DECAY = 12, 4, 4000, 512, 3e-4
UNDECIDED = list("FfQ?")  # fusions and the like teach nothing


def traits(leads: list[Lead], places: np.ndarray) -> np.ndarray:
    beat = np.ones(len(places), bool)
    noise = [Spans.union(find_noise(lead, places, True).values()) for lead in leads]
    timing = Timing.of(places / leads[0].fs, beat)
    return traits_of(leads, cut_shapes(leads, noise, places), places, beat, timing)


def views(workspace, analysis) -> np.ndarray:
    """Views × beats × traits: with all leads, then with each alone."""
    beats, plan, parts = analysis.consensus().sample, analysis.plan, []
    for start, stop in map(plan.bounds, range(plan.chunks)):
        stretch = Stretch.read(workspace.recording, plan.leads, start, stop)
        leads, first = stretch.channels.leads, stretch.channels.first
        near = beats[(beats >= stretch.offset) & (beats < stretch.offset + first.source_length)]
        places, own = first.from_source(near - stretch.offset), (near >= start) & (near < stop)
        parts.append([traits(some, places)[own] for some in (leads, *([lead] for lead in leads))])
    return np.concatenate(parts, axis=1)


def simulated() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """What mitdb has little of: other rates of sampling, three leads, and a rhythm without variation."""
    rng = np.random.default_rng(0)
    for seed, pattern in enumerate(["N", "/", "NV", "NNNNNV", "NNNNA", "/////V", "NNNNNNNN////"] * 4):
        symbols, fs = np.resize(list(pattern), 100), rng.choice([128, 250, 360, 500])
        early = np.isin(symbols, ["V", "A"])
        rr = (
            1
            - 0.3 * early
            + 0.3 * np.roll(early, 1)
            + rng.normal(0, rng.uniform(0, 0.03), 100) * (symbols != "/")
        )
        times = np.cumsum(rr) * rng.uniform(0.6, 1.1)
        signals = render_beats(times, symbols, times[-1] + 1, fs, 1 + seed % 3, seed)
        leads = [Lead.prepare(signal, fs, Spans(), "", 0) for signal in signals]
        yield traits(leads, np.rint(times * leads[0].fs).astype(int))[None], symbols


def fit(examples: list[tuple[np.ndarray, np.ndarray]]) -> dict[str, np.ndarray]:
    """Adam on the cross-entropy. A class counts in each record by the root of its beats, so none rules."""
    rows, classes, chances = [], [], []
    for seen, symbols in examples:
        kind = np.isin(symbols, list(KINDS["V"])) + 2 * (symbols == "/")
        chance = np.bincount(kind)[kind] ** -0.5 * ~np.isin(symbols, UNDECIDED) * np.where(kind, 1, 3)
        for number, view in enumerate(seen):
            rows.append(view), classes.append(kind), chances.append(chance * (0.3 if number else 1))
    x, y, chance = map(np.concatenate, (rows, classes, chances))
    rng, mean, scale = np.random.default_rng(0), x.mean(axis=0), x.std(axis=0)
    x, wanted = (x - mean) / scale, np.eye(len(CLASSES))[y]
    shapes = [(x.shape[1], HIDDEN), (HIDDEN,), (HIDDEN, len(CLASSES)), (len(CLASSES),)]
    weights = [rng.normal(0, 0.1, shape) for shape in shapes]
    first, second = ([np.zeros(shape) for shape in shapes] for _ in range(2))
    for step, batch in enumerate(rng.choice(len(x), (STEPS, BATCH), p=chance / chance.sum())):
        hidden = np.tanh(x[batch] @ weights[0] + weights[1])
        odds = np.exp(hidden @ weights[2] + weights[3])
        outer = (odds / odds.sum(axis=1, keepdims=True) - wanted[batch]) / BATCH
        inner = outer @ weights[2].T * (1 - hidden**2)
        slopes = [x[batch].T @ inner, inner.sum(axis=0), hidden.T @ outer, outer.sum(axis=0)]
        for weight, slope, m, v in zip(weights, slopes, first, second, strict=True):
            slope += DECAY * weight * (weight.ndim - 1)
            m += 0.1 * (slope - m)
            v += 0.01 * (slope**2 - v)
            weight -= 0.01 * (1 - step / STEPS) * m / (np.sqrt(v) + 1e-8)
    names = ("mean", "scale", "inner", "inner_bias", "outer", "outer_bias")
    return {name: each.astype(np.float32) for name, each in zip(names, (mean, scale, *weights), strict=True)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, help="keep the analyses here")
    with tempfile.TemporaryDirectory() as scratch:
        found = analysed("mitdb", parser.parse_args().out or Path(scratch))
        records = [(views(workspace, analysis), truth) for workspace, analysis, truth in found]
    examples = [(seen[:, truth.scored], truth.symbols[truth.scored]) for seen, truth in records]
    made, totals = list(simulated()), {}
    for fold in range(FOLDS):
        weights = fit([each for number, each in enumerate(examples) if number % FOLDS != fold] + made)
        for seen, truth in records[fold::FOLDS]:
            for view, name in ((0, "both leads"), (1, "first lead")):
                given = as_symbols(CLASSES[scores(seen[view], weights).argmax(axis=1)])
                for kind in "V/":
                    key = f"mitdb, left out, {name}: {kind}"
                    totals[key] = totals.get(key, 0) + truth.counts(given, kind)
    print_counts(totals)
    np.savez(WEIGHTS, **fit(examples + made))


if __name__ == "__main__":
    main()
