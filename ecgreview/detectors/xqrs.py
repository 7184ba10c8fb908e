"""The XQRS detector of the wfdb package, with its default settings.

Steps: band-pass at 5–20 Hz, filter with a Ricker wavelet and square. The threshold lies between the
running heights of beats and of other peaks, first learnt from eight beats; a long RR interval is searched
again at half of it.

Departures: it is given the prepared lead, cut at LIMIT and lengthened at both ends.

Weaknesses: it is slow. The threshold moves only when a beat is found, so after a large artefact it can
stay above the beats. It remembers all that went before, so the start of a chunk can change a doubtful beat.
"""

import numpy as np
from wfdb.processing import XQRS

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead

LIMIT = 2.5  # typical QRS heights; one higher spike can lift the threshold above every later beat
PADDING_S = 0.5  # the library's filters refuse a short signal, and it takes no beat in the first 200 ms


class _ThresholdRecorder(XQRS):
    """XQRS that records its threshold after each beat. The library keeps only the last."""

    def __init__(self, samples: Array, fs: float) -> None:
        super().__init__(samples, fs)
        self.thresholds: list[float] = []

    def _update_qrs(self, peak_num: int, backsearch: bool = False) -> None:
        super()._update_qrs(peak_num, backsearch)
        self.thresholds.append(self.qrs_thr)


def detect(lead: Lead) -> Detection:
    """Detect the beats in one lead."""
    padding, length = lead.samples_in(PADDING_S), len(lead.samples)
    samples = np.pad(np.clip(lead.samples, -LIMIT, LIMIT).astype(np.float64), padding, mode="linear_ramp")
    if not samples.any():
        return Detection(np.zeros(0, np.int64))
    library = _ThresholdRecorder(samples, lead.fs)
    with np.errstate(invalid="ignore", divide="ignore"):  # It scales flat pieces to unit length.
        library.detect(verbose=False)
    beats = np.asarray(library.qrs_inds, np.int64) - padding
    levels = np.array(library.thresholds or [library.qrs_thr])
    return Detection(
        beats,
        library.sig_i[padding:-padding],
        lambda: levels[np.maximum(np.searchsorted(beats, np.arange(length)) - 1, 0)],
    )
