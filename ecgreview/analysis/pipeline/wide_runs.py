"""Tells a ventricular run from a supraventricular one in a patient whose every beat is wide."""

from collections.abc import Callable

import numpy as np

from ecgreview.core.arrays import Array, logit
from ecgreview.core.spans import Spans
from ecgreview.labels import classes
from ecgreview.labels.vectors import QRS, by_lead, levelled, norms, usual_sizes
from ecgreview.rhythm.episodes import FIBRILLATION, SVT
from ecgreview.rhythm.timeline import CLASSES, NOISY, WIDE

SAME_SHAPE, FEWEST_SINUS_BEATS, _SAMPLE = 0.4, 5, 200
_V, _PACED = (classes.CHAIN.index(number) for number in (classes.VENTRICULAR, classes.PACED))
_SVT, _FIBRILLATION = CLASSES.index(SVT), CLASSES.index(FIBRILLATION)
_SURELY_PACED = 2.5  # log-odds
IRREGULAR, _LONG_RUN = 0.07, 30  # the usual change from one RR interval to the next; beats


def settle_wide_runs(
    chances: Array,
    odds: Array,
    samples: Array,
    frame: Array,
    is_beat: Array,
    shapes_at: Callable[[Array], Array],
) -> None:
    """Judge the runs of wide beats against the patient's sinus beats, which may lie hours away.

    A run of the sinus beats' shape is supraventricular, however wide, and a long irregular one is atrial
    fibrillation. Any other is ventricular, even where it lasts so long that the label model takes it for the
    usual beat. `chances` and `odds` are changed in place.
    """
    runs = Spans.where(chances[:, WIDE] > 0.4)
    chain = odds["chain"]
    is_sinus = is_beat & (chances[frame, WIDE] < 0.1) & (chances[frame, NOISY] < 0.1) & (chain[:, _V] < -1)
    sinus = np.flatnonzero(is_sinus)
    for first, last in zip(*np.searchsorted(frame, [runs.starts, runs.stops]), strict=True):
        members = first + np.flatnonzero(is_beat[first:last] & (chain[first:last, _PACED] < _SURELY_PACED))
        if len(members) < 3:
            continue
        frames = slice(frame[first], frame[last - 1] + 1)
        if (
            len(members) > _LONG_RUN
            and np.median(np.abs(np.diff(np.log(np.diff(samples[members]))))) > IRREGULAR
        ):
            chances[frames, _FIBRILLATION] += chances[frames, WIDE]
            chances[frames, WIDE] = 0
            continue
        at = np.searchsorted(sinus, first)
        nearest_sinus = sinus[max(at - _SAMPLE // 8, 0) : at + _SAMPLE // 8]
        if len(nearest_sinus) >= FEWEST_SINUS_BEATS:
            usual, ours = shapes_at(nearest_sinus), shapes_at(members[:: len(members) // _SAMPLE + 1])
            if _apart(usual, ours) < SAME_SHAPE:
                chances[frames, _SVT] += chances[frames, WIDE]
                chances[frames, WIDE] = 0
                continue
        heard = np.minimum(odds["wide"][members], logit(chances[frame[members], WIDE]) + 1)
        chain[members, _V] = np.maximum(chain[members, _V], np.minimum(heard, 3))
        chain[members, _PACED] = np.minimum(chain[members, _PACED], -heard)


def _apart(usual: Array, others: Array) -> float:
    """Return the distance between the median complexes of two sets of beats, where a usual one is 1 long."""
    sizes = usual_sizes(usual)
    medians = [
        np.ma.median(np.ma.masked_invalid(levelled(shapes.astype(np.float32), sizes)), axis=0)
        for shapes in (usual, others)
    ]
    return float(norms(by_lead((medians[0] - medians[1]).filled(0)[None])[..., QRS].ravel()))
