"""Lines several readings up, so that each beat and each stretch of time has one vote from each reader."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.evaluation.matching import pair, reach_of
from ecgreview.review.reading import Reading

ABSTAINS, NOTHING = "?!", ""  # a reader who has not read there; one who has, and marks nothing
SAME_SPIKE_S = 0.04


class Votes(NamedTuple):
    starts: Array
    stops: Array  # a point is one sample long
    said: Array  # items × readers, of text

    @property
    def is_cast(self) -> Array:
        return self.said != ABSTAINS

    @property
    def is_divided(self) -> Array:
        return np.array([len(set(row) - {ABSTAINS}) > 1 for row in self.said.tolist()], bool)

    def where(self, chosen: Array) -> "Votes":
        return Votes(self.starts[chosen], self.stops[chosen], self.said[chosen])


def beat_votes(readings: Sequence[Reading], fs: float) -> Votes:
    read = [Spans.of(own.read if own.has_beats else ()) for own in readings]
    return _point_votes([own.beats for own in readings], read, reach_of(fs))


def spike_votes(readings: Sequence[Reading], fs: float) -> Votes:
    points = [[(at, "spike") for at in own.spikes] for own in readings]
    return _point_votes(points, [Spans.of(own.read) for own in readings], reach_of(fs, SAME_SPIKE_S))


def rhythm_votes(readings: Sequence[Reading]) -> Votes:
    """A reader who names no rhythm somewhere abstains there."""
    return _time_votes([own.rhythms for own in readings], readings, ABSTAINS)


def span_votes(readings: Sequence[Reading]) -> dict[tuple[str, int], Votes]:
    """Return the votes on each label and lead that any reader has given to a span."""
    return {
        key: _time_votes([[s[:3] for s in own.spans if s[2:] == key] for own in readings], readings, NOTHING)
        for key in sorted({span[2:] for own in readings for span in own.spans})
    }


def _point_votes(points: Sequence[Sequence[tuple[int, str]]], read: list[Spans], reach: int) -> Votes:
    """A beat lies where the middle one of its readers put it."""
    first, places = np.zeros(0, np.int64), np.zeros((0, len(points)))
    said = np.zeros((0, len(points)), object)
    for number, own in enumerate(points):
        samples, names = (
            np.array([at for at, _ in own], np.int64),
            np.array([name for _, name in own], object),
        )
        inside = read[number].contains(samples)
        samples, names = samples[inside], names[inside]
        rows = pair(samples, first, reach)
        new = np.flatnonzero(rows < 0)
        rows[new] = len(first) + np.arange(len(new))
        first = np.append(first, samples[new])
        places = np.vstack([places, np.full((len(new), len(points)), np.nan)])
        said = np.vstack([said, np.full((len(new), len(points)), NOTHING, object)])
        places[rows, number], said[rows, number] = samples, names
        order = np.argsort(first, kind="stable")
        first, places, said = first[order], places[order], said[order]
    middle = np.sort(places)[np.arange(len(first)), (np.isfinite(places).sum(axis=1) - 1) // 2].astype(
        np.int64
    )
    for number, spans in enumerate(read):
        said[~spans.contains(first) & np.isnan(places[:, number]), number] = ABSTAINS
    return Votes(middle, middle + 1, said).where(np.argsort(middle, kind="stable"))


def _time_votes(
    named: Sequence[Sequence[tuple[int, int, str]]], readings: Sequence[Reading], otherwise: str
) -> Votes:
    every = (row for rows in (*named, *(own.read for own in readings)) for row in rows)
    edges = np.unique(np.array([row[:2] for row in every], np.int64))
    starts = edges[:-1]
    said = np.full((len(starts), len(named)), otherwise, object)
    for number, rows in enumerate(named):
        for start, stop, name in rows:
            said[slice(*np.searchsorted(starts, [start, stop])), number] = name
        said[~Spans.of(readings[number].read).contains(starts), number] = ABSTAINS
    votes = Votes(starts, edges[1:], said)
    return votes.where(votes.is_cast.sum(axis=1) > 0)
