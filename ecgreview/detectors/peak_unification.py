"""Peak unification: every mark of one beat moves to the same sample, its R peak.

Kashif, Jonas and Deserno, IEEE Trans Biomed Eng 64(9), 2017, section II-B, take the maximum near each
mark. Marks on the two sides of a complex would see different maxima, and a tall T wave would draw some,
so here a mark first climbs to the centre of its complex, and the peak is sought from there.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.conditioning.normalising import SHAPE_BAND_HZ
from ecgreview.dsp.extremes import highest_near
from ecgreview.dsp.filters import derivative, moving_average

QRS_BAND_HZ = (5.0, 15.0)
QRS_S = 0.1
CLIMBS_S = (0.1, 0.08)  # the second gathers the marks that stopped on the flank
PEAK_REACH_S = 0.06
DOWNWARD_RATIO = 2.2  # the lead is upright, so only a complex of another shape is marked at its trough


def unify(lead: Lead, marks: Array) -> Array:
    """Return the R peaks of the marked beats at the working rate: sorted, unique and outside gaps."""
    peaks = np.unique(r_peaks(lead, marks))
    return peaks[~lead.gaps.contains(peaks)]


def r_peaks(lead: Lead, marks: Array) -> Array:
    """Return the R peak of each mark's beat, in the order of the marks."""
    centres = np.asarray(marks, np.int64)
    if not len(centres):
        return centres
    if "peaks" not in lead.cache:
        lead.cache["peaks"] = _energy(lead), -lead.band(*SHAPE_BAND_HZ)
    energy, inverted = lead.cache["peaks"]
    for reach in map(lead.samples_in, CLIMBS_S):
        centres = highest_near(energy, centres, reach, reach)
    shape, reach = lead.band(*SHAPE_BAND_HZ), lead.samples_in(PEAK_REACH_S)
    tops, troughs = highest_near(shape, centres, reach, reach), highest_near(inverted, centres, reach, reach)
    return np.where(inverted[troughs] > DOWNWARD_RATIO * shape[tops], troughs, tops)


def _energy(lead: Lead) -> Array:
    """Return the smoothed square of the slope, which has one peak for each complex."""
    width = lead.samples_in(QRS_S)
    return moving_average(moving_average(derivative(lead.band(*QRS_BAND_HZ)) ** 2, width), width // 2)
