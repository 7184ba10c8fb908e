"""Runs one layer of a convolutional network. Values are time × channels, so a lower rate is a reshape."""

from collections.abc import Mapping

import numpy as np
from scipy.linalg.blas import sgemm

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import compiled


def convolved(weights: Mapping[str, Array], name: str, values: Array, dilation: int = 1) -> Array:
    """Apply the layer `name`, and set what is negative to zero. Beyond both ends the values are zero."""
    kernel = weights[name]  # taps × inputs × outputs
    middle = len(kernel) // 2
    total = sgemm(1, kernel[middle].T, values.T).T
    for tap, matrix in enumerate(kernel):
        shift = (tap - middle) * dilation
        first, last = max(-shift, 0), len(values) - max(shift, 0)
        if shift and first < last:
            # BLAS adds in place, which is a third faster than `+=` and `@`. It takes columns first.
            source = values[first + shift : last + shift]
            sgemm(1, matrix.T, source.T, 1, total[first:last].T, overwrite_c=True)
    _rectify(total, weights[f"{name} bias"])
    return total


@compiled
def _rectify(values: Array, bias: Array) -> None:
    """Add the bias to each row, and set what is negative to zero, in place."""
    for step in range(len(values)):
        row = values[step]
        for channel in range(len(bias)):
            row[channel] = max(row[channel] + bias[channel], np.float32(0))
