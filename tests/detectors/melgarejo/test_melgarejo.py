"""The lead combinations of Melgarejo-Meseguer et al.: their quorums, projections and counts of leads."""

import numpy as np
import pytest

from ecgreview.core.arrays import is_near
from ecgreview.core.spans import Spans
from ecgreview.detectors import registry
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.melgarejo.ica import spikiest_direction
from ecgreview.detectors.melgarejo.lead_vote import coupled
from ecgreview.detectors.melgarejo.pca import principal_direction
from ecgreview.detectors.runner import run_detector
from ecgreview.simulate import render_beats

FS = 250
SECONDS = 30
TIMES = np.arange(0.5, SECONDS - 0.4, 0.8)
COMBINATIONS = ["poll", "leadand", "leador", "coupling", "rms", "pca", "ica"]


def find(name, ecg):
    leads = [Lead.prepare(raw, FS, Spans(), f"ECG{i}", i) for i, raw in enumerate(ecg)]
    return run_detector(registry.get(name), ChannelSet(leads, [], FS)).beats / FS


@pytest.mark.parametrize("name", COMBINATIONS)
@pytest.mark.parametrize("leads", [1, 2, 12])
def test_any_count_of_leads(name, leads):
    ecg = render_beats(TIMES, "N", SECONDS, FS, leads=leads)
    found = find(name, ecg)
    assert found == pytest.approx(TIMES, abs=0.04)
    assert np.array_equal(found, find(name, ecg))


@pytest.mark.parametrize("name", COMBINATIONS)
@pytest.mark.parametrize("fault", ["dropout", "dead", "noise", "copy"])
def test_one_good_lead_is_enough(name, fault):
    ecg = render_beats(TIMES, "N", SECONDS, FS, leads=2)
    if fault == "dropout":
        ecg[0, round(9.7 * FS) : round(19.3 * FS)] = np.nan
    else:
        noise = np.random.default_rng(0).normal(size=ecg.shape[1])
        ecg[0] = {"dead": np.nan, "noise": noise, "copy": ecg[1]}[fault]
    assert find(name, ecg) == pytest.approx(TIMES, abs=0.04)


@pytest.mark.parametrize(("name", "quorum"), [("leador", 1), ("coupling", 2), ("poll", 3), ("leadand", 5)])
def test_quorum_of_five_leads(name, quorum, monkeypatch):
    # Equation 2 would damp a beat that few leads show before it came to the vote.
    monkeypatch.setattr("ecgreview.detectors.melgarejo.lead_vote.coupled", lambda energies, present: energies)
    # Lead i lacks the first i of these beats, so they are seen by one, two, three and four leads.
    contested = TIMES[[6, 13, 20, 27]]
    ecg = [render_beats(np.setdiff1d(TIMES, contested[:i]), "N", SECONDS, FS, seed=i)[0] for i in range(5)]
    found = find(name, ecg)
    assert is_near(contested, found, 0.04).tolist() == [seen >= quorum for seen in (1, 2, 3, 4)]


def test_two_leads_follow_equation_2():
    energies = np.array([[4.0, 1.0, 5.0], [9.0, 16.0, 7.0]])
    present = np.array([[True, True, True], [True, True, False]])
    features = coupled(energies, present)
    assert features[:, :2] ** 1.5 == pytest.approx(np.array([[4 * 3, 1 * 4], [9 * 2, 16 * 1]]), rel=1e-4)
    assert features[:, 2] == pytest.approx([5, 0], rel=1e-4)


def test_principal_direction_is_the_long_axis():
    rng, axis = np.random.default_rng(1), np.array([0.6, -0.8, 0])
    signals = np.outer(axis, rng.normal(0, 5, 4000)) + rng.normal(size=(3, 4000))
    assert abs(principal_direction(signals) @ axis) > 0.999


def test_ica_recovers_spikes_from_under_a_larger_wave():
    spikes = np.where(np.arange(6000) % 200 == 0, 1.0, 0)
    wave = 0.2 * np.sin(np.arange(6000) / 7)
    signals = np.array([[1, 1], [-0.3, 0.8]]) @ [spikes, wave]
    recovered = spikiest_direction(signals) @ signals
    assert np.abs(recovered) == pytest.approx(np.hypot(1, 0.3) * spikes, abs=0.02)
