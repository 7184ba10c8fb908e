"""Bashar et al. 2019: 0.5–20 Hz, and peaks above 15% and troughs below 10% of the extremes of each 30 s.

Left open: the clipping, which is left out; the rest is as in `detectors.verb`.
"""

from ecgreview.core.arrays import is_near
from ecgreview.detectors import verb as paper
from ecgreview.detectors.as_published.steps import butterworth, window_maxima
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.extremes import local_maxima

PASS_BAND_HZ, SEGMENT_S, TOP_SHARE = (0.5, 20.0), 30.0, 0.15


def detect(lead: Lead) -> Detection:
    rebuilt = paper.BANK.reconstruct(
        butterworth(lead.samples, lead.fs, *PASS_BAND_HZ).astype(lead.samples.dtype)
    )
    sides = []
    for side, share in ((-rebuilt, paper.OPPOSITE_SHARE), (rebuilt, TOP_SHARE)):
        threshold = share * window_maxima(side, lead.samples_in(SEGMENT_S))
        peaks = local_maxima(side, lead.samples_in(paper.SHORTEST_RR_S), 0)
        sides.append(peaks[side[peaks] > threshold[peaks]])
    troughs, tops = sides
    tops = tops[is_near(tops, troughs, lead.samples_in(paper.PAIR_REACH_S))]
    return Detection(tops[paper.is_high_enough(tops / lead.fs, rebuilt[tops])], rebuilt, threshold)
