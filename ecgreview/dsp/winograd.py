"""Convolves many channels with half the multiplications, by Winograd's method (Lavin and Gray 2016).

A tile of six rows is turned into the values of a polynomial at 0, ±1, ±2 and infinity, and so is the kernel.
Six matrix products then give four rows of the result for three taps, or two rows for five taps.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import as_float32, compiled
from ecgreview.dsp.lanes import LANES, load, repeated, store, where_less

POINTS = 6
_TILES = 200  # at a time, which stay in the cache
_SCALES = np.array([4, -6, -6, 24, 24, 1])  # leave whole numbers in the other two steps
_AT_POINTS = {
    taps: as_float32(
        np.vstack([np.vander([0, 1, -1, 2, -2], taps, True), np.eye(taps)[-1]]) / _SCALES[:, None]
    )
    for taps in (3, 5)
}


def suits(kernel: Array) -> bool:
    return len(kernel) in _AT_POINTS and min(kernel.shape[1:]) >= LANES


def convolve(values: Array, kernel: Array, bias: Array, dilation: int, floor: float) -> Array:
    """Do the work of `layers.layer`, on contiguous float32 arrays and a kernel that `suits`."""
    taps, inputs, outputs = kernel.shape
    if values.shape[1:] != (inputs,) or bias.shape != (outputs,):  # the loops check nothing
        raise ValueError(f"a kernel of {kernel.shape} does not fit its values or its bias")
    matrices = (_AT_POINTS[taps] @ kernel.reshape(taps, -1)).reshape(POINTS, inputs, outputs)
    result = np.empty((len(values), outputs), np.float32)
    spread, products = (np.empty((POINTS, _TILES, width), np.float32) for width in (inputs, outputs))
    _convolve(values, matrices, bias, taps, dilation, np.float32(floor), spread, products, result)
    return result


@compiled
def _convolve(
    values: Array,
    matrices: Array,
    bias: Array,
    taps: int,
    dilation: int,
    floor: np.float32,
    spread: Array,
    products: Array,
    result: Array,
) -> None:
    rows, firsts = POINTS + 1 - taps, np.empty(spread.shape[1], np.int64)
    # The rows of a tile are `dilation` apart, and so many tiles interleave.
    tiles = -(-len(values) // (rows * dilation)) * dilation
    for start in range(0, tiles, len(firsts)):
        count = min(len(firsts), tiles - start)
        for tile in range(start, start + count):
            firsts[tile - start] = tile * rows - tile % dilation * (rows - 1)
        _spread(values, firsts[:count], dilation, taps // 2, spread)
        for point in range(POINTS):
            np.dot(spread[point, :count], matrices[point], products[point, :count])
        _gather(products, firsts[:count], dilation, rows, bias, floor, result)


@compiled
def _spread(values: Array, firsts: Array, dilation: int, reach: int, spread: Array) -> None:
    """Write each tile's values at the points. Its rows, a to f, begin `reach` before its first result."""
    width, size, apart = values.shape[1], values.size, spread[0].size
    step, zero, two, four = dilation * width, repeated(0), repeated(2), repeated(4)
    for tile in range(len(firsts)):
        for lane in range(0, width, LANES):
            channel = min(lane, width - LANES)  # the last lanes overlap those before
            at, to = firsts[tile] * width - reach * step + channel, tile * width + channel
            a = load(values, at) if 0 <= at < size else zero
            b = load(values, at + step) if 0 <= at + step < size else zero
            c = load(values, at + 2 * step) if 0 <= at + 2 * step < size else zero
            d = load(values, at + 3 * step) if 0 <= at + 3 * step < size else zero
            e = load(values, at + 4 * step) if 0 <= at + 4 * step < size else zero
            f = load(values, at + 5 * step) if 0 <= at + 5 * step < size else zero
            store(spread, to, four * (a - c) + (e - c))
            store(spread, to + apart, (e - four * c) + (d - four * b))
            store(spread, to + 2 * apart, (e - four * c) - (d - four * b))
            store(spread, to + 3 * apart, (e - c) + two * (d - b))
            store(spread, to + 4 * apart, (e - c) - two * (d - b))
            store(spread, to + 5 * apart, (f - d) - four * (d - b))


@compiled
def _gather(
    products: Array, firsts: Array, dilation: int, rows: int, bias: Array, floor: np.float32, result: Array
) -> None:
    """Turn each tile's products, a to f, into its rows of the result."""
    width, size, apart = result.shape[1], result.size, products[0].size
    step, least = dilation * width, repeated(floor)
    zero, two, four, eight = repeated(0), repeated(2), repeated(4), repeated(8)
    for tile in range(len(firsts)):
        for lane in range(0, width, LANES):
            channel = min(lane, width - LANES)
            at, to = tile * width + channel, firsts[tile] * width + channel
            a, b = load(products, at), load(products, at + apart)
            c, d = load(products, at + 2 * apart), load(products, at + 3 * apart)
            e, f = load(products, at + 4 * apart), load(products, at + 5 * apart)
            even, odd = b + load(bias, channel) + c, b + load(bias, channel) - c
            a, b = even + (d + e) + a, odd + two * (d - e) + (f if rows == 2 else zero)
            c, d = even + four * (d + e), odd + eight * (d - e) + f
            if to < size:
                store(result, to, where_less(a, least, least, a))
            if to + step < size:
                store(result, to + step, where_less(b, least, least, b))
            if rows == 4 and to + 2 * step < size:
                store(result, to + 2 * step, where_less(c, least, least, c))
            if rows == 4 and to + 3 * step < size:
                store(result, to + 3 * step, where_less(d, least, least, d))
