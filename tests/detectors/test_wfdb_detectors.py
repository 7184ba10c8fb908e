"""The wrappers of the wfdb package's detectors are silent, and their traces explain their beats."""

import numpy as np
import pytest

from ecgreview.core.spans import Spans
from ecgreview.detectors import gqrs, xqrs
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.simulate import render_beats

FS = 250


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", [xqrs, gqrs])
def test_feature_passes_the_threshold_at_the_beats(method, capsys):
    times = np.arange(0.5, 9.6, 0.8)
    found = method.detect(Lead.prepare(render_beats(times, "N", 10, FS)[0], FS, Spans(), "II", 0))
    assert found.beats / FS == pytest.approx(times, abs=0.02)
    for beat in found.beats:
        assert abs(np.argmax(found.feature[beat - 50 : beat + 50]) - 50) <= 3
        assert found.feature[beat] > found.threshold[beat] > found.feature[beat + 120]
    assert capsys.readouterr() == ("", "")
