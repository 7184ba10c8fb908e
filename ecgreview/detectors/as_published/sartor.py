"""Sartor et al. 2014: the frontal leads at their own sizes, and a threshold for each 2 s.

Left open: the threshold, half the window's maximum, and the least distance of two beats, 200 ms.

Departures:
- With no frontal lead, the first lead is read. His sum would be zero.
- Kashif moves each mark to the signal's maximum (section II-B), which is left to the consensus here.
"""

from ecgreview.core.arrays import Array
from ecgreview.detectors.as_published.steps import REFRACTORY_S, samples_in, window_maxima
from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.kashif.gaussian_filters import WIDE_ALPHA, band_kernel, gaussian_window
from ecgreview.detectors.kashif.sartor import is_frontal
from ecgreview.detectors.plugins import at_own_rate
from ecgreview.dsp.extremes import local_maxima
from ecgreview.dsp.filters import convolve

WINDOW_S, SHARE = 2.0, 0.5


def detect(channels: ChannelSet) -> Detection:
    leads, fs = (
        [lead for lead in channels.leads if is_frontal(lead.name)] or channels.leads[:1],
        channels.source_fs,
    )
    squares: list[Array] = [convolve(lead.source - lead.source[0], band_kernel(fs)) ** 2 for lead in leads]
    feature = convolve(sum(squares[1:], squares[0]), gaussian_window(fs, WIDE_ALPHA))
    threshold = SHARE * window_maxima(feature, samples_in(WINDOW_S, fs))
    peaks = local_maxima(feature, samples_in(REFRACTORY_S, fs), 0)
    return at_own_rate(leads[0], peaks[feature[peaks] > threshold[peaks]], feature, threshold)
