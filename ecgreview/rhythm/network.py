"""The network that reads the rhythm, and the P waves, from the waveform and the beats.

It sees one lead at a time, about 15 s to each side. There are two members, each fitted on half of the real
patients, and they take the leads in turn. benchmarks/fitting/rhythm.py makes the weights.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ecgreview.core.arrays import Array, logistic
from ecgreview.core.models import ModelSpec, Weights, load_model
from ecgreview.detectors.conditioning.lead import WORKING_HZ, Lead
from ecgreview.detectors.conditioning.mains import without_mains
from ecgreview.detectors.spikes import Spikes
from ecgreview.dsp.layers import convolved, dense
from ecgreview.rhythm.network_inputs import STEP, TIMING_COLUMNS, WAVE_COLUMNS, timing_columns, wave_columns
from ecgreview.rhythm.timeline import CLASSES, FRAME, NOISY

NEAR_DILATIONS, FAR_DILATIONS = (1, 2, 4, 8), (1, 2, 4, 8)
_POOLED = FRAME // STEP // 4  # rows of the third level in a frame
_BLOCK, _OVERLAP = 900, 20  # frames; one block holds a chunk
MODEL = ModelSpec(
    "rhythm.npz",
    {"each member": WAVE_COLUMNS + TIMING_COLUMNS},
    (*CLASSES, "P wave", "ventricular complex", "early atrial complex"),
    WORKING_HZ,
)


class Reading(NamedTuple):
    chances: Array  # frames × CLASSES
    p_wave: Array  # for each STEP, the probability of one
    ventricular: Array  # for each STEP, the log-odds that a complex there comes from the ventricles
    early: Array  # and that it is an early one from above them


def read_rhythm(leads: Sequence[Lead], beats: Array, spikes: Spikes, length: int) -> Reading:
    """Read `length` working samples. A lead counts for less where it is noisy, and not at all in a gap."""
    frames = -(-length // FRAME)
    rows, starts = frames * FRAME // STEP, np.arange(frames) * FRAME
    if not leads:
        noise = np.eye(len(CLASSES), dtype=np.float32)[[NOISY] * frames]
        return Reading(noise, np.zeros(rows), *np.full((2, rows), -9.0))
    members, timing = _members(), timing_columns(beats, spikes, rows)
    inputs = [np.hstack([wave_columns(without_mains(lead), beats, rows), timing]) for lead in leads]
    turns = range(max(len(leads), len(members)))
    outputs = [_in_blocks(members[turn % len(members)], inputs[turn % len(leads)]) for turn in turns]
    chances, waves = (
        _softmax(np.array([rhythm for rhythm, _ in outputs])),
        np.array([wave for _, wave in outputs]),
    )
    clean = (1 - chances[..., NOISY]) * [
        ~leads[turn % len(leads)].gaps.contains(starts + FRAME // 2) for turn in turns
    ]
    weights = (clean + 1e-4) / (clean + 1e-4).sum(axis=0)
    # A geometric mean, so that the lead which shows the P waves outweighs one which shows none.
    logs = (weights[..., None] * np.log(chances + 1e-5)).sum(axis=0)
    logs[:, NOISY] = -np.inf
    readable = clean.max(axis=0) if len(leads) > 1 else clean.mean(axis=0)
    chances = _softmax(logs) * readable[:, None]
    chances[:, NOISY] = 1 - readable
    weights = np.repeat(weights, FRAME // STEP, axis=1)
    p_wave = np.sqrt((weights * logistic(waves[..., 0]) ** 2).sum(axis=0))
    return Reading(chances.astype(np.float32), p_wave, *(weights[..., None] * waves[..., 1:]).sum(axis=0).T)


def hidden_layers(layer: Callable[..., Any], inputs: Any) -> tuple[Any, Any]:
    """Return the last hidden values of each frame, and of each row. The fit calls this too, with tensors."""

    def reshaped(values: Any, *last_axes: int) -> Any:
        return values.reshape(*inputs.shape[:-2], -1, *last_axes)

    fine = layer("first", inputs)
    values = fine = fine + layer("same0", fine)
    values = layer("down1", reshaped(values, 2 * values.shape[-1]))
    values = values + layer("same1", values)
    values = layer("down2", reshaped(values, 2 * values.shape[-1]))
    for dilation in NEAR_DILATIONS:
        values = values + layer(f"near{dilation}", values, dilation)
    width = values.shape[-1]
    frames = reshaped(layer("pooled", values), _POOLED, width).mean(-2)
    for dilation in FAR_DILATIONS:
        frames = frames + layer(f"far{dilation}", frames, dilation)
    values = reshaped(reshaped(values, _POOLED, width) + layer("back", frames)[..., None, :], width)
    return layer("verdict", frames), layer("merge", fine + reshaped(layer("up", values), fine.shape[-1]))


def _members() -> list[dict[str, Array]]:
    members: dict[str, dict[str, Array]] = {}
    for key, array in load_model(MODEL).weights.items():
        member, _, name = key.partition(" ")
        members.setdefault(member, {})[name] = array
    return list(members.values())


def _in_blocks(weights: Weights, inputs: Array) -> tuple[Array, Array]:
    """Return frames × CLASSES, and rows × the other outputs, as log-odds."""
    rows, rhythm, waves = FRAME // STEP, [], []
    for start in range(0, len(inputs) // rows, _BLOCK):
        first = max(start - _OVERLAP, 0)
        block = inputs[first * rows : (start + _BLOCK + _OVERLAP) * rows]
        frames, fine = hidden_layers(partial(convolved, weights), block)
        rhythm.append(dense(frames[start - first :][:_BLOCK], weights["rhythm"], weights["rhythm bias"]))
        waves.append(
            dense(fine[(start - first) * rows :][: _BLOCK * rows], weights["waves"], weights["waves bias"])
        )
    return np.concatenate(rhythm), np.concatenate(waves)


def _softmax(logs: Array) -> Array:
    raised = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return raised / raised.sum(axis=-1, keepdims=True)
