import numpy as np
import pytest

from ecgreview.analysis.pipeline.beatless import suspected_tachycardia
from ecgreview.analysis.pipeline.rules.in_chunk import ghosts_may_complete_a_run
from ecgreview.analysis.pipeline.rules.states import ChunkReading
from ecgreview.consensus.candidates import candidate_table
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.rhythm.network import Reading
from ecgreview.rhythm.network_inputs import STEP
from ecgreview.rhythm.timeline import CLASSES, FLUTTERING

FS = 250
# Beats, ventricular ghosts (likely and faint), and a ghost of the usual shape.
PROBABILITY = {"N": 1, "V": 1, "v": 0.3, "f": 0.05, "n": 0.3}


@pytest.mark.parametrize(
    ("symbols", "rr_s", "expected"),
    [
        ("NNVfVNN", 0.35, "VfV"),
        ("NNvvVNN", 0.35, "vvV"),
        ("NNVVfNN", 0.35, ""),  # a couplet and its T wave
        ("NNVvNNN", 0.35, ""),
        ("NNVnVNN", 0.35, ""),
        ("NNVVVNN", 0.35, ""),  # the labels tell this one
        ("NNVvVNN", 0.7, ""),
        ("NNVvVNN", 0.16, ""),  # too near to be a beat of its own
    ],
)
def test_ghosts_complete_a_fast_ventricular_run(symbols, rr_s, expected):
    names = np.array(list(symbols))
    samples, probability = np.arange(len(names)) * round(rr_s * FS), np.array([*map(PROBABILITY.get, names)])
    ventricular = np.full(samples[-1] // STEP + 1, -5.0)
    ventricular[samples[np.isin(names, list("Vvf"))] // STEP] = 3
    channels = ChannelSet([Lead.prepare(np.zeros(samples[-1] + FS), FS, Spans(), "", 0)], [], FS)
    candidates, reading = (
        candidate_table(samples, probability, probability > 0.5),
        Reading(None, None, ventricular, None),
    )
    state = ghosts_may_complete_a_run(ChunkReading(channels, [], candidates, reading, Spans(), Spans()))
    assert "".join(names[state.fast_runs.padded(-round(0.29 * FS)).contains(samples)]) == expected


@pytest.mark.parametrize(("frames", "seconds"), [(1, 0), (2, 1.6)])
def test_waves_as_short_as_five_fast_beats_are_suspected(frames, seconds):
    chances = np.zeros((20, len(CLASSES)))
    chances[10 : 10 + frames, FLUTTERING] = 0.4
    assert suspected_tachycardia(chances, candidate_table([], 0, False), Spans(), FS).total == seconds * FS
