"""Fit the networks of the local consensus.

It rewrites resources/consensus.npz, and writes DIR/FOLD/consensus.npz for each fold of HELD_OUT, for
consensus.py to judge. The examples are read by a learned detector that never saw its database, where there is
one, so that the consensus does not learn to trust that detector more than it deserves.
"""

import os
import pickle
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import torch
from common import DATABASES, HELD_OUT
from scipy.linalg import block_diag

from ecgreview.analysis.pipeline.stretch import Stretch
from ecgreview.analysis.pipeline.voting import raters_of, run_voters
from ecgreview.analysis.settings import Settings
from ecgreview.consensus import network
from ecgreview.consensus.evidence.gathering import gather
from ecgreview.consensus.evidence.rhythm import REFRACTORY_S, context
from ecgreview.consensus.evidence.waveform import fast_spans, slowed
from ecgreview.consensus.placing import place
from ecgreview.core.arrays import MATCH_S, is_near, nearest
from ecgreview.core.models import save_model
from ecgreview.core.resources import OTHER_WEIGHTS
from ecgreview.detectors.spikes import find_spikes
from fitting.consensus_examples import DONORS, REAL, Example, examples, recipes
from fitting.patients.composing import donors
from fitting.patients.waves import hearts
from fitting.run import Run

HIDDEN, STEPS, BATCH, DECAY = (64, 24), 9000, 384, 0.03
MEMBERS = 3  # of each pass. Their mean is steadier than any one: a third as many beats depend on chunk edges
FEWER_DETECTORS = 0.2  # of the spoiled examples, so that any choice of detectors works
BARE_NOISE_WORTH = 3  # a beat that is invented there hides a lost lead or an asystole
EASY_SHARE = 0.12  # of the candidates that are beyond doubt are drawn, each weighing for the rest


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
    if example.spoiled and example.in_reach and rng.random() < FEWER_DETECTORS:
        voters = [voters[n] for n in rng.permutation(len(voters))[: rng.choice([1, 2, 3, 5, 9, 12])]]
    stretch = Stretch.read(recording, recording.leads, 0, recording.samples)
    window = stretch.channels
    raters = raters_of(window, run_voters(recording, stretch, voters)[0], voters)
    evidence = gather(window, raters, find_spikes(window.leads))
    times = place(window, evidence) / window.first.fs
    order, beats = np.argsort(times, kind="stable"), example.beats / example.fs
    times, is_beat = times[order], np.zeros(len(times), bool)
    if len(times):
        chosen = nearest(times, beats[is_near(beats, times, MATCH_S)])
        # In these two the detectors often mark a pacing spike.
        is_plain = not example.spoiled and not example.name.startswith(("cinc2014", "unseen2"))
        is_beat[
            _best_voted(chosen, times, evidence.votes[:, order].sum(axis=0), beats) if is_plain else chosen
        ] = True
    unscored = example.unscored / example.fs
    scored = ~((times[:, None] >= unscored[:, 0]) & (times[:, None] <= unscored[:, 1])).any(axis=1)
    beats = beats[~((beats[:, None] >= unscored[:, 0]) & (beats[:, None] <= unscored[:, 1])).any(axis=1)]
    times = slowed(times * window.first.fs, fast_spans(raters, window.first.fs), window.first.fs)
    columns = evidence.features[order], times, evidence.heights[:, order], beats, is_beat, scored
    return Table(example.name, example.sources, example.spoiled, *columns)


