"""Count the errors that are left after reading a database's questions, the highest priority first."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scoring import references, rows_of

from ecgreview.core.arrays import MATCH_S

LEAST_COST_S = 2.0  # of signal, to read even the shortest question


def errors_left(database: str, out: Path, shares: Sequence[float]) -> list[int]:
    """Return the missed and extra beats that are left after reading each share of the signal's length.

    The questions of all records make one queue. Reading one corrects every error in it or within 150 ms.
    """
    every = references(database)
    questions = np.array(
        [
            (number, row["start_s"], row["end_s"], row["priority"])
            for number, reference in enumerate(every)
            for row in rows_of(out / f"{reference.record.name}.queue.csv")
        ],
        float,
    ).reshape(-1, 4)
    owner, start_s, end_s, _ = questions[np.argsort(-questions[:, 3], kind="stable")].T
    read_s = np.cumsum(np.maximum(end_s - start_s, LEAST_COST_S))

    corrected_after_s = []
    for number, reference in enumerate(every):
        for error_s in reference.errors(reference.written(out)) / reference.fs:
            shows_it = (owner == number) & (start_s - MATCH_S <= error_s) & (error_s <= end_s + MATCH_S)
            corrected_after_s.append(read_s[shows_it].min(initial=np.inf))
    whole_s = sum(reference.duration_s for reference in every)
    return [int(np.count_nonzero(np.array(corrected_after_s) > share * whole_s)) for share in shares]
