"""Unpacks the samples of WFDB's uncompressed formats from bytes, as signal(5) describes them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array


@dataclass(frozen=True)
class Packing:
    bits: int
    needs: tuple[int, ...]  # for each sample of a group, the bytes up to its last bit
    unpack: Callable[[Array], Array]  # whole groups of bytes to signed samples

    def samples_in(self, size: int) -> int:
        groups, rest = divmod(size, self.needs[-1])
        return groups * len(self.needs) + sum(need <= rest for need in self.needs)


def _signed(columns: list[Array], bits: int) -> Array:
    """Interleave the low bits of each column as two's complement."""
    spare = 16 - bits
    return (np.stack(columns, axis=1).astype(np.int16).ravel() << spare) >> spare


def _unpack_24(data: Array) -> Array:
    widened = np.zeros((len(data) // 3, 4), np.uint8)
    widened[:, 1:] = data.reshape(-1, 3)
    return widened.view("<i4").ravel() >> 8


def _unpack_212(data: Array) -> Array:
    first, shared, second = data.reshape(-1, 3).T.astype(np.uint16)
    return _signed([first | shared << 8, second | shared >> 4 << 8], 12)


def _unpack_310(data: Array) -> Array:
    first, second = data.view("<u2").reshape(-1, 2).T
    return _signed([first >> 1, second >> 1, first >> 11 | second >> 11 << 5], 10)


def _unpack_311(data: Array) -> Array:
    words = data.view("<u4")
    return _signed([words, words >> 10, words >> 20], 10)


PACKINGS = {
    8: Packing(8, (1,), lambda data: data.view(np.int8)),
    16: Packing(16, (2,), lambda data: data.view("<i2")),
    24: Packing(24, (3,), _unpack_24),
    32: Packing(32, (4,), lambda data: data.view("<i4")),
    61: Packing(16, (2,), lambda data: data.view(">i2")),
    80: Packing(8, (1,), lambda data: (data ^ 0x80).view(np.int8)),
    160: Packing(16, (2,), lambda data: (data.view("<u2") ^ 0x8000).view(np.int16)),
    212: Packing(12, (2, 3), _unpack_212),
    310: Packing(10, (2, 4, 4), _unpack_310),
    311: Packing(10, (2, 3, 4), _unpack_311),
}
