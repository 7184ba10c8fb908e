import numpy as np
import pytest

from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.kashif import sartor
from ecgreview.simulate import render_beats

FS = 250
TIMES = np.arange(0.5, 29.6, 1.0)


def found(*channels):
    leads = [Lead.prepare(raw, FS, Spans(), name, i) for i, (name, raw) in enumerate(channels)]
    return sartor.detect(ChannelSet(leads, [], FS)).beats / FS


def ecg(times=TIMES, lost_s=0):
    samples = render_beats(times, "N", 30, FS, leads=1)[0]
    samples[: lost_s * FS] = np.nan
    return samples


@pytest.mark.parametrize("names", [("I", "aVF"), ("MLII", "MLIII"), ("ECG I", "ECG_II")])
def test_chest_leads_stay_out_of_the_frontal_vector(names):
    beats = found(("V1", ecg(TIMES[:-1] + 0.5)), *((name, ecg()) for name in names))
    assert beats == pytest.approx(TIMES, abs=0.03)


def test_a_chest_lead_stands_in_where_the_frontal_leads_drop_out():
    beats = found(("I", ecg(lost_s=15)), ("II", ecg(lost_s=15)), ("V1", ecg()))
    assert beats == pytest.approx(TIMES, abs=0.03)


def test_one_lead_of_many_is_enough():
    beats = found(("V1", ecg()), *((f"V{n}", ecg(lost_s=15)) for n in range(2, 7)))
    assert beats == pytest.approx(TIMES, abs=0.03)
