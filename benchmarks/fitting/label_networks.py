"""Fits the label model's four small networks to a set of examples."""

from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional

from ecgreview.labels.classes import DICHOTOMIES, NAMES, NORMAL, UNCLASSIFIED
from ecgreview.labels.model import BY_SHAPE, WIDEST_INPUT, Measured, log_odds, network_inputs
from ecgreview.labels.network_inputs import INPUTS
from fitting.label_examples import Example
from fitting.run import Run

HIDDEN, MEMBERS, STEPS, BATCH = 40, 4, 3000, 256
DECAY, INPUT_NOISE, INPUT_DROPOUT = 0.3, 0.25, 0.1
MANY = 40  # beats of a class in one example; more count for less each, so that no patient rules


def fit_networks(
    examples: Sequence[Example], measured: Sequence[Measured], run: Run
) -> dict[str, np.ndarray]:
    torch.manual_seed(0)
    weights: dict[str, np.ndarray] = {}
    steps = run.scaled(STEPS, 20)
    for name in BY_SHAPE:
        weights |= _fitted(name, examples, [own.shape.columns for own in measured], steps)
    later = [
        own.all_features(*(log_odds(weights, name, own.shape.columns) for name in BY_SHAPE))
        for own in measured
    ]
    return weights | _fitted("S", examples, later, steps)


def truth_of(name: str, example: Example) -> tuple[np.ndarray, np.ndarray]:
    """Return each beat's answer to the question `name`, and whether that question applies to it."""
    number = NAMES.index(name)
    applies = ~np.isin(example.kind, (*DICHOTOMIES[: DICHOTOMIES.index(number)], UNCLASSIFIED))
    return example.kind == number, applies & (~np.isin(example.rhythm, ("AFIB", "AFL")) | (name != "S"))


def _fitted(
    name: str, examples: Sequence[Example], columns: Sequence[dict], steps: int
) -> dict[str, np.ndarray]:
    rng, rows = np.random.default_rng(0), []
    for example, own in zip(examples, columns, strict=True):
        truth, applies = truth_of(name, example)
        inputs = network_inputs(name, own)
        worth = np.where(truth, min(1, MANY / max(truth.sum(), 1)) ** 0.15, 1)
        # Plain normal beats are thinned, and those that are kept weigh for the rest.
        is_plain = (example.kind == NORMAL) & (
            np.abs(inputs - np.median(inputs, axis=0)) < 3 * inputs.std(axis=0) + 1e-6
        ).all(axis=1)
        kept = np.where(is_plain, 0.15, 0.5 if name == "paced" else 1) * applies
        chosen = rng.random(len(kept)) < kept
        rows.append((inputs[chosen], truth[chosen], example.worth * worth[chosen] / kept[chosen]))
    inputs, truth, worth = map(np.concatenate, zip(*rows, strict=True))
    mean, scale = inputs.mean(axis=0), inputs.std(axis=0) + np.float32(1e-3)
    # For S, the RR network's log-odds go straight to the output, and the fit only corrects them.
    direct = scale * [feature == "rr says S, given shapes" for feature in INPUTS[name]]
    layers = _trained(
        ((inputs - mean) / scale).clip(-WIDEST_INPUT, WIDEST_INPUT), truth, worth, direct, steps, rng
    )
    return {
        f"{name} {part}": own
        for part, own in (layers | {"mean": mean, "scale": scale, "direct": direct}).items()
    }


def _trained(inputs, truth, worth, direct, steps, rng) -> dict[str, np.ndarray]:
    """Several networks are trained side by side, and their mean is returned as one."""
    chance = worth**0.3 * np.where(truth, 2, 1)
    batches = torch.tensor(rng.choice(len(inputs), (steps, BATCH), p=chance / chance.sum()))
    weight = worth / chance / (worth.sum() / chance.sum())
    offset, inputs, truth, weight = (
        torch.tensor(own).float() for own in (inputs @ direct, inputs, truth, weight)
    )
    count = inputs.shape[1]
    inner, outer = torch.randn(MEMBERS, count, HIDDEN) / count**0.5, torch.randn(MEMBERS, HIDDEN, 1) / HIDDEN
    inner_bias, bias = torch.zeros(MEMBERS, 1, HIDDEN), torch.full((MEMBERS, 1), -3.0)
    parameters = [own.requires_grad_() for own in (inner, inner_bias, outer, bias)]
    optimiser = torch.optim.AdamW(parameters, weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=steps, pct_start=0.1)
    for batch in batches:
        noisy = functional.dropout(inputs[batch] + INPUT_NOISE * torch.randn(BATCH, count), INPUT_DROPOUT)
        logits = ((noisy @ inner + inner_bias).relu() @ outer)[..., 0] + bias + offset[batch]
        optimiser.zero_grad()
        functional.binary_cross_entropy_with_logits(
            logits, truth[batch].expand(MEMBERS, -1), weight[batch]
        ).backward()
        optimiser.step()
        schedule.step()
    inner, inner_bias, outer, bias = (own.detach().numpy() for own in parameters)
    return {
        "inner": np.hstack(list(inner)),
        "inner bias": inner_bias.ravel(),
        "outer": outer.ravel() / MEMBERS,
        "bias": bias.mean(),
    }
