"""Ding et al. 2014, with no low-pass and with candidates 200 ms apart.

The paper gives no values for its threshold's constants, so they stay those of `detectors.ding`.
"""

from ecgreview.detectors import ding
from ecgreview.detectors.as_published.steps import REFRACTORY_S
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead

BASELINE_HZ = 1.0


def detect(lead: Lead) -> Detection:
    return ding.detect(lead, (BASELINE_HZ, lead.fs), REFRACTORY_S)
