"""The wfdb package's GQRS, on the lead as it was recorded. It marks a complex near its onset."""

import numpy as np
from wfdb.processing import gqrs_detect

from ecgreview.core.arrays import Array
from ecgreview.detectors.gqrs import GAIN


def detect(ecg: Array, fs: float) -> Array:
    marks = np.asarray(
        gqrs_detect(d_sig=np.rint(GAIN * ecg).astype(np.int64), fs=fs, adc_gain=GAIN, adc_zero=0)
    )
    return marks[(marks >= 0) & (marks < len(ecg))]
