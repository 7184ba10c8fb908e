"""Fit the network that reads RR intervals, on annotation files alone.

It learns from ltafdb, incartdb, nsrdb and afdb, and from simulated rhythms. No record of mitdb or svdb takes
part, so it is held out for both.
"""

import numpy as np
import torch
from torch.nn import functional

from ecgreview.core.models import save_model
from ecgreview.rhythm.rr_network import DILATIONS, INPUTS, MODEL, network_inputs
from fitting.patients.annotated_rhythms import UNKNOWN, WINDOW, Series, windows_of
from fitting.patients.simulated_rhythms import simulated_rhythm
from fitting.run import Run

WIDTH, BATCH, STEPS = 32, 32, 7000
SHARES = {"ltafdb": 0.55, "incartdb": 0.15, "nsrdb": 0.07, "afdb": 0.1, "simulated": 0.13}


def spoiled_inputs(series: Series, rng: np.random.Generator) -> np.ndarray:
    """At another pace, with marks that jitter, and with a judge of shapes that errs."""
    jitter = rng.normal(0, rng.choice([0.001, 0.003, 0.008]), WINDOW)
    jitter += (series.kind == 2) * rng.normal(0, 0.02)
    times = series.times_s * np.exp(rng.normal(0, 0.12)) + jitter
    if rng.random() < 0.35 or (series.kind == UNKNOWN).all():
        return network_inputs(times, None)
    chances = np.array([[0.001, 0.02, 0.99], [0.02, 0.15, 0.8]])[int(rng.random() < 0.25)]
    seen = rng.random(WINDOW) < chances[series.kind]
    logits = np.where(seen, 4.0, -6.0) + rng.normal(0, 2, WINDOW)
    return network_inputs(times, 1 / (1 + np.exp(-logits)))


class Network(torch.nn.Module):
    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.first = torch.nn.Conv1d(inputs, WIDTH, 5, padding=2)
        self.layers = torch.nn.ModuleList(
            torch.nn.Conv1d(WIDTH, WIDTH, 3, padding=step, dilation=step) for step in DILATIONS
        )
        self.last = torch.nn.Conv1d(WIDTH, 3, 1)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        values = self.first(inputs)
        for layer in self.layers:
            values = values + layer(values.relu())
        return self.last(values.relu())

    def arrays(self) -> dict[str, np.ndarray]:
        named = {"first": self.first, "last": self.last} | {f"layer{n}": x for n, x in enumerate(self.layers)}
        kernels = {name: layer.weight.detach().numpy().T.copy() for name, layer in named.items()}
        return kernels | {f"{name} bias": layer.bias.detach().numpy() for name, layer in named.items()}


def loss_of(logits: torch.Tensor, batch: list[Series]) -> torch.Tensor:
    kind, fibrillation = (
        torch.tensor(np.array([getattr(series, name) for series in batch]))
        for name in ("kind", "fibrillation")
    )
    truth = torch.stack([kind == 1, kind == 2, fibrillation == 1], 1).float()
    in_sinus = (kind != UNKNOWN) & (kind != 2) & (fibrillation == 0)
    weight = torch.stack([in_sinus, 0.5 * (kind != UNKNOWN), 0.3 * (fibrillation != UNKNOWN)], 1)
    return functional.binary_cross_entropy_with_logits(logits, truth, weight)


def fit_and_save(run: Run) -> None:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    rng = np.random.default_rng(0)
    draws = {name: windows_of(name).draw for name in SHARES if name != "simulated"}
    draws["simulated"] = lambda rng: Series(*simulated_rhythm(WINDOW, rng))
    network, steps = Network(len(INPUTS)), run.scaled(STEPS, 20)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.005, total_steps=steps, pct_start=0.1)
    for _ in range(steps):
        batch = [draws[name](rng) for name in rng.choice(list(SHARES), BATCH, p=list(SHARES.values()))]
        inputs = torch.tensor(np.array([spoiled_inputs(series, rng) for series in batch]))
        optimiser.zero_grad()
        loss_of(network(inputs), batch).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.2)
        optimiser.step()
        schedule.step()
    save_model(MODEL, run.shipped / MODEL.file, network.arrays(), SHARES)
