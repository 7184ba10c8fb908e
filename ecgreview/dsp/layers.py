"""Runs one layer of a convolutional network. Values are time × channels, so a lower rate is a reshape."""

from collections.abc import Mapping

import numpy as np
from scipy.linalg.blas import sgemm

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import compiled

_LARGEST = 1e18  # whose square is a float32


def convolved(weights: Mapping[str, Array], name: str, values: Array, dilation: int = 1) -> Array:
    """Apply the layer `name`, and set what is negative to zero."""
    return layer(values, weights[name], weights[f"{name} bias"], dilation, floor=0)


def compressed(samples: Array) -> Array:
    """Return the arcsinh, which shrinks what is large. Without AVX-512, np.arcsinh takes 3 times as long."""
    size = np.abs(samples, dtype=np.float32).clip(max=_LARGEST)
    return np.copysign(np.log(size + np.sqrt(size * size + 1)), samples, dtype=np.float32)


def layer(values: Array, kernel: Array, bias: Array, dilation: int = 1, floor: float = -np.inf) -> Array:
    """`kernel` is taps × inputs × outputs. Beyond both ends the values are zero."""
    middle = len(kernel) // 2
    total = sgemm(1, kernel[middle].T, values.T).T
    for tap, matrix in enumerate(kernel):
        shift = (tap - middle) * dilation
        first, last = max(-shift, 0), len(values) - max(shift, 0)
        if shift and first < last:
            # BLAS adds in place, which is a third faster than `+=` and `@`. It takes columns first.
            source = values[first + shift : last + shift]
            sgemm(1, matrix.T, source.T, 1, total[first:last].T, overwrite_c=True)
    _finish(total, bias, np.float32(floor))
    return total


@compiled
def _finish(values: Array, bias: Array, floor: np.float32) -> None:
    """Add the bias to each row, and raise it to the floor, in place."""
    for step in range(len(values)):
        row = values[step]
        for channel in range(len(bias)):
            row[channel] = max(row[channel] + bias[channel], floor)
