"""Group doubtful marks and alerts into questions: short spans, each with its expected number of errors."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans

# Why a span is asked about as a whole, when no single mark is the reason.
ALERT = np.dtype([("start", "<i8"), ("stop", "<i8"), ("errors", "<f4"), ("kind", "S16")])
QUESTION = np.dtype(
    [
        ("start", "<i8"),
        ("stop", "<i8"),
        ("priority", "<f4"),
        ("focus", "<i8"),  # the sample of the greatest doubt
        ("doubts", "<i4"),  # how many marks are doubtful
        ("alert", "S16"),  # the alert's kind, where one outweighs the marks
    ]
)

LEAST_DOUBT = 0.001  # a surer mark is not asked about
WORTH_A_LOOK = 0.01  # a smaller question waits at the end of the list, and does not catch the eye
_NEIGHBOUR_S = 1.2  # doubts closer than this are one question
_LONGEST_S = 4.0  # so that a question fits on any page, and takes one glance
_CONTEXT_S = 0.3


def doubt_of(probability: Array, beat: Array) -> Array:
    """Return the probability that each mark is wrong: a false beat, or a true one that was rejected."""
    return np.where(beat, 1 - probability, probability)


def beatless_spans(alerts: Array) -> Spans:
    """Return the spans of flutter, of unreadable signal, and of a rate beyond the limit.

    Each is one question as a whole, so the marks inside it are not asked about.
    """
    whole = alerts[np.isin(alerts["kind"], (b"flutter", b"unreadable", b"too fast"))]
    return Spans(whole["start"], whole["stop"])


def find_questions(sample: Array, doubt: Array, alerts: Array, fs: float, samples: int) -> Array:
    """Return a QUESTION table in time order, from the doubt of each mark and from the alerts."""
    doubtful = np.flatnonzero(doubt >= LEAST_DOUBT)
    doubtful = doubtful[~beatless_spans(alerts).contains(sample[doubtful])]
    context = round(_CONTEXT_S * fs)
    items = np.zeros(len(doubtful) + len(alerts), QUESTION)
    marks, spans = items[: len(doubtful)], items[len(doubtful) :]
    marks["focus"], marks["priority"], marks["doubts"] = sample[doubtful], doubt[doubtful], 1
    marks["start"], marks["stop"] = marks["focus"] - context, marks["focus"] + context
    spans["start"], spans["stop"] = alerts["start"], alerts["stop"]
    spans["priority"], spans["alert"] = alerts["errors"], alerts["kind"]
    spans["focus"] = (alerts["start"] + alerts["stop"]) // 2
    questions = _grouped(items, fs)
    questions["start"] = np.maximum(questions["start"], 0)
    questions["stop"] = np.minimum(questions["stop"], samples)
    return questions


def _grouped(items: Array, fs: float) -> Array:
    """Merge neighbouring items into questions that do not overlap, and sum their priorities."""
    if not len(items):
        return items
    # An item's core is what its question must hold: the mark itself, or all of an alert's span.
    is_alert = items["doubts"] == 0
    core_start = np.where(is_alert, items["start"], items["focus"])
    core_stop = np.where(is_alert, items["stop"], items["focus"] + 1)
    order = np.argsort(core_start, kind="stable")
    items, core_start, core_reach = items[order], core_start[order], np.maximum.accumulate(core_stop[order])
    gap = np.append(np.inf, items["start"][1:] - np.maximum.accumulate(items["stop"])[:-1])
    new_run = gap > (_NEIGHBOUR_S - 2 * _CONTEXT_S) * fs
    # Cut long runs of doubt into pieces, but never through a core.
    piece = (core_start - core_start[new_run][np.cumsum(new_run) - 1]) // round(_LONGEST_S * fs)
    can_cut = np.append(True, core_start[1:] >= core_reach[:-1])
    begins = new_run | ((np.diff(piece, prepend=0) != 0) & can_cut)
    first, group = np.flatnonzero(begins), np.cumsum(begins) - 1
    questions = items[np.lexsort((-items["priority"], group))[first]]
    questions["start"] = np.minimum.reduceat(items["start"], first)
    questions["stop"] = np.maximum.reduceat(items["stop"], first)
    questions["priority"] = np.add.reduceat(items["priority"], first)
    questions["doubts"] = np.add.reduceat(items["doubts"], first)
    # Accepting one question must not accept a mark of the next.
    middle = (questions["stop"][:-1] + questions["start"][1:]) // 2
    border = np.clip(middle, core_reach[first[1:] - 1], core_start[first[1:]])
    questions["stop"][:-1] = np.minimum(questions["stop"][:-1], border)
    questions["start"][1:] = np.maximum(questions["start"][1:], border)
    return questions
