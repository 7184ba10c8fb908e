"""Fit resources/rhythm.npz, the network that reads the rhythm.

Each of its two members sees half of the real patients. DIR/without-HALF/rhythm.npz holds the other alone.
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import torch
from scoring import IN_RHYTHM_FIT
from torch import nn

from ecgreview.core.models import save_model
from ecgreview.rhythm.network import FAR_DILATIONS, MODEL, NEAR_DILATIONS, hidden_layers
from ecgreview.rhythm.network_inputs import STEP, TIMING_COLUMNS, WAVE_COLUMNS
from ecgreview.rhythm.timeline import CLASSES
from fitting.patients.drawn_hearts import log_uniform
from fitting.rhythm_examples import ANY, SHARES, example
from fitting.run import Run
from fitting.training import Descent, applied, folded, new_layer

FINE, MIDDLE, COARSE, BATCH = 32, 48, 56, 32
# New examples, steps, and the rate.
ROUNDS = ((110_000, 16_000, 0.005), (90_000, 10_000, 0.003), (120_000, 18_000, 0.0025))
WEIGHT_DECAY = 0.1
WAVE_WORTH = (4.0, 12.0, 12.0)  # of the outputs for each row, beside the rhythm
# Composed strips are simulated, with intervals from ltafdb and recorded noise.
FITTED_ON = {*SHARES, "ltafdb", "noise", "simulated"} - {"composed"}


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        shapes = {
            "first": (len(WAVE_COLUMNS + TIMING_COLUMNS), FINE, 5),
            "same0": (FINE, FINE, 3),
            "down1": (2 * FINE, MIDDLE, 3),
            "same1": (MIDDLE, MIDDLE, 3),
            "down2": (2 * MIDDLE, COARSE, 3),
            **{f"near{dilation}": (COARSE, COARSE, 3, dilation) for dilation in NEAR_DILATIONS},
            **{f"far{dilation}": (COARSE, COARSE, 3, dilation) for dilation in FAR_DILATIONS},
            **dict.fromkeys(("pooled", "back", "verdict"), (COARSE, COARSE, 1)),
            "up": (COARSE, 4 * FINE, 1),
            "merge": (FINE, 16, 3),
        }
        self.layers = nn.ModuleDict({name: new_layer(*shape) for name, shape in shapes.items()})
        self.rhythm, self.waves = nn.Linear(COARSE, len(CLASSES)), nn.Linear(16, len(WAVE_WORTH))

    def forward(self, inputs: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        def layer(name: str, values: torch.Tensor, _dilation: int = 1) -> torch.Tensor:
            return applied(self.layers[name], values)

        frames, rows = hidden_layers(layer, inputs)
        return self.rhythm(frames), self.waves(rows)

    def arrays(self) -> dict[str, np.ndarray]:
        weights = folded(self.layers)
        for name, last in (("rhythm", self.rhythm), ("waves", self.waves)):
            weights |= {name: last.weight.T, f"{name} bias": last.bias}
        return {name: tensor.detach().contiguous().numpy() for name, tensor in weights.items()}


def examples_of(half: int, count: int, seed: int) -> list[np.ndarray]:
    rng = np.random.default_rng([half, seed])
    pool = [np.empty((count, *column.shape), column.dtype) for column in example(half, rng)]
    for number in range(count):
        for column, values in zip(pool, example(half, rng), strict=True):
            column[number] = values
    return pool


def train(network: Network, pool: list[np.ndarray], steps: int, rate: float) -> None:
    torch.set_flush_denormal(True)
    rng, bits = np.random.default_rng(steps), 1 << torch.arange(len(CLASSES))
    descent = Descent(network, steps, rate, WEIGHT_DECAY)
    order = np.concatenate([rng.permutation(len(pool[0])) for _ in range(steps * BATCH // len(pool[0]) + 1)])
    for batch in order[: steps * BATCH].reshape(steps, BATCH):
        inputs, answers, waves = (torch.tensor(column[batch]) for column in pool)
        gains = rng.choice([-1, 1], (BATCH, 1, 1), p=[0.25, 0.75]) * log_uniform(
            0.65, 1.5, rng, (BATCH, 1, 1)
        )
        inputs = inputs.float()
        inputs[..., :STEP] *= torch.tensor(np.sign(gains) * np.abs(gains) ** 0.6).float()
        with torch.autocast("cpu", torch.bfloat16):
            rhythm, found = (own.float() for own in network(inputs))
        allowed = rhythm.log_softmax(-1).masked_fill(answers[..., None] & bits == 0, -30).logsumexp(-1)
        # A floor under the likelihood, since some real labels are wrong.
        loss = -((allowed.exp() + 0.003).log() * (answers != ANY)).mean()
        worth = (waves >= 0) * torch.tensor(WAVE_WORTH)
        descent.step(
            loss + nn.functional.binary_cross_entropy_with_logits(found, waves.clamp(0).float(), worth)
        )


def member(half: int, run: Run) -> dict[str, np.ndarray]:
    torch.set_num_threads(1)
    torch.manual_seed(half)
    network = Network()
    for seed, (count, steps, rate) in enumerate(ROUNDS):
        train(network, examples_of(half, run.scaled(count), seed), run.scaled(steps), rate)
    return {f"{half} {name}": array for name, array in network.arrays().items()}


def fit_and_save(run: Run) -> None:
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        first, second = pool.map(member, (0, 1), (run, run))
    save_model(MODEL, run.shipped / MODEL.file, first | second, FITTED_ON)
    for half, other in enumerate((second, first)):
        halved = [f"{name} without half {half}" if name in IN_RHYTHM_FIT else name for name in FITTED_ON]
        save_model(MODEL, run.held_out / f"without-{half}" / MODEL.file, other, halved)
