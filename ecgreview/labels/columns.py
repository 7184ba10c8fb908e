"""What the analysis stores of each candidate for the label model. Reading it needs no compiled code."""

import numpy as np

from ecgreview.core.arrays import Table
from ecgreview.labels.classes import DICHOTOMIES

# Stored analyses hold these names, so they cannot change without a migration.
CLUSTERS_TABLE = "crowds"  # a CLUSTER row for each cluster
MEMBERSHIP_TABLE = "crowd"  # each candidate's cluster
LOG_ODDS_FIELD = "chain"

LABEL_ODDS = np.dtype(
    [
        (LOG_ODDS_FIELD, "<f2", len(DICHOTOMIES)),  # the log-odds of a yes to each of DICHOTOMIES
        ("p_fit", "<f2"),  # its P wave's correlation with those of the beats around it
        ("stratum", "<u2"),  # see `clusters.strata_of`
    ]
)

# The log-odds of the DICHOTOMIES for a beat that no lead shows.
UNSEEN = (-7.0, -6.0, -4.0, -4.0)

# The features by which, beside shape and P wave, one beat of a patient is like another. Each has the
# difference at which that begins to matter.
SIMILARITY_FEATURES = {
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


def unjudged(count: int) -> Table:
    """Return the LABEL_ODDS of candidates of which nothing is known."""
    odds = np.zeros(count, LABEL_ODDS)
    odds[LOG_ODDS_FIELD] = UNSEEN
    return odds