def _best_voted(chosen: np.ndarray, times: np.ndarray, votes: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Of two candidates on one wide complex, the detectors' is the beat, wherever the reference lies."""
    options = np.clip(chosen + np.array([[0], [-1], [1]]), 0, len(times) - 1)
    fits = is_near(times[options].ravel(), beats, MATCH_S).reshape(options.shape)
    fits &= np.abs(times[options] - times[chosen]) < REFRACTORY_S
    return options[np.argmax(votes[options] * fits, axis=0), np.arange(len(chosen))]


def tables_of(recipe: tuple[str, str], held_out: Path) -> list[Table]:
    rng, tables = np.random.default_rng(list("".join(recipe).encode())), []
    for example in examples(*recipe):
        folds = [fold for fold, databases in HELD_OUT.items() if recipe[0] in databases]
        os.environ[OTHER_WEIGHTS] = str(held_out / (folds[0] if folds else rng.choice(list(HELD_OUT))))
        tables.append(table_of(example, rng))
        if not example.spoiled:  # once more as the shipped detector reads it, for the shipped weights alone
            os.environ[OTHER_WEIGHTS] = ""
            tables.append(table_of(replace(example, sources=frozenset(DATABASES)), rng))
    return tables


def fit(tables: list[Table], steps: int) -> list[network.Network]:
    networks = []
    is_beat, scored = (np.concatenate([getattr(t, name) for t in tables]) for name in ("is_beat", "scored"))
    worth = np.concatenate([np.full(len(table.times), _worth(table)) for table in tables]) * scored
    inputs = [table.features for table in tables]
    rough = _fitted(np.vstack(inputs), is_beat, worth, np.ones(len(worth)), steps // 10 + 2)
    logits = [rough.logits(own) for own in inputs]
    for number in range(network.PASSES):
        if number:
            pairs = zip(tables, logits, strict=True)
            inputs = [np.hstack([t.features, context(t.times, own, t.heights)]) for t, own in pairs]
        easy = np.where(is_beat, 1, -1) * np.concatenate(logits) > 5
        networks.append(_fitted(np.vstack(inputs), is_beat, worth, np.where(easy, EASY_SHARE, 1), steps))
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
    if not len(table.beats):
        return BARE_NOISE_WORTH
    return (2 if len(table.times) < 200 else 1) if table.spoiled else 3 * (4 if len(table.times) < 300 else 1)


def _fitted(inputs, is_beat, worth, often, steps: int) -> network.Network:
    """MEMBERS networks are trained side by side. A row that is drawn less `often` weighs more."""
    torch.manual_seed(0)
    mean, scale, chance = inputs.mean(axis=0), inputs.std(axis=0) + np.float32(0.05), worth * often
    batches = torch.tensor(
        np.random.default_rng(0).choice(len(inputs), (steps, MEMBERS, BATCH), p=chance / chance.sum())
    )
    inputs, is_beat, weight = (
        torch.tensor(own).float() for own in ((inputs - mean) / scale, is_beat, 1 / often)
    )
    sizes = (inputs.shape[1], *HIDDEN, 1)
    matrices = [
        (torch.randn(MEMBERS, rows, columns) / rows**0.5).requires_grad_()
        for rows, columns in pairwise(sizes)
    ]
    biases = [torch.zeros(MEMBERS, 1, columns, requires_grad=True) for columns in sizes[1:]]
    optimiser = torch.optim.AdamW([*matrices, *biases], weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.008, total_steps=steps, pct_start=0.05)
    for batch in batches:
        values = inputs[batch]
        for number, (matrix, bias) in enumerate(zip(matrices, biases, strict=True)):
            values = torch.baddbmm(bias, values.relu() if number else values, matrix)
        optimiser.zero_grad()
        torch.nn.functional.binary_cross_entropy_with_logits(
            values[..., 0], is_beat[batch], weight[batch]
        ).backward()
        optimiser.step()
        schedule.step()
    layers = [torch.cat(pair, dim=1).detach().numpy() for pair in zip(matrices, biases, strict=True)]
    layers[0][:, :-1] /= scale[:, None]
    layers[0][:, -1] -= mean @ layers[0][:, :-1]
    return _averaged([network.Network(list(own)) for own in zip(*layers, strict=True)])


def fit_to(path: Path, cache: Path, without: tuple[str, ...], steps: int) -> None:
    tables = [table for table in pickle.loads(cache.read_bytes()) if table.sources.isdisjoint(without)]
    fitted_on = {*REAL, "vfdb", "chapman", "ltafdb", "noise", "simulated"} - set(without)
    save_model(network.MODEL, path, network.weights_of(fit(tables, steps)), fitted_on)
    print(path, flush=True)


def fit_and_save(run: Run) -> None:
    held_out, steps = run.held_out, run.scaled(STEPS, 100)
    chosen = recipes()[:: round(1 / run.share)]
    hearts(), [donors((name,)) for name in DONORS]  # read once, before the workers fork
    tables = held_out / "consensus-tables.pickle"  # the workers read it, to spare the pipes
    jobs = [(run.shipped / network.MODEL.file, tables, (), steps)]
    jobs += [
        (held_out / fold / network.MODEL.file, tables, without, steps) for fold, without in HELD_OUT.items()
    ]
    with Pool(initializer=torch.set_num_threads, initargs=(1,)) as pool:
        found = pool.map(partial(tables_of, held_out=held_out), chosen, 1)
        tables.write_bytes(pickle.dumps([table for own in found for table in own]))
        pool.starmap(fit_to, jobs, 1)
