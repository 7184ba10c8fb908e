import numpy as np
import pytest

from ecgreview.core.arrays import logistic
from ecgreview.core.models import load_model
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.spikes import find_spikes
from ecgreview.labels.classes import NAMES, class_probabilities, likeliest
from ecgreview.labels.columns import LOG_ODDS_FIELD
from ecgreview.labels.model import MODEL, Measured, judge_labels, log_odds
from ecgreview.labels.shapes import cut_waves, shape_leads
from ecgreview.labels.similar_beats import look_alikes, split
from ecgreview.labels.templates import Templates, by_falling_count
from ecgreview.labels.waveform_features import waveform_features
from ecgreview.rhythm.network import read_rhythm
from ecgreview.simulate import render_beats


def rhythm(pattern, fs=360, leads=2, rr=None):
    """Leads, places and symbols. V and A come early, with a pause after them."""
    symbols = np.resize(list(pattern), 120)
    early = np.isin(symbols, ["V", "A"])
    times = 1 + np.cumsum(0.8 * (1 - 0.3 * early + 0.3 * np.roll(early, 1)) if rr is None else rr)
    signals = render_beats(times, symbols, times[-1] + 1, fs, leads, seed=101)
    prepared = [Lead.prepare(signal, fs, Spans(), "", n) for n, signal in enumerate(signals)]
    return prepared, times * prepared[0].fs, symbols


def shapes_of(leads, places):
    return cut_waves(leads, [Spans()] * len(leads), places).shapes


def inputs_of(leads, places):
    beats, spikes = np.rint(places).astype(np.int64), find_spikes(leads)
    waveform = waveform_features(read_rhythm(leads, beats, spikes, len(leads[0].samples)), spikes, beats)
    waves = cut_waves(leads, [Spans()] * len(leads), places)
    return waves, waveform, places / leads[0].fs, np.ones(len(places), bool)


def suggested(leads, places):
    odds, _ = judge_labels(*inputs_of(leads, places))
    probabilities = class_probabilities(logistic(odds[LOG_ODDS_FIELD].T))
    assert probabilities.sum(axis=0) == pytest.approx(1, abs=1e-5)
    return "".join(NAMES[n] for n in likeliest(probabilities)).replace("paced", "/")


@pytest.mark.parametrize("pattern", ["N", "NV", "NNNNVNN", "NNNNNNANN", "/", "NNNNNNNNNN//////"])
@pytest.mark.parametrize(("fs", "count"), [(360, 1), (250, 2), (500, 3)])
def test_each_beat_gets_its_label(pattern, fs, count):
    leads, places, symbols = rhythm(pattern, fs, count)
    assert suggested(leads, places) == "".join(symbols).replace("A", "S")


def test_gain_and_polarity_change_no_label():
    leads, places, symbols = rhythm("NNNV")
    turned = [Lead.prepare(-3 * lead.source, 360, Spans(), "", 0) for lead in leads]
    assert suggested(turned, places) == "".join(symbols)


@pytest.mark.parametrize("dead", [(0, 10**6), (9000, 18000)])
def test_a_dead_lead_changes_no_label_and_mixes_no_template(dead):
    leads, places, symbols = rhythm("NNNV")
    leads[0] = Lead.prepare(leads[0].source, 360, Spans.of([dead]), "", 0)
    assert suggested(leads, places) == "".join(symbols)
    shapes, same = shapes_of(leads, places), np.ones(len(places), np.uint8)
    numbers, _ = Templates.fit(shapes, same).assign(shapes, same)
    assert not set(numbers[symbols == "V"]) & set(numbers[symbols == "N"])


@pytest.mark.parametrize("count", range(5))
def test_a_few_beats_are_normal(count):
    leads, places, _ = rhythm("N")
    assert suggested(leads, places[:count]) == "N" * count


def test_a_shape_does_not_depend_on_where_the_complex_is_marked():
    leads, places, _ = rhythm("N")
    on_r, on_s = shapes_of(leads, places), shapes_of(leads, places + 8)
    assert np.abs(on_r - on_s).max() < 0.1 * np.abs(on_r).max()


def test_of_twelve_leads_three_far_apart_are_used():
    names = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
    leads = [Lead.prepare(np.zeros(0), 250, Spans(), name, 0) for name in names]
    assert [lead.name for lead in shape_leads(leads)] == ["II", "V1", "V5"]


def test_split_and_look_alikes_find_the_ventricular_beats():
    leads, places, symbols = rhythm("NNNNNNNNNV")
    shapes, ventricular = shapes_of(leads, places).astype(np.float16), np.flatnonzero(symbols == "V")
    assert np.array_equal(np.flatnonzero(split(shapes)), ventricular)
    found = look_alikes(shapes, shapes[ventricular[3]])
    assert found[0] == ventricular[3]
    assert sorted(found) == list(ventricular)
    assert not len(look_alikes(shapes[symbols == "N"], shapes[ventricular[3]]))


@pytest.mark.parametrize("count", [0, 1, 7])
def test_equal_shapes_are_not_split(count):
    leads, places, _ = rhythm("N")
    assert split(shapes_of(leads, places)[[0] * count]).tolist() == [False] * count


def test_the_largest_template_is_numbered_0():
    assert by_falling_count(np.array([4, -1, 2, 2, 0, 2, 4])).tolist() == [1, -1, 0, 0, 2, 0, 1]


def test_a_network_takes_its_features_by_name_and_every_measured_one_is_read():
    leads, places, _ = rhythm("NNVNNA")
    measured = Measured.of(*inputs_of(leads, places))
    features = measured.all_features(*np.full((3, len(places)), -4.0))
    assert set(features) == {name for names in MODEL.inputs.values() for name in names}
    weights, backwards = load_model(MODEL).weights, dict(reversed(features.items()))
    for name in MODEL.outputs:
        assert np.array_equal(log_odds(weights, name, backwards), log_odds(weights, name, features))
