"""Says what followed a decision."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.clock import length_text
from ecgreview.core.spans import Spans
from ecgreview.core.vocabulary import rhythm_term
from ecgreview.core.wording import listed
from ecgreview.review.decision import Decision
from ecgreview.review.rhythms import Rhythms
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.rhythm import PROPOSED_RHYTHM, RHYTHM
from ecgreview.rhythm.episodes import GRAVE, short_name

_MOST_KINDS = 3


def followers_text(decision: Decision, fs: float) -> str:
    """Return words such as "Following that: 80 N → S. W shows them.", or none if nothing followed."""
    parts = followers(decision, fs)
    return f"Following that: {', '.join(parts)}. W shows where." if parts else ""


def followers(decision: Decision, fs: float) -> list[str]:
    before, after = decision.consequences[BEATS]
    was, now = _codes(before), _codes(after)
    pairs, counts = np.unique((256 * was + now)[was != now], return_counts=True)
    kinds = Counter(dict(zip(pairs.tolist(), counts.tolist(), strict=True))).most_common()
    parts = [f"{count:,} {_name(pair // 256)} → {_name(pair % 256)}" for pair, count in kinds[:_MOST_KINDS]]
    if rest := sum(count for _, count in kinds[_MOST_KINDS:]):
        parts.append(f"{rest:,} others")
    told = Spans.one(decision.start, decision.stop) if decision.added(RHYTHM) else Spans()
    less, more = decision.consequences[PROPOSED_RHYTHM]
    # The gravest come first, since the line may be cut off.
    for rhythm in sorted({*less.names, *more.names}, key=lambda name: (-rhythm_term(name).gravity, name)):
        for rhythms, word in ((more, "more"), (less, "less")):
            seconds = (rhythms.named(rhythm) - told).total / fs
            if seconds >= 1 or (seconds and rhythms is less and rhythm in GRAVE):
                parts.append(f"{length_text(seconds)} {word} {short_name(rhythm)}")
    return parts


def loss_text(lost: Rhythms, fs: float, time_text: Callable[[int], str], overruled: str = "") -> str:
    parts = [
        f"{length_text(spans.total / fs)} of {short_name(rhythm)} from {time_text(int(spans.starts[0]))}"
        for rhythm in lost.names
        for spans in (lost.named(rhythm),)
    ]
    effects = [f"overrule {overruled}"] if overruled else []
    effects += [f"also remove {listed(parts)}"] if parts else []
    return f"Not done: that would {', and '.join(effects)}. Give the answer again to do so."


def followed_at(decision: Decision | None) -> Array:
    """Return the sorted samples of the marks that followed, and of the middles of the episodes that did."""
    if not decision:
        return np.zeros(0, np.int64)
    spans = Spans.union(rhythms.extent for rhythms in decision.rows(PROPOSED_RHYTHM))
    return np.sort(np.append(decision.consequences[BEATS].added["sample"], (spans.starts + spans.stops) // 2))


def _codes(marks: Array) -> Array:
    return marks["label"].astype(int) * marks["beat"]


def _name(code: int) -> str:
    return labels.symbol(code) if code else "no beat"
