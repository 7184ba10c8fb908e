"""The table that every consensus method returns: one row per possible beat."""

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array

CANDIDATE = np.dtype(
    [
        ("sample", "<i8"),
        ("probability", "<f4"),
        ("beat", "?"),  # False: rejected, and shown as a ghost
        ("label", "u1"),
        ("seen", "<u8"),  # bit i: the analysis's detector i marked it, on some lead
    ]
)


def candidate_table(sample: Array, probability: Array, beat: Array) -> Array:
    """Return a CANDIDATE table with these columns, and every row labelled normal."""
    table = np.zeros(len(sample), CANDIDATE)
    table["sample"], table["probability"], table["beat"] = sample, probability, beat
    table["label"] = labels.NORMAL
    return table
