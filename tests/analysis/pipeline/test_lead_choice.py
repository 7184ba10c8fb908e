import numpy as np

from ecgreview.analysis.pipeline.lead_choice import best_few
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.simulate import render_beats


def test_the_first_lead_and_those_that_cover_each_others_noise_are_chosen():
    ecg = render_beats(np.arange(0.5, 119, 0.8), "N", 120, 250, leads=12)
    noise = np.random.default_rng(0).normal(0, 1, ecg.shape)
    noise[4, : 60 * 250] = noise[9, 60 * 250 :] = 0
    leads = [Lead.prepare(raw, 250, Spans(), f"L{n}", n) for n, raw in enumerate(ecg + noise)]
    assert [lead.channel for lead in best_few(leads)] == [0, 4, 9]
