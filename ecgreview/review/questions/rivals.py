"""Finds the two answers between which a mark is in doubt, and the other marks that share that doubt."""

import numpy as np

from ecgreview.core.arrays import Array, distinct
from ecgreview.labels.classes import CHAIN, NORMAL, PACED, SUPRAVENTRICULAR, VENTRICULAR
from ecgreview.labels.gaussian_process import ProbitProcess
from ecgreview.review.teaching.items import GHOST, SHOWN
from ecgreview.review.teaching.patient import Patient
from ecgreview.review.teaching.places import PLACES

ANSWERS = np.array([NORMAL, SUPRAVENTRICULAR, VENTRICULAR, PACED, GHOST])  # in the order of a sheet
ALIKE = 0.25  # the correlation from which an answer about one mark tells of another


class Rivals:
    """Make a new one after each decision."""

    def __init__(self, patient: Patient) -> None:
        self._patient, self._open = patient, np.flatnonzero(patient.places.open > 0)
        self._pairs = self._pairs_in(self._open)
        self._sharing: dict[tuple[int, int], Array] = {}

    def of(self, item: int) -> tuple[int, int]:
        """Return the two likeliest of ANSWERS, in that order. What a mark shows is always one."""
        place = self._patient.places.of(item)
        if self._patient.places.open[place]:
            return divmod(int(self._pairs[self._open.searchsorted(place)]), SHOWN)
        return divmod(int(self._pairs_in(np.array([place]))[0]), SHOWN)

    def sharing(self, pair: tuple[int, int]) -> Array:
        """Return the places with open items that are in doubt between these two answers."""
        if pair not in self._sharing:
            self._sharing[pair] = self._open[self._pairs == SHOWN * pair[0] + pair[1]]
        return self._sharing[pair]

    def crowd_of(self, item: int) -> Array:
        """Return the open items that share an item's doubt, and that an answer about it tells of."""
        members = self._patient.places.members(self._alike(item))
        return distinct(np.append(members[self._patient.items.is_open[members]], item))

    def count_alike(self, item: int) -> int:
        """Return how many others `crowd_of` holds."""
        places, alike = self._patient.places, self._alike(item)
        counts_itself = self._patient.items.is_open[item] and places.of(item) in alike
        return int(places.open[alike].sum()) - bool(counts_itself)

    def first_of_each_crowd(self, items: Array) -> Array:
        """Return a mask of the items that are like no earlier one."""
        is_first, pairs = np.ones(len(items), bool), self._pairs_in(self._patient.places.of(items))
        for pair in distinct(pairs).tolist():
            crowds = self._patient.items.crowd[items[pairs == pair]]
            are_alike = self._process(pair % SHOWN).correlation(crowds, crowds) > ALIKE
            is_first[pairs == pair] = ~np.tril(are_alike, -1).any(axis=1)
        return is_first

    def _alike(self, item: int) -> Array:
        pair = self.of(item)
        places, process = self.sharing(pair), self._process(pair[1])
        is_alike = process.correlation(self._patient.items.crowd[[item]], slice(None))[0] > ALIKE
        return places[is_alike[places // PLACES]]

    def _process(self, later: int) -> ProbitProcess:
        """Return the process that tells this one of two rivals from the earlier."""
        return self._patient.is_beat if later == GHOST else self._patient.chain[CHAIN.index(later)]

    def _pairs_in(self, places: Array) -> Array:
        """Return SHOWN × the first rival + the second."""
        cells, shown = np.divmod(places, SHOWN)
        wrong = self._patient.doubts.take(SHOWN * cells[:, None] + ANSWERS)
        wrong -= shown[:, None] == ANSWERS
        best = wrong.argmin(axis=1)
        wrong[np.arange(len(best)), best] = np.inf
        second = wrong.argmin(axis=1)
        return SHOWN * ANSWERS[np.minimum(best, second)] + ANSWERS[np.maximum(best, second)]
