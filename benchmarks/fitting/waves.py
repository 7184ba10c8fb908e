"""Fit resources/waves.npz, the network that marks P, QRS and T.

It is fitted without a third of the patients for DIR/waves/waves.npz. The fit then goes on with all.
"""

from pathlib import Path

import numpy as np
import torch
from torch import nn

from ecgreview.core.models import save_model
from ecgreview.waves.network import DILATIONS, LEVELS, MODEL, SHARED_AFTER, STEP
from ecgreview.waves.table import P
from fitting.run import Run
from fitting.training import Descent, folded, new_layer
from fitting.wave_examples import BEAT, P_NEARBY, P_REACH, SHARES, STRIP, Examples

WIDTHS, ROWS = (32, 32, 48, 64), 32
STEPS, RATE, WEIGHT_DECAY = 13_000, 0.006, 0.08
LATER_STEPS, LATER_RATE = 4000, 0.004  # with all patients
BEATS_EVERY = 12  # steps, one is on single beats


class WaveNet(nn.Module):
    """As `ecgreview.waves.network.probabilities`, with a batch norm in each layer that reads one lead."""

    def __init__(self) -> None:
        super().__init__()
        shapes = {"first": (STEP, WIDTHS[0], 5)}
        shared = {f"leads wide{number}": WIDTHS[-1] for number in SHARED_AFTER}
        for level in range(LEVELS):
            fine, coarse = WIDTHS[level : level + 2]
            shapes |= {f"same{level}": (fine, fine, 3), f"down{level + 1}": (2 * fine, coarse, 3)}
            shapes |= {f"up{level}": (coarse, 2 * fine, 1), f"merge{level}": (fine, fine, 3)}
            shared |= {f"leads up{level}": fine} | ({f"leads down{level}": fine} if level else {})
        shapes |= {f"wide{n}": (WIDTHS[-1], WIDTHS[-1], 3, dilation) for n, dilation in enumerate(DILATIONS)}
        self.layers = nn.ModuleDict({name: new_layer(*shape) for name, shape in shapes.items()})
        self.shared = nn.ModuleDict({name: nn.Linear(width, width) for name, width in shared.items()})
        self.last = nn.Conv2d(WIDTHS[0], STEP * len(MODEL.outputs), (1, 3), padding=(0, 1))

    def forward(self, signal: torch.Tensor, strips: torch.Tensor) -> torch.Tensor:
        """Return leads × kinds × samples. `strips` numbers the strip that each lead belongs to."""
        members = nn.functional.one_hot(strips, len(signal) // 2 + 4).float()
        shares = (members / members.sum(dim=0).clamp(1)).T

        def run(module: nn.Module, values: torch.Tensor) -> torch.Tensor:
            return module(values[:, None].permute(0, 3, 1, 2)).permute(0, 2, 3, 1)[:, 0]

        def layer(name: str, values: torch.Tensor) -> torch.Tensor:
            return run(self.layers[name], values)

        def shared(name: str, values: torch.Tensor) -> torch.Tensor:
            mean = (shares @ values.flatten(1)).reshape(-1, *values.shape[1:])
            return values + (members @ self.shared[name](mean).relu().flatten(1)).reshape(values.shape)

        skips = [layer("same0", layer("first", signal.reshape(len(signal), -1, STEP)))]
        for level in range(1, LEVELS + 1):
            values = layer(f"down{level}", skips[-1].reshape(len(signal), skips[-1].shape[1] // 2, -1))
            if level < LEVELS:
                values = shared(f"leads down{level}", values)
                values = values + layer(f"same{level}", values)
            skips.append(values)
        values = skips.pop()
        for number in range(len(DILATIONS)):
            values = values + layer(f"wide{number}", values)
            if number in SHARED_AFTER:
                values = shared(f"leads wide{number}", values)
        for level in reversed(range(LEVELS)):
            skip = skips.pop()
            values = shared(f"leads up{level}", skip + layer(f"up{level}", values).reshape(skip.shape))
            values = layer(f"merge{level}", values)
        return run(self.last, values).reshape(*signal.shape, -1).transpose(1, 2)

    def save(self, path: Path) -> None:
        weights = {"last": self.last.weight[:, :, 0].permute(2, 1, 0), "last bias": self.last.bias}
        for name, linear in self.shared.items():
            weights |= {name: linear.weight.T[None], f"{name} bias": linear.bias}
        arrays = {
            name: own.detach().contiguous().numpy() for name, own in (weights | folded(self.layers)).items()
        }
        save_model(MODEL, path, arrays, {*SHARES, "noise", "annotations"})


def loss_of(log_odds: torch.Tensor, answers: torch.Tensor) -> torch.Tensor:
    is_nearby = answers[:, P] > (1 + P_NEARBY) / 2
    own = nn.functional.binary_cross_entropy_with_logits(
        log_odds, answers.nan_to_num().clamp(0, 1), (answers < (1 + P_NEARBY) / 2).float(), reduction="sum"
    )
    lead, at = is_nearby.nonzero(as_tuple=True)
    around = log_odds[
        lead[:, None],
        P,
        (at[:, None] + torch.arange(-P_REACH - 6, P_REACH + 7)).clamp(0, answers.shape[2] - 1),
    ]
    likeliest = around.unfold(1, 13, 1).mean(dim=2).amax(dim=1)
    return (own + 3 * nn.functional.softplus(-likeliest).sum()) / answers.numel()


def train(net: WaveNet, examples: Examples, steps: int, rate: float) -> WaveNet:
    descent = Descent(net, steps, rate, WEIGHT_DECAY)
    for step in range(steps):
        on_beats = step % BEATS_EVERY == BEATS_EVERY - 1
        batch = examples.batch(3 * ROWS, BEAT) if on_beats else examples.batch(ROWS, STRIP)
        signal, answers, strips = map(torch.from_numpy, batch)
        for _, norm, _ in net.layers.values():  # single beats must not move the stored means
            norm.training, norm.momentum = not on_beats, 0.02
        with torch.autocast("cpu", torch.bfloat16):
            log_odds = net(signal, strips.clamp(max=len(signal) // 2 + 3))
        descent.step(loss_of(log_odds.float(), answers))
    return net


def fit_and_save(run: Run) -> None:
    torch.set_num_threads(1)
    torch.manual_seed(0)
    net = train(WaveNet(), Examples(False, np.random.default_rng(0), run), run.scaled(STEPS), RATE)
    net.save(run.held_out / "waves" / MODEL.file)
    train(net, Examples(True, np.random.default_rng(0), run), run.scaled(LATER_STEPS), LATER_RATE)
    net.save(run.shipped / MODEL.file)
