"""Fits the kernels of the model of the patient, by playing many short reviews.

In each, a reader answers for some beats of one example, and the loss is what then stays wrong in the others.
The same fit calibrates the networks, so it needs log-odds from networks that never saw the patient.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch

from ecgreview.labels.classes import DICHOTOMY_NAMES
from ecgreview.labels.feature_space import GROUPS, FeatureSpace, by_column
from fitting.label_examples import Example
from fitting.label_networks import truth_of
from fitting.run import Run

STEPS, REVIEWS, BEATS, ANSWERS = 300, 48, 160, 27


@dataclass
class Judged:
    example: Example
    log_odds: np.ndarray
    features: np.ndarray

    @classmethod
    def of(cls, example: Example, log_odds: np.ndarray, descriptors: np.ndarray) -> "Judged":
        space, log_odds = FeatureSpace.fit(example.waves.shapes, descriptors), log_odds.astype(np.float32)
        features = space.features(
            example.waves.shapes, descriptors, log_odds, np.ones(len(log_odds)), example.times_s
        )
        return cls(example, log_odds, features)


def fit_kernel(head: str, judged: Sequence[Judged], run: Run) -> dict[str, np.ndarray]:
    torch.manual_seed(0)
    rng, reviews = np.random.default_rng(0), _Reviews(head, judged)
    # A broad component, a narrow one, one for what is near in time, and one for prematurity alone.
    start = np.log(np.array([0.03, 0.3, 0.05, 0.003])[:, None] * np.ones(len(GROUPS)))
    start[:, -1] = np.log([1e-9, 1e-9, 3, 1e-9])
    start[3, [list(GROUPS).index(name) for name in ("against recent", "against recent mean")]] = np.log(0.3)
    start[:, -2] = np.log(1e-9)  # all examples are sure beats, so nothing can be learned of that feature
    log_weights, log_variances = torch.tensor(start).float(), torch.tensor([0.3, 1, 0.7, 0.5, 0.7]).log()
    calibration = torch.tensor([1.0, 0.0])
    parameters = [own.requires_grad_() for own in (log_weights, log_variances, calibration)]
    optimiser = torch.optim.Adam([{"params": parameters[:2]}, {"params": parameters[2:], "lr": 0.02}], 0.08)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0.05, run.scaled(STEPS))
    columns = torch.tensor(by_column(np.arange(len(GROUPS))))
    for _ in range(run.scaled(STEPS)):
        weights = log_weights.exp()[:, columns]
        loss = _loss(*reviews.draw(rng), weights, log_variances.exp(), calibration)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(parameters, 1.0)
        optimiser.step()
        schedule.step()
    found = {
        "weights": log_weights.exp(),
        "variances": log_variances.exp(),
        "calibration": calibration,
    }
    return {f"{head} {part}": own.detach().numpy() for part, own in found.items()}


class _Reviews:
    """Draws examples, and beats in them, where there is something to learn. Weights undo the bias."""

    def __init__(self, head: str, judged: Sequence[Judged]) -> None:
        self.pools, worth = [], []
        for own in judged:
            truth, applies = truth_of(head, own.example)
            if applies.sum() >= BEATS:
                odds, truth = own.log_odds[applies, DICHOTOMY_NAMES.index(head)], truth[applies]
                doubt = 1 / (1 + np.exp(np.abs(odds)))
                need = doubt + 0.5 * ((odds > 0) != truth) + 0.01
                self.pools.append((own.features[applies], odds, truth, need * BEATS / need.sum()))
                worth.append((need.sum(), own.example.worth))
        need, worth = np.array(worth).T
        self.chance = need * worth / (need * worth).sum()
        self.scale = 1 / need

    def draw(self, rng: np.random.Generator) -> list[torch.Tensor]:
        rows = []
        for number in rng.choice(len(self.pools), REVIEWS, p=self.chance):
            features, odds, truth, share = self.pools[number]
            # Priority sampling: BEATS without repeats, each weighted by its inverse chance.
            priority = share / rng.random(len(share))
            order = np.argsort(-priority)
            chosen, bar = order[:BEATS], priority[order[BEATS]] if len(order) > BEATS else 0
            stands_for = np.maximum(bar / share[chosen], 1)
            rows.append(
                (features[chosen], odds[chosen], 2.0 * truth[chosen] - 1, stands_for, self.scale[number])
            )
        return [torch.tensor(np.array(column)).float() for column in zip(*rows, strict=True)]


def _loss(features, odds, sign, stands_for, scale, weights, variances, calibration) -> torch.Tensor:
    """The steps are those of ecgreview.labels.gaussian_process, for a batch of reviews."""
    odds = (calibration[0] * odds + calibration[1]).clamp(-13, 13)
    mean = torch.special.ndtri(torch.sigmoid(odds).double()).float() * (1 + variances.sum()).sqrt()
    variance, rows = variances.sum().expand_as(mean), torch.arange(len(mean))
    unasked, factor, losses = torch.ones_like(mean), [], []
    for step in range(ANSWERS + 1):
        z = sign * mean / (1 + variance).sqrt()
        chance = torch.special.ndtr(z)
        if step % 3 == 0:
            surprise = -torch.log(chance + 1e-4) * stands_for * unasked
            losses.append((surprise.sum(dim=1) * scale).mean() * (0.5 if step == 0 else 1))
        # As in the queue, the next question is likely to be where the errors are expected.
        doubt = torch.minimum(chance, 1 - chance).detach()
        asked = torch.multinomial((doubt**1.5 + 1e-9) * stands_for * unasked, 1)[:, 0]
        unasked = unasked.scatter(1, asked[:, None], 0)
        squares = (features - features[rows, asked, None]) ** 2
        column = variances[0] + torch.exp(-squares @ weights.T) @ variances[1:]
        if factor:
            earlier = torch.stack(factor, dim=1)
            column = column - (earlier[rows, :, asked, None] * earlier).sum(dim=1)
        own, reach = z[rows, asked, None], column / (1 + variance[rows, asked, None]).sqrt()
        pull = torch.exp(-(own**2) / 2 - 0.918939 - torch.special.log_ndtr(own))
        factor.append(reach * (pull * (pull + own)).clamp(1e-8, 1).sqrt())
        mean, variance = mean + sign[rows, asked, None] * pull * reach, variance - factor[-1] ** 2
    return torch.stack(losses).mean()
