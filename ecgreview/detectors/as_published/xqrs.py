"""The wfdb package's XQRS, on the lead as it was recorded."""

import numpy as np
from wfdb.processing import xqrs_detect

from ecgreview.core.arrays import Array


def detect(ecg: Array, fs: float) -> Array:
    with np.errstate(invalid="ignore", divide="ignore"):  # It scales flat pieces to unit length.
        return np.asarray(xqrs_detect(ecg, fs, verbose=False)).clip(0, len(ecg) - 1)
