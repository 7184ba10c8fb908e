"""Fit the networks of the local consensus. Needs scikit-learn.

With no arguments it rewrites resources/consensus.npz. With --held-out DIR it also writes, for each
database, weights that have seen none of its signal, for consensus.py to judge.
"""

import argparse
import pickle
import warnings
from dataclasses import dataclass
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from common import DATABASES
from consensus_examples import Example, examples, recipes
from scipy.linalg import block_diag
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

from ecgreview.analysis.pipeline.stretch import Stretch
from ecgreview.analysis.pipeline.voting import raters_of, run_voters
from ecgreview.analysis.settings import Settings
from ecgreview.consensus import network
from ecgreview.consensus.evidence import gather
from ecgreview.consensus.placing import place
from ecgreview.consensus.rhythm import REFRACTORY_S, context
from ecgreview.core.arrays import MATCH_S, is_near, nearest

PASSES, HIDDEN, EPOCHS, DECAY = 3, (32, 16), 40, 0.02
MEMBERS = 3  # of each pass. Their mean is steadier than any one: a third as many beats depend on chunk edges
FEWER_DETECTORS = 0.25  # of the spoiled examples, so that any choice of detectors works
EASY_SHARE = 0.12  # of the candidates that are beyond doubt are kept, each weighing for the rest


@dataclass
class Table:
    """The candidates of one example."""

    name: str
    sources: frozenset[str]
    spoiled: bool
    features: np.ndarray
    times: np.ndarray
    heights: np.ndarray
    beats: np.ndarray  # the true ones, in seconds
    is_beat: np.ndarray
    scored: np.ndarray


def table_of(example: Example, rng: np.random.Generator) -> Table:
    recording = example.recording()
    voters = Settings().voters_for(recording)
    if example.spoiled and rng.random() < FEWER_DETECTORS:
        voters = [voters[n] for n in rng.permutation(len(voters))[: rng.integers(1, 7)]]
    stretch = Stretch.read(recording, recording.leads, 0, recording.samples)
    window = stretch.channels
    evidence = gather(window, raters_of(window, run_voters(recording, stretch, voters)[0], voters))
    times = place(window, evidence) / window.first.fs
    order, beats = np.argsort(times, kind="stable"), example.beats / example.fs
    times, is_beat = times[order], np.zeros(len(times), bool)
    if len(times):
        chosen = nearest(times, beats[is_near(beats, times, MATCH_S)])
        is_beat[
            chosen
            if example.spoiled
            else _best_voted(chosen, times, evidence.votes[:, order].sum(axis=0), beats)
        ] = True
    unscored = example.unscored / example.fs
    scored = ~((times[:, None] >= unscored[:, 0]) & (times[:, None] <= unscored[:, 1])).any(axis=1)
    beats = beats[~((beats[:, None] >= unscored[:, 0]) & (beats[:, None] <= unscored[:, 1])).any(axis=1)]
    columns = evidence.features[order], times, evidence.heights[:, order], beats, is_beat, scored
    return Table(example.name, example.sources, example.spoiled, *columns)


