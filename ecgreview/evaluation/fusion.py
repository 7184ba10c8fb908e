"""Fuses several readings into one by STAPLE, and lists what the readers dispute.

Each reader has one reliability: the chance of giving the true answer, whichever that is. A whole confusion
matrix for each, as in Warfield's multi-label form, needs more strips of the rare classes than a team has.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.evaluation.matching import reach_of
from ecgreview.evaluation.votes import (
    ABSTAINS,
    NOTHING,
    Votes,
    beat_votes,
    rhythm_votes,
    span_votes,
    spike_votes,
)
from ecgreview.review.packet import Dispute
from ecgreview.review.reading import Part, Reading
from ecgreview.review.rhythms import Rhythms
from ecgreview.review.tracks.own_labels import OwnSpan
from ecgreview.review.tracks.reading import UNREADABLE
from ecgreview.review.tracks.waves import Wave
from ecgreview.rhythm.episodes import short_name
from ecgreview.waves.table import ABSENT

FEWEST_FOR_STAPLE = 3  # of two readers who differ, nothing tells which is right
SAME_EDGE_S = 1.0  # the ends of a span that lie closer are no dispute
_ROUNDS = 50


def reliabilities(every: Iterable[Votes], readers: int) -> Array:
    """Return each reader's reliability by expectation-maximisation; NaN where three never read together."""
    patterns = Counter[tuple[str, ...]]()
    for votes in every:
        enough = votes.where(votes.is_cast.sum(axis=1) >= FEWEST_FOR_STAPLE)
        for row, length in zip(enough.said.tolist(), (enough.stops - enough.starts).tolist(), strict=True):
            patterns[tuple(row)] += length
    if not patterns:
        return np.full(readers, np.nan)
    said, weights = np.array(list(patterns), object), np.array(list(patterns.values()), float)
    gives = said[:, :, None] == np.array(
        sorted(set(said.ravel()) - {ABSTAINS}), object
    )  # items × readers × answers
    others, cast, truth = (
        max(gives.shape[2] - 1, 1),
        weights @ gives.any(axis=2),
        gives.sum(axis=1, dtype=float),
    )
    for _ in range(_ROUNDS):
        truth /= truth.sum(axis=1, keepdims=True)
        right = np.einsum("i,ira,ia->r", weights, gives, truth) / np.maximum(cast, 1)
        logs = np.einsum("ira,r->ia", gives, _log_odds(right, others))
        truth = np.exp(logs - logs.max(axis=1, keepdims=True))
    return np.where(cast > 0, right, np.nan)


def winners(votes: Votes, reliability: Array) -> list[str]:
    """Return each item's likeliest answer. In a tie, a mark wins over none."""
    others = max(len(set(votes.said.ravel()) - {ABSTAINS}) - 1, 1)
    weights = np.maximum(_log_odds(np.nan_to_num(reliability, nan=0.9), others), 1e-3).tolist()
    best: dict[tuple[str, ...], str] = {}
    for row in set(rows := list(map(tuple, votes.said.tolist()))):
        totals: dict[str, float] = defaultdict(float)
        for answer, weight in zip(row, weights, strict=True):
            totals[answer] += weight * (answer != ABSTAINS)
        best[row] = max(sorted(totals, reverse=True), key=totals.__getitem__)
    return [best[row] for row in rows]


def fused(
    readings: Sequence[Reading], fs: float, of_beats: Array | None = None, of_rhythm: Array | None = None
) -> Reading:
    """Return the likeliest reading, given the readers' reliabilities; by default they count alike."""
    alike = np.full(len(readings), np.nan)

    def rows(votes: Votes, reliability: Array | None = None) -> list[tuple[int, int, str]]:
        found = winners(votes, alike if reliability is None else reliability)
        return [row for row in zip(votes.starts.tolist(), votes.stops.tolist(), found, strict=True) if row[2]]

    spans = span_votes(readings).items()
    return Reading(
        tuple(Spans.of(span for own in readings for span in own.read)),
        tuple({at: label for at, _, label in rows(beat_votes(readings, fs), of_beats)}.items()),
        tuple(Rhythms.of(rows(rhythm_votes(readings), of_rhythm))),
        tuple(
            sorted(
                OwnSpan(*span, *key) for key, votes in spans for span in Spans.of(r[:2] for r in rows(votes))
            )
        ),
        tuple(at for at, _, _ in rows(spike_votes(readings, fs))),
        _median_waves(readings, fs),
    )


