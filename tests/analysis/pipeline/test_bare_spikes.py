import numpy as np
import pytest

from ecgreview.analysis.pipeline.bare_spikes import reject_bare_spikes
from ecgreview.consensus.candidates import candidate_table
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.simulate import render_beats

FS, SECONDS = 250, 60
SPIKES = np.arange(1, 59) * FS
LOST = np.isin(SPIKES // FS, range(30, 35))


def paced(captures, symbol="V", delay_s=0.06):
    signal = render_beats(SPIKES[captures] / FS + delay_s, symbol, SECONDS, FS)[0]
    for lag, height in enumerate([3, -2, 0.5]):
        signal[SPIKES + lag] += height
    return Lead.prepare(signal, FS, Spans(), "II", 0)


def pressure(pulses):
    times = np.arange(SECONDS * FS) / FS
    waves = np.exp(-(((times[:, None] - SPIKES[pulses] / FS - 0.35) / 0.1) ** 2)).sum(axis=1)
    return Lead.prepare(70 + 50 * waves, FS, Spans(), "ABP", 2, pressure=True)


def rejected(leads, pressures=()):
    candidates = candidate_table(SPIKES, 0.95, True)
    reject_bare_spikes(candidates, leads, pressures)
    return SPIKES[~candidates["beat"]].tolist()


@pytest.mark.parametrize(("symbol", "delay_s"), [("V", 0.06), ("N", 0.2)], ids=["ventricular", "atrial"])
def test_only_the_spikes_with_no_complex_are_rejected(symbol, delay_s):
    assert rejected([paced(~LOST, symbol, delay_s)]) == SPIKES[LOST].tolist()


def test_a_complex_on_one_lead_proves_capture():
    assert not rejected([paced(~LOST), paced(LOST | ~LOST)])


def test_a_pulse_proves_capture():
    assert not rejected([paced(~LOST)], [pressure(LOST | ~LOST)])
    assert rejected([paced(~LOST)], [pressure(~LOST)]) == SPIKES[LOST].tolist()
