"""Fit resources/ventricular.npz, and print its figures with weights that never saw the record.

The score is by time on vfdb, without the reference's ventricular tachycardia and noise.
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch
from common import data_folder, print_table
from scoring import Reference, records

from ecgreview.core.arrays import logistic
from ecgreview.core.resources import resource_path
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.formats import open_recording
from ecgreview.review.note import Note
from ecgreview.review.rhythms import noted_rhythms
from ecgreview.rhythm.episodes import VENTRICULAR_FLUTTERS
from ecgreview.rhythm.ventricular import BANDS_HZ, HOP, episodes_of, log_odds, measures_of
from fitting.patients.drawn_hearts import FS, drawn_leads, log_uniform
from fitting.patients.spoiling import noise

FOLDS, HIDDEN, MEMBERS, STEPS, BATCH = 6, 32, 4, 2500, 256
CHUNK_S = 660
# A tachycardia that is faster than this shades into flutter, and is not used.
SLOW_HZ, PEAK_COLUMN = 2.8, len(BANDS_HZ) - 1
ROWS: list[tuple] = []  # name, whether it is as recorded, measures, truth, worth, whether it is scored


def measured(ecg: np.ndarray, fs: float) -> np.ndarray:
    return measures_of([Lead.prepare(lead, fs, Spans(), "", 0) for lead in ecg])


def rows_of(record: Path) -> list[tuple]:
    recording, rng, rows = open_recording(record), np.random.default_rng(list(record.name.encode())), []
    notes = Reference.read(record).annotations if record.with_suffix(".atr").exists() else None
    rows_of_notes = zip(notes.sample.tolist(), notes.code.tolist(), strict=True) if notes else ()
    rhythms = noted_rhythms(
        [Note(*own, notes.text.get(n, "")) for n, own in enumerate(rows_of_notes)], recording.samples
    )
    is_vfdb, size = record.parent.name == "vfdb" or record.name == "207", recording.samples_in(CHUNK_S)
    for start in range(0, recording.samples - size // 8, size):
        ecg = np.nan_to_num(
            recording.read(start, min(start + size, recording.samples), recording.leads or (0, 1))
        )
        views = [(ecg[:3], 1.0), (ecg[rng.integers(len(ecg))][None], log_uniform(0.9, 1.4, rng))]
        views += [
            (rng.normal(size=(n, len(ecg))) @ ecg, log_uniform(0.85, 1.2, rng))
            for n in (1, 1, 2, 3) * is_vfdb
        ]
        for number, (leads, pace) in enumerate(views):
            measures = measured(leads, round(recording.fs * pace))
            at = start + (np.arange(len(measures)) + 0.5) * round(recording.fs * pace)
            truth, fast = rhythms.named(*VENTRICULAR_FLUTTERS).contains(at), rhythms.named("VT").contains(at)
            noisy = rhythms.named("NOISE").contains(at)
            # The reference's noise often lies over fibrillation that goes on.
            is_near = (
                rhythms.named(*VENTRICULAR_FLUTTERS, "VT").padded(recording.samples_in(240)).contains(at)
            )
            worth = np.where(
                fast, 0.5 * (measures[:, PEAK_COLUMN] < np.log(SLOW_HZ + 0.5)), ~(noisy & is_near)
            )
            rows.append(
                (f"{record.parent.name}/{record.name}", not number, measures, truth, worth, ~fast & ~noisy)
            )
    return rows


def drawn_rows(seed: int) -> list[tuple]:
    """Fast and wide rhythms that do have beats, asystole, tremor, and regular waves."""
    rng = np.random.default_rng(seed)
    ecg, times_s = drawn_leads(rng.integers(1, 4), 40, rng)[0], np.arange(40 * FS) / FS
    inside = (times_s > 15) & (times_s < rng.uniform(22, 45)) & (seed % 4 < 2)
    for lead in ecg:
        phase = np.cumsum(np.full(len(lead), rng.uniform(3.6, 5.5))) * 2 * np.pi / FS + rng.uniform(0, 6)
        waves = (
            np.ptp(lead) * rng.uniform(0.15, 0.6) * (np.sin(phase) + rng.normal(0, 0.15) * np.sin(2 * phase))
        )
        noisy = (
            noise(rng.choice(["em", "ma", "bw", "bumps"]), len(lead), FS, rng)
            * np.ptp(lead)
            * log_uniform(0.004, 0.15, rng)
        )
        if seed % 8 == 2:
            # A tremor in the band of fibrillation, through which the beats go on.
            tremor = np.convolve(rng.normal(size=len(lead)), np.hanning(rng.integers(12, 45)), "same")
            noisy = tremor / tremor.std() * np.ptp(lead) * log_uniform(0.08, 0.4, rng) * (times_s > 15)
        lead[:] = np.where(inside, waves * (seed % 4 == 0), lead) + noisy
    truth = inside[HOP // 2 :: HOP] & (seed % 4 == 0)
    return [("drawn", False, measured(ecg, FS), truth, np.ones(len(truth)), np.zeros(len(truth), bool))]


def fit(left_out: list[str]) -> dict[str, np.ndarray]:
    torch.manual_seed(0)
    used = [row for row in ROWS if row[0] not in left_out]
    inputs, truth, worth = (np.concatenate([row[column] for row in used]) for column in (2, 3, 4))
    mean, scale, count = inputs.mean(axis=0), inputs.std(axis=0) + 0.01, inputs.shape[1]
    inputs, answers = torch.tensor(((inputs - mean) / scale).clip(-4, 4)).float(), torch.tensor(truth).float()
    inner, outer = torch.randn(MEMBERS, count, HIDDEN) / count**0.5, torch.randn(MEMBERS, HIDDEN, 1) / HIDDEN
    inner_bias, bias = torch.zeros(MEMBERS, 1, HIDDEN), torch.full((MEMBERS, 1), -2.0)
    optimiser = torch.optim.AdamW(
        [own.requires_grad_() for own in (inner, inner_bias, outer, bias)], weight_decay=0.3
    )
    schedule, rng = (
        torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=STEPS),
        np.random.default_rng(0),
    )
    often = np.where(truth, 4.0, 1.0)
    for batch in torch.tensor(
        rng.choice(len(truth), (STEPS, BATCH), p=worth * often / (worth * often).sum())
    ):
        logits = (((inputs[batch] + 0.3 * torch.randn(BATCH, count)) @ inner + inner_bias).relu() @ outer)[
            ..., 0
        ] + bias
        optimiser.zero_grad()
        torch.nn.functional.binary_cross_entropy_with_logits(
            logits, answers[batch].expand(MEMBERS, -1)
        ).backward()
        optimiser.step()
        schedule.step()
    inner, inner_bias, outer, bias = (own.detach().numpy() for own in (inner, inner_bias, outer, bias))
    layers = {
        "inner": np.hstack(list(inner)),
        "inner bias": inner_bias.ravel(),
        "outer": outer.ravel() / MEMBERS,
    }
    return layers | {"bias": bias.mean(), "mean": mean, "scale": scale}


def fit_and_save(held_out: Path) -> None:
    torch.set_num_threads(1)
    every = [record for name in ("vfdb", "mitdb", "cinc2014") for record in records(name)]
    every += [*records("nstdb")[::5], *(data_folder() / "noise" / name for name in ("bw", "em", "ma"))]
    with ProcessPoolExecutor() as pool:
        ROWS.extend(
            row
            for own in (*pool.map(rows_of, every), *pool.map(drawn_rows, range(800), chunksize=20))
            for row in own
        )
    names = [f"{record.parent.name}/{record.name}" for record in every]
    folds = [names[number::FOLDS] for number in range(FOLDS)]
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        shipped, *held_out = pool.map(fit, [[], *folds])
    np.savez_compressed(resource_path("ventricular.npz"), **shipped)
    seconds: dict[str, np.ndarray] = {}
    for fold, weights in zip(folds, held_out, strict=True):
        for name, _, measures, truth, _, scored in (row for row in ROWS if row[1] and row[0] in fold):
            found = episodes_of(logistic(log_odds(weights, measures)), FS).contains(
                np.arange(len(truth)) * HOP
            )
            counts = np.array(
                [(found & truth).sum(), (~found & truth).sum(), (found & ~truth & scored).sum()]
            )
            for key in name, name.partition("/")[0]:
                seconds[key] = seconds.get(key, 0) + counts
    rows = [
        [name, *own, f"{200 * own[0] / (own.sum() + own[0]):.1f}"]
        for name, own in sorted(seconds.items())
        if own.any()
    ]
    print_table(["Seconds", "Found", "Missed", "False", "F1"], rows)