def disputes(readings: Sequence[Reading], fs: float) -> tuple[Dispute, ...]:
    """Return where any two readers differ, in time order."""
    found, read = [], Spans.of(span for own in readings for span in own.read)
    for part, votes, nothing in (
        (Part.BEATS, beat_votes(readings, fs), "no beat"),
        (Part.SPIKES, spike_votes(readings, fs), "no spike"),
    ):
        divided = votes.where(votes.is_divided)
        for span in Spans(divided.starts, divided.stops).padded(reach_of(fs)) & read:
            found.append(Dispute(*span, part, _answers(divided, span, nothing)))
    timed = [
        (Part.UNREADABLE if label == UNREADABLE.name else Part.SPANS, own)
        for (label, _), own in span_votes(readings).items()
    ]
    for part, votes in (Part.RHYTHM, rhythm_votes(readings)), *timed:
        divided = votes.where(votes.is_divided)
        spans, names = Spans(divided.starts, divided.stops), [set(own) - {ABSTAINS} for own in votes.said.T]
        # However brief an episode is, it is disputed if some reader has none of its kind.
        lacking = list(set.union(*names) - set.intersection(*names) - {NOTHING})
        rare = divided.where(np.isin(divided.said, lacking).sum(axis=1) > 0)
        for span in spans.at_least(SAME_EDGE_S * fs) | spans.met_by(Spans(rare.starts, rare.stops)):
            answers = _answers(divided, span, "none", is_rhythm=part is Part.RHYTHM)
            found.append(Dispute(*span, part, answers))
    # To take a reading of an unreadable span settles what lies in it.
    whole = Spans.of(own[:2] for own in found if own.part is Part.UNREADABLE).padded(reach_of(fs))
    return tuple(
        sorted(
            own for own in found if own.part in (Part.UNREADABLE, Part.SPANS) or not whole.covers(*own[:2])
        )
    )


def _log_odds(reliability: Array, others: int) -> Array:
    right = reliability.clip(1e-4, 1 - 1e-4)
    return np.log(right * others / (1 - right))


def _answers(votes: Votes, span: tuple[int, int], nothing: str, is_rhythm: bool = False) -> tuple[str, ...]:
    def words(answer: str) -> str:
        if answer in (NOTHING, ABSTAINS):
            return nothing if answer == NOTHING else "not read"
        return short_name(answer) if is_rhythm else answer

    said = votes.said[(votes.starts < span[1]) & (votes.stops > span[0])]
    return tuple(", ".join(dict.fromkeys(map(words, own))) for own in said.T.tolist())


def _median_waves(readings: Sequence[Reading], fs: float) -> tuple[Wave, ...]:
    """Return each wave that any reader stated, with the median of the readers' boundaries."""
    groups: list[list[Wave]] = []
    for wave in sorted((w for own in readings for w in own.waves), key=lambda w: (w.lead, w.kind, w.sample)):
        if not groups or groups[-1][0][1:3] != wave[1:3] or wave.sample - groups[-1][0].sample > reach_of(fs):
            groups.append([])
        groups[-1].append(wave)

    def middle(values: tuple[int, ...]) -> int:
        known = sorted(value for value in values if value != ABSENT) or [ABSENT]
        return known[len(known) // 2]

    return tuple(sorted(Wave(*map(middle, zip(*group, strict=True))) for group in groups))
