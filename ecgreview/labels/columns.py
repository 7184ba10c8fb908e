"""What the analysis stores of each candidate for the label model. Reading it needs no compiled code."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.labels.classes import CHAIN

LABEL_ODDS = np.dtype(
    [
        ("chain", "<f2", len(CHAIN)),  # the log-odds of a yes to each question of CHAIN
        ("fibrillation", "<f2"),  # the log-odds of atrial fibrillation, from the intervals and the V beats
        ("wide", "<f2"),  # the rhythm network's log-odds that it is ventricular
        ("p_fit", "<f2"),  # its P wave's correlation with those of the beats around it
        ("stratum", "<u2"),  # see `crowds.strata_of`
    ]
)

# What is assumed of a beat that the ECG does not show: the log-odds of CHAIN.
UNSEEN = (-7.0, -6.0, -4.0, -4.0)

# The traits by which, beside shape and P wave, one beat of a patient is like another. Each has the difference
# at which that begins to matter.
TRAITS = {
    "early, near": 0.2,
    "before": 0.3,
    "after over before": 0.4,
    "against earlier": 0.3,
    "against recent": 0.3,
    "against recent mean": 0.3,
    "rr says S, given shapes": 5.0,
    "premature -1": 1.0,
    "conducted -1": 1.0,
    "P fit, near": 0.8,
    "P apart, near": 1.5,
    "apart": 1.5,
    "T apart, most": 1.5,
    "QRS fit, least": 1.5,
    "slowness over usual": 0.3,
}


def unjudged(count: int) -> Array:
    """Return the LABEL_ODDS of candidates of which nothing is known."""
    odds = np.zeros(count, LABEL_ODDS)
    odds["chain"] = UNSEEN
    return odds
