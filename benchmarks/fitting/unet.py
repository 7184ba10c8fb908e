"""Fit resources/unet.npz, the learned detector of complexes and pacing spikes.

It begins with the examples that no fold leaves out. It also writes DIR/FOLD/unet.npz for each of HELD_OUT.
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch
from common import HELD_OUT
from torch import nn

from ecgreview.core.models import save_model
from ecgreview.detectors.unet import DILATIONS, LEVELS, MODEL, STEP
from fitting.patients.drawn_hearts import log_uniform
from fitting.run import Run
from fitting.training import Descent, applied, folded, new_layer
from fitting.unet_examples import SHARES, example

WIDTHS, BATCH = (24, 32, 40, 40), 32
EXAMPLES, FIRST_STEPS, LATER_STEPS = 200_000, 12_000, 7000
FIRST_RATE, LATER_RATE, WEIGHT_DECAY = 0.006, 0.003, 0.05
FITTED_ON = {*SHARES, "chapman", "ltafdb", "simulated"} - {"drawn", "composed"}
POOL: dict[str, np.ndarray] = {}  # filled before the workers fork
_PARTS = 50


def examples(seed: int, count: int) -> list[np.ndarray]:
    rng = np.random.default_rng(seed)
    return [np.array(column) for column in zip(*(example(rng) for _ in range(count)), strict=True)]


class UNet(nn.Module):
    """As `ecgreview.detectors.unet.run_network`, with a batch norm in each layer."""

    def __init__(self) -> None:
        super().__init__()
        shapes = {"first": (STEP, WIDTHS[0], 5), "same0": (WIDTHS[0], WIDTHS[0], 3)}
        for level in range(LEVELS):
            fine, coarse = WIDTHS[level : level + 2]
            shapes |= {f"down{level + 1}": (2 * fine, coarse, 3), f"same{level + 1}": (coarse, coarse, 3)}
            shapes |= {f"up{level}": (coarse, 2 * fine, 1), f"merge{level}": (fine, fine, 3)}
        shapes |= {f"wide{dilation}": (WIDTHS[-1], WIDTHS[-1], 5, dilation) for dilation in DILATIONS}
        self.layers = nn.ModuleDict({name: new_layer(*shape) for name, shape in shapes.items()})
        self.last = nn.Linear(WIDTHS[0], len(MODEL.outputs))

    def forward(self, signal: torch.Tensor) -> torch.Tensor:
        def layer(name: str, values: torch.Tensor) -> torch.Tensor:
            return applied(self.layers[name], values)

        skips = [layer("same0", layer("first", signal.reshape(len(signal), -1, STEP)))]
        for level in range(1, LEVELS + 1):
            values = layer(f"down{level}", skips[-1].reshape(len(signal), skips[-1].shape[1] // 2, -1))
            skips.append(values + layer(f"same{level}", values))
        values = skips.pop()
        for dilation in DILATIONS:
            values = values + layer(f"wide{dilation}", values)
        for level in reversed(range(LEVELS)):
            skip = skips.pop()
            values = layer(f"merge{level}", skip + layer(f"up{level}", values).reshape(skip.shape))
        return self.last(values)

    def save(self, path: Path, without: tuple[str, ...]) -> None:
        weights = {"last": self.last.weight.T, "last bias": self.last.bias} | folded(self.layers)
        arrays = {name: own.detach().contiguous().numpy() for name, own in weights.items()}
        save_model(MODEL, path, arrays, FITTED_ON - set(without))


def train(net: UNet, usable: np.ndarray, steps: int, rate: float) -> UNet:
    """Examples that were hard the last time come more often."""
    torch.set_flush_denormal(True)
    rng, rows = np.random.default_rng(steps), np.flatnonzero(usable)
    descent, hardness = Descent(net, steps, rate, WEIGHT_DECAY), np.full(len(rows), 0.06)
    for _ in range(steps):
        tried = rng.integers(len(rows), size=8 * BATCH)
        chance = np.clip(hardness[tried], 0.012, 0.06)
        batch = rng.choice(tried, BATCH, replace=False, p=chance / chance.sum())
        signal, answers = (torch.tensor(POOL[name][rows[batch]]).float() for name in ("signal", "answers"))
        gains = rng.choice([-1, 1], (BATCH, 1), p=[0.35, 0.65]) * log_uniform(0.6, 1.5, rng, (BATCH, 1))
        with torch.autocast("cpu", torch.bfloat16):
            logits = net((signal.sinh() * torch.tensor(gains).float()).asinh())
        losses = nn.functional.binary_cross_entropy_with_logits(
            logits.float(), answers.clamp(0), answers >= 0, reduction="none"
        )
        losses = losses.mean(dim=1).sum(dim=1)
        hardness[batch] = losses.detach().numpy()
        descent.step(losses.mean())
    return net


def go_on(net: UNet, steps: int, usable: np.ndarray, path: Path, without: tuple[str, ...] = ()) -> None:
    train(net, usable, steps, LATER_RATE).save(path, without)


def fit_and_save(run: Run) -> None:
    fork = get_context("fork")
    torch.manual_seed(0)
    torch.set_num_threads(1)
    with ProcessPoolExecutor(mp_context=fork) as pool:
        parts = pool.map(examples, range(_PARTS), [run.scaled(EXAMPLES // _PARTS)] * _PARTS)
        columns = map(np.concatenate, zip(*parts, strict=True))
        POOL.update(zip(("signal", "answers", "left out"), columns, strict=True))
    net = train(UNet(), ~POOL["left out"].any(axis=1), run.scaled(FIRST_STEPS), FIRST_RATE)
    jobs = [(np.ones(len(POOL["signal"]), bool), run.shipped / MODEL.file)]
    jobs += [
        (~left_out, run.held_out / fold / MODEL.file, HELD_OUT[fold])
        for fold, left_out in zip(HELD_OUT, POOL["left out"].T, strict=True)
    ]
    workers = [fork.Process(target=go_on, args=(net, run.scaled(LATER_STEPS), *job)) for job in jobs]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    if any(worker.exitcode for worker in workers):
        raise SystemExit("A fit of the learned detector failed.")
