"""Ranks detectors against the consensus, with no reference annotations of the recordings."""

from collections.abc import Iterable

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.consensus.questions import beatless_spans
from ecgreview.core.annotations import Annotations
from ecgreview.evaluation.matching import compare, reach_of
from ecgreview.evaluation.scores import Score, score_of

AGAINST = {
    "local": "Ranked against the local consensus, whose network was fitted to other databases' references; "
    "--consensus classic is Kashif's method.",
    "classic": "Ranked against STAPLE, which is Kashif's method.",
    "vote": "Ranked against the majority vote.",
}
CAVEAT = "The scale is relative: scores are against the consensus, not the truth, and order the detectors."


def rank(analyses: Iterable[Analysis]) -> dict[str, Score]:
    """Return each detector's gross score against the consensus, best F1 first.

    Signal in which the consensus sees no beats to judge by is left out.
    """
    totals: dict[str, np.ndarray] = {}
    for analysis in analyses:
        blind = beatless_spans(analysis.alerts)
        consensus, reach = analysis.consensus(), reach_of(analysis.fs)
        for name, marks in analysis.detections().items():
            found = compare(consensus, Annotations.of(marks), reach, left_out=blind)
            score = score_of([(found, analysis.fs)])
            totals[name] = totals.get(name, 0) + np.array([score.tp, score.fn, score.fp])
    scores = {name: Score(*counts.tolist()) for name, counts in totals.items()}
    return dict(sorted(scores.items(), key=lambda item: -np.nan_to_num(item[1].f1)))
