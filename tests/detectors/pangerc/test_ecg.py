"""The parts of Pangerc and Jager's ECG detector that have an answer of their own."""

import numpy as np
import pytest

from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.pangerc import ecg as pangerc
from ecgreview.detectors.pangerc.noise_intervals import noise_intervals
from ecgreview.simulate import render_beats

FS = 250
SECONDS = 60
TIMES = np.arange(0.6, SECONDS - 0.5, 0.8)


def lead_of(raw):
    return Lead.prepare(raw, FS, Spans(), "ECG", 0)


def find(ecg):
    return pangerc.detect(ChannelSet([lead_of(raw) for raw in ecg], [], FS)).beats / FS


def add_noise(raw, start, stop, size):
    raw[start * FS : stop * FS] += np.random.default_rng(0).normal(0, size, (stop - start) * FS)


def test_noise_interval_is_the_burst():
    raw = render_beats(TIMES, "N", SECONDS, FS, leads=1)[0]
    assert not len(noise_intervals(lead_of(raw)))
    add_noise(raw, 20, 26, 0.5)
    found = noise_intervals(lead_of(raw))
    assert not len(found - Spans.one(round(19.7 * FS), round(26.3 * FS)))
    assert found.total > 5 * FS


@pytest.mark.parametrize("length", [0, 1, 10, 1000])
def test_flat_lead_has_no_noise(length):
    assert not len(noise_intervals(lead_of(np.zeros(length))))


def test_atrial_pacing_spikes_are_not_beats():
    ecg = render_beats(TIMES, "N", SECONDS, FS, leads=1)
    height = np.abs(ecg).max()
    for at in np.rint((TIMES - 0.24) * FS).astype(int):
        ecg[0, at : at + 4] += 1.5 * height
    assert find(ecg) == pytest.approx(TIMES, abs=0.04)


def test_fast_bigeminy_is_not_pacing():
    times = np.cumsum(np.tile([0.46, 0.34], 74))
    assert find(render_beats(times, "NV" * 74, SECONDS, FS, leads=1)) == pytest.approx(times, abs=0.08)


@pytest.mark.parametrize("fault", ["noise", "dropout"])
def test_each_lead_covers_for_the_other(fault):
    ecg = render_beats(TIMES, "N", SECONDS, FS, leads=2)
    for raw, start in zip(ecg, (10, 40), strict=True):
        if fault == "noise":
            add_noise(raw, start, start + 10, 1.0)
        else:
            raw[start * FS : (start + 10) * FS] = np.nan
    assert find(ecg) == pytest.approx(TIMES, abs=0.04)
