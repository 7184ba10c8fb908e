"""Turns the network's chances for each frame into episodes, with the odds that the recording itself sets.

The network was fitted on strips that are full of arrhythmia, and a real day is not. So each rhythm's share of
the whole recording is estimated by EM (Saerens, Latinne and Decaestecker 2002), and the chances are revised
by it. The timeline is then the likeliest path, at a cost for each change of rhythm.
"""

from itertools import pairwise

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.rhythm.episodes import (
    ATRIAL,
    BLOCKS,
    JUNCTIONAL,
    NOISE,
    SVT,
    VENTRICULAR_FLUTTER,
    VT,
)

FRAME = 200  # working samples, 0.8 s
# What the network tells apart. Its VT is any run of ventricular beats, however slow.
CLASSES = ("N", *ATRIAL, SVT, JUNCTIONAL, *BLOCKS, VT, VENTRICULAR_FLUTTER, NOISE)
WIDE, FLUTTERING, NOISY = (CLASSES.index(name) for name in (VT, VENTRICULAR_FLUTTER, NOISE))
FRAMES = np.dtype(
    [
        ("start", "<i8"),
        ("chances", "<f2", len(CLASSES)),
        ("is_quiet", "?"),  # a pause's bare baseline
        ("size", "<f2"),  # the usual distance from the baseline on the liveliest lead, in mV
    ]
)

# The rhythms that are read from the waveform. Those of one family are first told from the others together.
FAMILIES = (ATRIAL, (SVT,), (JUNCTIONAL,), BLOCKS)
SHORTEST_S = (4.0, 1.0, 6.0, 1.0)  # of an episode of each family; one dropped beat is a block
# The next three are for sinus rhythm, and then for each family.
_FITTED_SHARES = np.array([0.53, 0.23, 0.06, 0.07, 0.11])
_LEAST_ODDS = np.array([0.2, 0.01, 0.03, 0.002, 0.02])  # however long the recording, one episode can be found
_CHANGE_COSTS = np.array([0, 5.0, 1.5, 5.0, 3.0])  # in nats, at each end of an episode
_MEMBER_COST, _NOISE_COST = 10.0, 1.5
_PRIOR_FRAMES, _ROUNDS, _MOST_FRAMES = 75, 30, 20_000  # the prior is worth a minute


def family_chances(chances: Array) -> Array:
    """Return frames × (sinus, then FAMILIES), given that the frame shows one of those."""
    members = [[CLASSES.index(name) for name in family] for family in (("N",), *FAMILIES)]
    sums = np.column_stack([chances[:, columns].sum(axis=1, dtype=np.float32) for columns in members])
    return _normalised(sums + np.float32(1e-5) * _FITTED_SHARES.astype(np.float32))


def with_own_odds(families: Array, evidence: Array) -> Array:
    """Revise the chances by each family's share of the recording. A frame counts by its `evidence`."""
    step, odds = len(families) // _MOST_FRAMES + 1, np.ones(len(_FITTED_SHARES))
    sample, weights = families[::step].astype(float), step * evidence[::step]
    for _ in range(_ROUNDS):
        counts = weights / (sample @ odds) @ sample * odds + _PRIOR_FRAMES * _FITTED_SHARES
        odds = np.maximum(counts / counts.sum() / _FITTED_SHARES, _LEAST_ODDS)
        # Only fibrillation commonly fills a recording. For the others, doubt must not feed on itself.
        odds[2:] = np.minimum(odds[2:], odds[0])
    return _normalised(families * odds.astype(np.float32))


def decode(chances: Array, families: Array, evidence: Array) -> dict[str, Spans]:
    """Return the frames of each rhythm. An episode goes on through frames that give no `evidence`."""
    logs = np.log(families + np.float32(1e-4)) * evidence[:, None]
    logs[:, 0] += 0.02  # but not for ever
    path = likeliest_path(logs, _CHANGE_COSTS)
    found: dict[str, Spans] = {}
    for number, family in enumerate(FAMILIES, 1):
        members = np.full(len(path), -1)
        for start, stop in Spans.where(path == number):
            shares = chances[start:stop, [CLASSES.index(name) for name in family]].astype(np.float32)
            costs = np.full(len(family), _MEMBER_COST / 2)
            members[start:stop] = likeliest_path(np.log(shares + 0.02), costs)
        found |= {name: Spans.where(members == member) for member, name in enumerate(family)}
    return found


def noisy_frames(chances: Array) -> Spans:
    noise = chances[:, NOISY].astype(np.float32)
    logs = np.log(np.column_stack([1 - noise, noise]).clip(0.01))
    return Spans.where(likeliest_path(logs, np.array([0, _NOISE_COST])) == 1)


def likeliest_path(logs: Array, costs: Array) -> Array:
    """Return each frame's state by Viterbi's method. To enter a state costs its `costs`, as does to leave it.

    The path changes only where the best state does, so a week takes thousands of steps, not a million.
    """
    edges = np.flatnonzero(np.diff(logs.argmax(axis=1), prepend=-1, append=-1))
    if len(edges) < 2:
        return np.zeros(0, int)
    changes = (costs[:, None] + costs) * (1 - np.eye(len(costs)))
    scores, steps = np.zeros(len(costs)), []
    for run in np.add.reduceat(logs.astype(float), edges[:-1]):
        reached = scores[:, None] - changes
        steps.append(reached.argmax(axis=0))
        scores = reached.max(axis=0) + run
    path, state = np.zeros(len(logs), int), int(scores.argmax())
    for (start, stop), step in zip(reversed(list(pairwise(edges))), reversed(steps), strict=True):
        path[start:stop], state = state, step[state]
    return path


def _normalised(rows: Array) -> Array:
    return rows / rows.sum(axis=1, keepdims=True)
