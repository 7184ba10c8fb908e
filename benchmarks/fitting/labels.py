"""Fit resources/labels.npz, the calibrated label networks, and resources/teaching.npz, the kernels.

It also writes both to DIR/FOLD, fitted without the patients of one fold.
benchmarks/reading.py takes its figures with those.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch
from scoring import FOLDS, LABELLED, fold_of, records

from ecgreview.core.models import save_model
from ecgreview.labels import kernels
from ecgreview.labels.classes import DICHOTOMY_NAMES
from ecgreview.labels.columns import LOG_ODDS_FIELD
from ecgreview.labels.model import MODEL, Measured, judge_measured
from fitting.label_examples import MADE_UP, Example, examples_of
from fitting.label_kernels import Judged, fit_kernel
from fitting.label_networks import fit_networks
from fitting.patients.composing import donors
from fitting.patients.waves import hearts
from fitting.run import Run

NO_FOLD = -1  # the shipped weights leave none out
ALSO_USED = ["noise", "ltafdb", "incartdb", "chapman", "vfdb", "simulated"]  # to spoil, rearrange and compose
EXAMPLES: list[Example] = []  # filled before the workers fork, as is the next
JUDGED: list[Judged] = []


@cache
def measured(number: int) -> Measured:
    example = EXAMPLES[number]
    return Measured.of(example.waves, example.waveform, example.times_s, np.ones(len(example.times_s), bool))


def networks_without(fold: int, run: Run) -> tuple[dict[str, np.ndarray], list[Judged]]:
    """Return the networks, and what they make of the real examples of the patients that were left out."""
    left_out = np.array([fold_of(example.record) == fold for example in EXAMPLES])
    used = np.flatnonzero(~left_out)
    weights = fit_networks([EXAMPLES[number] for number in used], [measured(number) for number in used], run)
    unchanged, judged = {f"{head} calibration": np.array([1.0, 0.0]) for head in DICHOTOMY_NAMES}, []
    for number in np.flatnonzero(left_out):
        if EXAMPLES[number].view not in MADE_UP:
            odds, descriptors = judge_measured(measured(number), EXAMPLES[number].waves, weights | unchanged)
            judged.append(Judged.of(EXAMPLES[number], odds[LOG_ODDS_FIELD], descriptors))
    return weights, judged


def kernels_without(fold: int, run: Run) -> dict[str, np.ndarray]:
    judged = [own for own in JUDGED if fold_of(own.example.record) != fold]
    return {name: part for head in DICHOTOMY_NAMES for name, part in fit_kernel(head, judged, run).items()}


def on_all_cores(function, arguments) -> list:
    with ProcessPoolExecutor(
        mp_context=get_context("fork"), initializer=torch.set_num_threads, initargs=(1,)
    ) as pool:
        return list(pool.map(function, arguments))


def save(folder: Path, fold: int, networks: dict[str, np.ndarray], found: dict[str, np.ndarray]) -> None:
    """The fit of the kernels also calibrates the networks, and that part goes into their file."""
    calibration = {f"{name} calibration": found.pop(f"{name} calibration") for name in DICHOTOMY_NAMES}
    fitted_on = [name if fold == NO_FOLD else f"{name} without fold {fold}" for name in LABELLED] + ALSO_USED
    save_model(MODEL, folder / MODEL.file, networks | calibration, fitted_on)
    save_model(kernels.MODEL, folder / kernels.MODEL.file, found, fitted_on)


def fit_and_save(run: Run) -> None:
    donors(()), hearts()  # read once, before the workers fork
    every = [record for name in LABELLED for record in records(name)]
    for examples in on_all_cores(partial(examples_of, run=run), every):
        EXAMPLES.extend(examples)
    for number in range(len(EXAMPLES)):
        measured(number)
    folds = [NO_FOLD, *range(FOLDS)]
    networks, judged = zip(*on_all_cores(partial(networks_without, run=run), folds), strict=True)
    JUDGED.extend(own for part in judged for own in part)
    for fold, own, found in zip(
        folds, networks, on_all_cores(partial(kernels_without, run=run), folds), strict=True
    ):
        save(run.shipped if fold == NO_FOLD else run.held_out / str(fold), fold, own, found)
