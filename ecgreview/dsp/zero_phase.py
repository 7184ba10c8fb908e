"""Runs a recursive filter forward and backward, as two matrix products.

The filter's response to a step dies away to both sides as a sum of complex exponentials, one for each pole.
So a block's output follows from the steps within it, and from one number a pole for all that lies to either
side. Only those numbers are handed on by a loop. Working on steps keeps an offset from costing any digits.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import as_float32, compiled
from ecgreview.dsp.lanes import LANES, load, store

_BLOCK = 40  # samples; it divides the grid of chunks
_NOTHING = 1e-15  # of a state or a weight; less would lead to denormal numbers, which are very slow


class _Matrices(NamedTuple):
    """The states are each pole's from earlier blocks, and then each pole's from later ones."""

    to_states: Array  # steps × the states' real and imaginary parts
    decay: Array  # of each pole over one block
    to_output: Array  # the steps and those parts × samples
    gain: float  # of a constant


def zero_phase(samples: Array, sos: Array) -> Array:
    """Filter with second-order sections in SciPy's layout. They must be recursive, with distinct poles.

    The result is float32, as if the input went on at its end values for ever. With two sections, this is
    10 times as fast as scipy.signal.sosfiltfilt.
    """
    samples = as_float32(samples)
    if not len(samples) or not len(sos):
        return samples.copy()
    matrices = _matrices(np.asarray(sos, np.float64).tobytes())
    blocks = np.empty((-(-len(samples) // _BLOCK), len(matrices.to_output)), np.float32)
    _write_steps(samples, blocks)
    added = blocks[:, :_BLOCK] @ matrices.to_states
    _hand_on(added.view(np.complex64), matrices.decay, blocks.view(np.complex64))
    filtered = (blocks @ matrices.to_output).ravel()[: len(samples)]
    if matrices.gain:
        filtered += matrices.gain * samples
    return filtered


@lru_cache(maxsize=64)
def _matrices(sos: bytes) -> _Matrices:
    sections = np.frombuffer(sos).reshape(-1, 2, 3)
    poles, sizes = _exponentials(sections)
    at = np.arange(_BLOCK)[:, None]
    lags = (at.T - at)[..., None]
    within = (sizes * np.where(lags < 0, 1, -poles) * poles ** np.abs(lags)).sum(axis=-1).real
    to_states = np.hstack([poles ** (_BLOCK - at), poles**at])
    from_states = np.hstack([-sizes * poles ** (at + 1), sizes * poles ** (_BLOCK - at)]).conj()
    to_output = np.vstack([within, from_states.view(float).T])
    gain = float(np.prod(sections[:, 0].sum(axis=1) / sections[:, 1].sum(axis=1))) ** 2
    return _Matrices(
        _flushed(to_states.view(float)), poles**_BLOCK, _flushed(to_output), gain * (gain > _NOTHING)
    )


def _exponentials(sections: Array) -> tuple[Array, Array]:
    """Return one pole of each conjugate pair, and its size in the response ahead of a step."""
    every = np.concatenate([np.roots(denominator) for _, denominator in sections]).astype(complex)
    poles = every[(every.imag >= 0) & (every != 0)]
    apart = poles[:, None] - every
    if np.count_nonzero(np.abs(apart) < 1e-9) > len(poles):
        raise ValueError("a pole of the filter repeats")

    def numerator(z: Array) -> Array:
        return np.prod([np.polyval(top / bottom[0], z) for top, bottom in sections], axis=0)

    forward = numerator(poles) / poles / np.where(apart == 0, 1, apart).prod(axis=1)
    backward = numerator(1 / poles) / (1 / poles[:, None] - every).prod(axis=1)
    return poles, np.where(poles.imag > 0, 2, 1) * forward * backward / (1 - poles)


def _flushed(matrix: Array) -> Array:
    return as_float32(np.where(np.abs(matrix) < _NOTHING, 0, matrix))


@compiled
def _write_steps(samples: Array, blocks: Array) -> None:
    """Begin each row with its samples' differences from the ones before."""
    for block in range(len(blocks)):
        start, row = block * _BLOCK, blocks[block]
        if block and start + _BLOCK <= len(samples):
            for at in range(0, _BLOCK, LANES):
                store(row, at, load(samples, start + at) - load(samples, start + at - 1))
        else:
            for at in range(_BLOCK):
                row[at] = (
                    samples[start + at] - samples[start + at - 1] if 0 < start + at < len(samples) else 0
                )


@compiled
def _hand_on(added: Array, decay: Array, blocks: Array) -> None:
    """End each row with its states, given what each block adds to them."""
    count, poles = len(added), len(decay)
    for pole in range(poles):
        earlier = later = 0j
        for block in range(count):
            mirror = count - 1 - block
            blocks[block, _BLOCK // 2 + pole], blocks[mirror, _BLOCK // 2 + poles + pole] = earlier, later
            earlier = decay[pole] * earlier + added[block, pole]
            later = decay[pole] * later + added[mirror, poles + pole]
            if abs(earlier.real) + abs(earlier.imag) < _NOTHING:
                earlier = 0j
            if abs(later.real) + abs(later.imag) < _NOTHING:
                later = 0j
