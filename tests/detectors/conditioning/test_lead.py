import numpy as np
import pytest

from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead, chunk_grid
from ecgreview.simulate import render_beats

TIMES = np.arange(0.5, 119.5, 0.8)


def prepared(raw, fs=360, dropouts=None, pressure=False):
    return Lead.prepare(raw, fs, dropouts or Spans(), "II", 0, pressure)


def heights(lead, times):
    return lead.samples[np.rint(times * lead.fs).astype(int)]


@pytest.mark.parametrize("fs", [50, 128, 250, 257.3, 360, 513.625, 4000])
def test_a_grid_step_is_a_thousand_working_samples(fs):
    lead = prepared(np.zeros(3 * chunk_grid(fs)), fs)
    assert lead.fs == pytest.approx(250, rel=0.003)
    assert lead.to_source(np.array([0, 2000])).tolist() == [0, 2 * chunk_grid(fs)]
    assert lead.from_source(np.array([chunk_grid(fs), 10**9])).tolist() == [1000, len(lead.samples) - 1]


def test_complexes_are_upright_and_about_one_high_after_the_electrodes_change():
    raw = render_beats(TIMES, "N", 120, 360)[0]
    raw[round(60.1 * 360) :] *= -6
    lead = prepared(raw + 40)
    assert lead.samples.dtype == np.float32
    assert heights(lead, TIMES[np.abs(TIMES - 60) > 10]) == pytest.approx(1.2, abs=0.4)


def test_a_pressure_keeps_its_unit():
    raw = 100 + 20 * np.sin(np.arange(3600) / 360 * 7)
    expected = 100 + 20 * np.sin(np.arange(2500) / 250 * 7)
    assert prepared(raw, pressure=True).samples == pytest.approx(expected, abs=0.2)


def test_a_long_gap_is_quiet_until_filled_and_the_input_is_kept():
    raw = render_beats(TIMES, "N", 120, 360)[0]
    raw[3600:36000] = np.nan
    lead = prepared(raw)
    assert np.isnan(raw[3600:36000]).all()
    assert lead.gaps == Spans.one(2500, 25000)
    assert np.abs(lead.samples[3000:24000]).max() < 0.01
    filled, outside = lead.with_gaps_filled().samples, ~lead.gaps.mask(len(lead.samples))
    assert filled[3000:24000].reshape(-1, 500).max(axis=1).min() > 0.7
    assert np.array_equal(filled[outside], lead.samples[outside])
