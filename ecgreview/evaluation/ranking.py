"""Ranks detectors against the consensus, with no reference annotations, as in Kashif's study."""

from collections.abc import Iterable

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.consensus.questions import beatless_spans
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S
from ecgreview.evaluation.matching import compare
from ecgreview.evaluation.scores import Score, score_of

CAVEAT = "The scale is relative: scores are against the consensus, not the truth, and order the detectors."


def rank(analyses: Iterable[Analysis]) -> dict[str, Score]:
    """Return each detector's gross score against the consensus, best F1 first.

    Signal in which the consensus sees no beats to judge by is left out.
    """
    totals: dict[str, np.ndarray] = {}
    for analysis in analyses:
        blind = beatless_spans(analysis.alerts)
        consensus, reach = analysis.consensus(), round(MATCH_S * analysis.fs)
        for name, marks in analysis.detections().items():
            found = compare(consensus, Annotations.of(marks), reach, left_out=blind)
            score = score_of([(found, analysis.fs)])
            totals[name] = totals.get(name, 0) + np.array([score.tp, score.fn, score.fp])
    scores = {name: Score(*counts.tolist()) for name, counts in totals.items()}
    return dict(sorted(scores.items(), key=lambda item: -np.nan_to_num(item[1].f1)))