def _best_voted(chosen: np.ndarray, times: np.ndarray, votes: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Of two candidates on one wide complex, the detectors' is the beat, wherever the reference lies."""
    options = np.clip(chosen + np.array([[0], [-1], [1]]), 0, len(times) - 1)
    fits = is_near(times[options].ravel(), beats, MATCH_S).reshape(options.shape)
    fits &= np.abs(times[options] - times[chosen]) < REFRACTORY_S
    return options[np.argmax(votes[options] * fits, axis=0), np.arange(len(chosen))]


def tables_of(recipe: tuple[str, str]) -> list[Table]:
    rng = np.random.default_rng(list("".join(recipe).encode()))
    return [table_of(example, rng) for example in examples(*recipe)]


def fit(tables: list[Table]) -> list[network.Network]:
    rng, networks = np.random.default_rng(0), []
    is_beat, scored = (np.concatenate([getattr(t, name) for t in tables]) for name in ("is_beat", "scored"))
    worth = np.concatenate([np.full(len(table.times), _worth(table)) for table in tables])
    inputs = [table.features for table in tables]
    rough = _fitted(np.vstack(inputs), is_beat, scored & (rng.random(len(scored)) < 0.1), 8)
    logits = [rough.logits(own) for own in inputs]
    for number in range(PASSES):
        if number:
            inputs = [
                np.hstack([t.features, context(t.times, own, t.heights)])
                for t, own in zip(tables, logits, strict=True)
            ]
        easy = np.where(is_beat, 1, -1) * np.concatenate(logits) > 5
        draws = (np.where(easy, (rng.random(len(easy)) < EASY_SHARE) / EASY_SHARE, 1) for _ in range(MEMBERS))
        members = [
            _fitted(np.vstack(inputs), is_beat, worth * scored * drawn, EPOCHS, seed)
            for seed, drawn in enumerate(draws)
        ]
        networks.append(_averaged(members))
        logits = [networks[-1].logits(own) for own in inputs]
    return networks


def _averaged(members: list[network.Network]) -> network.Network:
    """The members side by side, as one network."""
    first, *middle, last = zip(*(member.layers for member in members), strict=True)
    inner = [
        np.vstack([block_diag(*(m[:-1] for m in own)), np.hstack([m[-1] for m in own])]) for own in middle
    ]
    out = np.vstack([*(m[:-1] for m in last), sum(m[-1] for m in last)]) / len(members)
    return network.Network([np.hstack(first), *inner, out])


def _worth(table: Table) -> float:
    """Real recordings count for more than spoiled ones, and short ones for more than their few beats."""
    return (1 if table.spoiled else 3) * (2 if len(table.times) < 200 else 1)


def _fitted(
    inputs: np.ndarray, is_beat: np.ndarray, weights: np.ndarray, epochs: int, seed: int = 0
) -> network.Network:
    inputs, is_beat, weights = (
        column[weights > 0] for column in (inputs, is_beat, weights.astype(np.float32))
    )
    mean, scale = inputs.mean(axis=0), inputs.std(axis=0) + np.float32(0.05)
    model = MLPClassifier(
        HIDDEN,
        alpha=DECAY,
        batch_size=512,
        learning_rate_init=0.004,
        max_iter=epochs * 2 // 3,
        tol=0,
        n_iter_no_change=epochs,
        warm_start=True,
        random_state=seed,
    )
    with warnings.catch_warnings(action="ignore"):  # it is stopped before it converges, on purpose
        model.fit((inputs - mean) / scale, is_beat, weights)
        model.set_params(learning_rate_init=0.0005, max_iter=epochs // 3).fit(
            (inputs - mean) / scale, is_beat, weights
        )
    layers = [np.vstack(pair) for pair in zip(model.coefs_, model.intercepts_, strict=True)]
    layers[0][:-1] /= scale[:, None]
    layers[0][-1] -= mean @ layers[0][:-1]
    return network.Network(layers)


def fit_to(path: Path, cache: Path, without: str | None) -> None:
    with threadpool_limits(1):
        network.save(
            path, fit([table for table in pickle.loads(cache.read_bytes()) if without not in table.sources])
        )
    print(path, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", type=Path, metavar="DIR")
    parser.add_argument(
        "--tables",
        type=Path,
        default=Path("build/consensus-tables.pickle"),
        help="kept for the next run; delete it when a feature changes",
    )
    args = parser.parse_args()
    jobs = [(network.SHIPPED, args.tables, None)]
    if args.held_out:
        args.held_out.mkdir(parents=True, exist_ok=True)
        jobs += [(args.held_out / f"without-{database}.npz", args.tables, database) for database in DATABASES]
    with Pool(initializer=threadpool_limits, initargs=(1,)) as pool:
        if not args.tables.exists():
            args.tables.parent.mkdir(parents=True, exist_ok=True)
            args.tables.write_bytes(
                pickle.dumps([t for own in pool.map(tables_of, recipes(), 1) for t in own])
            )
        pool.starmap(fit_to, jobs, 1)


if __name__ == "__main__":
    main()
