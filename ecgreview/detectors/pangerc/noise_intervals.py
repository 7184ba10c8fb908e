"""The noise intervals of an ECG lead, after Pangerc and Jager, Physiol Meas 36, 2015, section 2.4.

The noise function is the lead's energy at 24–56 Hz. Its envelope ignores a QRS complex, which is narrow.
Noise is where that envelope stays above 1.3 times the function's mean around the learned beats nearby.
Where none were learned, the mean of a usual clean lead stands in.

Slow artefacts, such as a moving electrode, have little energy in that band and often go unseen.
"""

import numpy as np

from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.pangerc.detection_function import lead_functions
from ecgreview.detectors.pangerc.repetitive_learning import BLOCK, STEP, envelope
from ecgreview.dsp.blocks import upsample

ELEMENT_S = 0.3
ABOVE_USUAL = 1.3
CLEAN_MEAN = 0.12  # for complexes 1 high
SHORTEST_S = 0.5


def noise_intervals(lead: Lead) -> Spans:
    """Return the lead's noise intervals at the working rate, without its gaps, computed once."""
    if "noise_intervals" not in lead.cache:
        lead.cache["noise_intervals"] = _find(lead) if len(lead.samples) else Spans()
    return lead.cache["noise_intervals"]


def _find(lead: Lead) -> Spans:
    functions = lead_functions(lead)
    usual = np.nan_to_num(functions.usual_noise, nan=CLEAN_MEAN)
    floor = envelope(functions.noise, round(ELEMENT_S * functions.rate))
    noisy = Spans.where(floor > upsample(ABOVE_USUAL * usual, BLOCK, len(floor)))
    return noisy.at_least(SHORTEST_S * functions.rate).scaled(STEP).clipped(0, len(lead.samples)) - lead.gaps
