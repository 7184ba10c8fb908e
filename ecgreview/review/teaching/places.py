"""Counts the items by their place, so that a decision costs about as much in a week as in an hour."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.review.teaching.items import CELLS, SHOWN, Items

PLACES = CELLS * SHOWN  # of a crowd


class Places:
    """A place holds the items of one cell that show the same, and so share their doubt: SHOWN × cell + shown.

    Call `recount` with the items that have changed.
    """

    def __init__(self, items: Items) -> None:
        self._items, crowds = items, len(items.crowds)
        self.sizes, self.open, self.following = np.zeros((3, PLACES * crowds), np.int32)
        self.speaker = np.full(PLACES * crowds, -1)  # its last item that may be asked about
        # Of each crowd: its members that may follow, and those of them that do not stand as they began.
        self.stake, self.strayed = np.zeros((2, crowds))
        self._count(np.arange(crowds))

    def of(self, index: Array | slice | int) -> Array:
        return SHOWN * self._items.cell[index] + self._items.shown[index]

    def members(self, places: Array) -> Array:
        """Return the items in these places, in time order."""
        is_wanted = np.zeros(len(self.sizes), bool)
        is_wanted[places] = True
        members = self._items.members(places // PLACES)
        return members[is_wanted[self.of(members)]]

    def recount(self, changed: Array) -> None:
        if len(changed):
            self._count(np.flatnonzero(np.bincount(self._items.crowd[changed])))

    def _count(self, crowds: Array) -> None:
        items, members = self._items, self._items.members(crowds)
        rank = np.zeros(len(items.crowds), np.intp)
        rank[crowds] = np.arange(len(crowds))
        place, crowd = self.of(members), items.crowd[members]
        among_these = place + PLACES * (rank[crowd] - crowd)
        is_open, may_follow = items.is_open[members], items.may_follow[members]
        for counts, counted in (
            (self.sizes, slice(None)),
            (self.open, is_open),
            (self.following, may_follow),
        ):
            found = np.bincount(among_these[counted], minlength=PLACES * len(crowds))
            counts.reshape(-1, PLACES)[crowds] = found.reshape(-1, PLACES)
        self.speaker.reshape(-1, PLACES)[crowds] = -1
        is_asked = is_open & ~items.is_set_aside[members]
        self.speaker[place[is_asked]] = members[is_asked]
        has_strayed = items.has_moved(members) | (items.code[members] != items.first_code[members])
        self.stake[crowds] = self.following.reshape(-1, PLACES)[crowds].sum(axis=1)
        self.strayed[crowds] = np.bincount(rank[crowd[has_strayed & may_follow]], minlength=len(crowds))
