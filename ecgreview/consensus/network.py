"""Load, save and run the small networks that score candidates, one for each pass of the consensus.

benchmarks/fitting/consensus.py fits them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.resources import resource_path, weights_path

SHIPPED = resource_path("consensus.npz")


@dataclass(frozen=True, eq=False)
class Network:
    """A multilayer perceptron with ReLU activations. The last row of each matrix is its bias."""

    layers: list[Array]

    def logits(self, features: Array) -> Array:
        """Return the log-odds of a beat for each row of features."""
        values = features.astype(np.float32, copy=False)
        for layer in self.layers[:-1]:
            values = values @ layer[:-1]
            values += layer[-1]
            np.maximum(values, 0, out=values)
        return (values @ self.layers[-1][:-1] + self.layers[-1][-1])[:, 0]


def passes() -> list[Network]:
    """Return the networks in use, in the order in which they run."""
    return load(weights_path(SHIPPED.name))


@cache
def load(path: Path) -> list[Network]:
    """Read the networks from a file that `save` wrote."""
    layers: dict[str, list[Array]] = {}
    with np.load(path) as stored:
        for name in sorted(stored):
            layers.setdefault(name.partition("_")[0], []).append(stored[name].astype(np.float32))
    return [Network(matrices) for matrices in layers.values()]


def save(path: Path, networks: list[Network]) -> None:
    """Write the networks to an .npz file."""
    named = {
        f"pass{p}_layer{n}": layer for p, net in enumerate(networks) for n, layer in enumerate(net.layers)
    }
    np.savez_compressed(path, **named)  # type: ignore[arg-type]
