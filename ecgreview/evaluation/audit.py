"""An upper bound on the errors that remain, from a random sample of what was not read.

The bound is Fay and Feuer's for a sum of weighted Poisson counts (Stat Med 16, 1997). A strip with errors is
one event, weighted by their number, so bursts widen it; and one more burst is assumed just out of sight.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ecgreview.consensus.questions import doubt_of
from ecgreview.core.arrays import MATCH_S, Array
from ecgreview.core.errors import EcgReviewError
from ecgreview.evaluation.matching import pair
from ecgreview.labels.classes import FUSION, UNCLASSIFIED, class_of
from ecgreview.review.review import Review

STRIP_S = 8.0  # fits on a laptop's page
CONFIDENCE = 0.95
LEAST_BURST = 2


@dataclass(frozen=True)
class Audit:
    strips: list[tuple[int, int]]  # in the order drawn, so that stopping early leaves a random sample
    errors: list[int | None]  # None: not checked yet
    population: int
    burst: float

    @property
    def found(self) -> list[int]:
        return [count for count in self.errors if count is not None]

    @property
    def bound(self) -> float | None:
        """The upper bound on wrong beats and labels in the unchecked strips; None until one is checked."""
        return upper_bound(np.array(self.found), self.population, self.burst) if self.found else None


def begin_audit(review: Review, count: int, seed: int) -> None:
    """Draw up to `count` strips at random from those not fully read, and store them in the review."""
    if not review.covered.covers(0, review.samples):
        raise EcgReviewError("An audit must wait until the whole recording is analysed.")
    edges = np.append(np.arange(0, review.samples, round(STRIP_S * review.fs)), review.samples)
    unread = np.flatnonzero(np.diff(review.read.total_before(edges)) < np.diff(edges))
    if not len(unread):
        raise EcgReviewError("Everything has been read, so there is nothing to audit.")
    marks = review.marks
    doubt = np.where(review.read.contains(marks.sample), 0, doubt_of(marks.probability, marks.beat))
    burst = np.bincount(np.searchsorted(edges, marks.sample, "right"), doubt, 1).max()
    strips = [edges[n : n + 2].tolist() for n in np.random.default_rng(seed).permutation(unread)[:count]]
    before = [review.beats(*strip).tolist() for strip in strips]
    review.remember(
        audit={
            "strips": strips,
            "before": before,
            "labels": [_labels(review, *strip).tolist() for strip in strips],
            "population": len(unread),
            "burst": float(burst),
            "seed": seed,
        }
    )


def audit_of(review: Review) -> Audit | None:
    if not (stored := review.meta.get("audit")):
        return None
    strips = [(start, stop) for start, stop in stored["strips"]]
    labels = stored.get("labels") or [None] * len(strips)  # an earlier release audited the beats alone
    errors = [
        _differences(review, strip, np.array(before, np.int64), codes) if review.read.covers(*strip) else None
        for strip, before, codes in zip(strips, stored["before"], labels, strict=True)
    ]
    return Audit(strips, errors, stored["population"], stored["burst"])


def upper_bound(found: Array, population: int, burst: float) -> float:
    from scipy.special import gammaincinv

    unseen = max(LEAST_BURST, burst, found.max())
    mean, variance = found.sum() + unseen, (found**2).sum() + unseen**2
    in_sample = gammaincinv(mean**2 / variance, CONFIDENCE) * variance / mean
    return float(in_sample * (population - len(found)) / len(found))


def _labels(review: Review, start: int, stop: int) -> Array:
    part = review.marks.between(start, stop)
    return review.marks.label[part][review.marks.beat[part]]


def _differences(review: Review, strip: tuple[int, int], before: Array, codes: list[int] | None) -> int:
    """Count the beats of a strip that have come or gone, and those whose class has changed."""
    after = review.beats(*strip)
    partner = pair(before, after, round(MATCH_S * review.fs))
    count = len(before) + len(after) - 2 * int((partner >= 0).sum())
    if codes is None:
        return count
    was, now = (
        class_of(np.array(codes, np.uint8)[partner >= 0]),
        class_of(_labels(review, *strip)[partner[partner >= 0]]),
    )
    return count + int(((was != now) & ~np.isin(now, (FUSION, UNCLASSIFIED))).sum())
