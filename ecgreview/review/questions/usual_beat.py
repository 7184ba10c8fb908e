"""Finds a sure beat nearby, for the reader to compare a doubtful one with."""

from collections.abc import Callable

import numpy as np

from ecgreview.core.arrays import Array, is_near
from ecgreview.labels.classes import IN_SVT, NORMAL
from ecgreview.review.review import Review
from ecgreview.review.teaching.items import GHOST, SHOWN
from ecgreview.review.teaching.patient import Patient

_NEARBY_ITEMS = 150  # on each side


def usual_beat(review: Review, patient: Patient, sample: int) -> int | None:
    """Return a sinus beat if there is any, or else one of the commonest class."""
    items = patient.items
    at = int(np.searchsorted(items.sample, sample))

    def is_sinus(part: slice) -> Array:
        return (items.shown[part] == NORMAL) & (items.context[part] != IN_SVT)

    def is_commonest(part: slice) -> Array:
        counts = patient.places.sizes.reshape(-1, SHOWN).sum(axis=0)
        counts[items.shown[at : at + 1]] -= 1
        return items.shown[part] == counts[:GHOST].argmax()

    for is_eligible in (is_sinus, is_commonest):
        near = _nearest(is_eligible, at, len(items.sample))
        if len(near := near[is_near(items.sample[near], review.marks.sample, 0)]):
            cost = patient.doubts.take(patient.places.of(near)) + 1e-5 * np.abs(near - at)
            cost += 0.01 * (items.shown[near - 1] != items.shown[near])
            return int(items.sample[near[cost.argmin()]])
    return None


def _nearest(is_eligible: Callable[[slice], Array], at: int, count: int) -> Array:
    """Return the eligible items on each side of `at`, of `count` in all, looking no further than needed."""
    reach = 4 * _NEARBY_ITEMS
    while True:
        part = slice(max(at - reach, 0), at + reach)
        found = part.start + np.flatnonzero(is_eligible(part))
        before, after = found[found < at][-_NEARBY_ITEMS:], found[found > at][:_NEARBY_ITEMS]
        has_before, has_after = (len(side) == _NEARBY_ITEMS for side in (before, after))
        if (has_before or part.start == 0) and (has_after or part.stop >= count):
            return np.append(before, after)
        reach *= 16
