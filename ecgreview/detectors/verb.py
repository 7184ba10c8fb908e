"""Bashar, Noh, Walkey, McManus and Chon, "VERB: VFCDM-based electrocardiogram reconstruction and beat
detection algorithm", IEEE Access 7, 2019.

Steps: band-pass at 0.5–20 Hz, decompose by variable-frequency complex demodulation, and add up components
2 to 4. That leaves out the baseline and most of the T wave, and gives each complex a spike on both sides
of zero. Peaks are at most 250 a minute, and one counts only if a peak on the other side lies next to it.
A peak whose neighbour makes a rate above 170 or 120 a minute needs 60% or 40% of the mean height of its two
neighbours, with heights clipped first.

Departures:
- The paper gives no width for the components. They are 10 Hz wide here, at every sampling rate.
- The band-pass is 3–25 Hz, which keeps out tall T waves and some electrode motion.
- The level, at which heights are also clipped, is the median of the 2 s maxima within a sliding 30 s and
  has a floor for pauses. The paper takes the maximum of a fixed segment, which one artefact would set.
  The median is lower, so the main peak needs 20% of it instead of 15%.
- The larger side of a complex is its main peak, not always the top, so that a downward ventricular beat
  is judged and marked by its trough.

Weaknesses: a small premature beat close to a large one is dropped. Nothing but height tells a beat from
an artefact or from a very steep T wave.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import block_max, running_median, upsample
from ecgreview.dsp.extremes import highest_near, local_maxima
from ecgreview.dsp.vfcdm import Bank

PASS_BAND_HZ = (3.0, 25.0)
BANK = Bank(period=25, step=10, bands=(1, 2, 3))  # components 2 to 4, 10 Hz wide: 5–35 Hz
BLOCK = 500  # working samples, 2 s
SEGMENT_REACH = 7  # blocks on each side, 30 s in all
LOWEST_LEVEL = 0.3  # a usual complex gives about 0.5
PEAK_SHARE = 0.2
OPPOSITE_SHARE = 0.1
PAIR_REACH_S = 0.08
SHORTEST_RR_S = 60 / 250
CLOSE_RR_S = (60 / 170, 60 / 120)
CLOSE_SHARES = (0.6, 0.4, 0.0)


def detect(lead: Lead) -> Detection:
    """Detect the beats in one lead."""
    rebuilt = BANK.reconstruct(lead.band(*PASS_BAND_HZ))
    size = np.abs(rebuilt)
    levels = np.maximum(running_median(block_max(size, BLOCK), SEGMENT_REACH), LOWEST_LEVEL)

    peaks = local_maxima(size, lead.samples_in(SHORTEST_RR_S), PEAK_SHARE * LOWEST_LEVEL)
    reach, level = lead.samples_in(PAIR_REACH_S), levels[peaks // BLOCK]
    tops, bottoms = (highest_near(side, peaks, reach, reach) for side in (rebuilt, -rebuilt))
    opposite = np.minimum(rebuilt[tops], -rebuilt[bottoms])
    is_paired = (size[peaks] > PEAK_SHARE * level) & (opposite > OPPOSITE_SHARE * level)
    peaks, clipped = peaks[is_paired], np.minimum(size[peaks], level)[is_paired]
    beats = peaks[is_high_enough(peaks / lead.fs, clipped)]
    return Detection(beats, rebuilt, lambda: upsample(PEAK_SHARE * levels, BLOCK, len(rebuilt)))


def is_high_enough(times: Array, heights: Array) -> Array:
    """Return which peaks reach their share of the mean height of their two neighbours.

    The closer the nearer neighbour is, the larger is that share.
    """
    if len(times) < 2:
        return np.ones(len(times), bool)
    intervals = np.diff(times, prepend=-np.inf, append=np.inf)
    shares = np.take(CLOSE_SHARES, np.searchsorted(CLOSE_RR_S, np.minimum(intervals[:-1], intervals[1:])))
    beside = np.pad(heights, 1, mode="reflect")
    return heights >= shares * (beside[:-2] + beside[2:]) / 2
