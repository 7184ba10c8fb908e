import numpy as np
import pytest

from ecgreview.core.labels import CODE
from ecgreview.core.spans import Spans
from ecgreview.rhythm.onsets import sudden_tachycardias
from ecgreview.rhythm.patterns import conducted, patterns_of

FS = 100


def found(symbols, rr, judged=None):
    beats = np.cumsum(np.broadcast_to(rr, len(symbols))).astype(np.int64)
    judged = Spans.one(0, beats[-1] + 50) if judged is None else judged
    patterns = patterns_of(beats, np.array([CODE[s] for s in symbols], np.uint8), judged, FS)
    return {
        name: "".join(np.array(list(symbols))[spans.contains(beats)])
        for name, spans in patterns.items()
        if len(spans)
    }


@pytest.mark.parametrize(
    ("symbols", "rr", "expected"),
    [
        ("NNVVVNN", 60, {"VT": "VVV"}),
        ("NNVVVNN", 61, {"IVR": "VVV"}),
        ("NNVVNN", 40, {}),
        ("NVVVVVVVVN", [80, 80, 90, 90, 90, 55, 55, 55, 55, 80], {"IVR": "VVV", "VT": "VVVVV"}),
        ("NVVVVVVVVN", [80, 80, 90, 90, 90, 55, 55, 55, 90, 80], {"IVR": "VVVVVVVV"}),
        ("NVVVVVVN", [80, 80, 58, 58, 58, 58, 100, 80], {"VT": "VVVVV"}),
        ("NNVNVNVNN", 80, {"B": "NVNVNV"}),
        ("NNVNNVNNVNN", 80, {"T": "NVNNVNNV"}),
        ("NNNN", [80, 80, 399, 80], {}),
        ("NNNN", [80, 80, 400, 80], {"ASYS": ""}),
    ],
)
def test_patterns_follow_the_labels_and_the_rate(symbols, rr, expected):
    assert found(symbols, rr) == expected


def test_no_pattern_reaches_across_what_is_not_judged():
    assert found("NVVVVN", 50, Spans.of([(0, 160), (190, 400)])) == {}


def test_a_tachycardia_is_sudden_only_if_it_does_not_warm_up():
    sudden = np.cumsum([80] * 30 + [40] * 100 + [80] * 30)
    gradual = np.cumsum([*np.linspace(80, 40, 60), *[40] * 40, *np.linspace(40, 80, 60)]).astype(int)
    assert sudden_tachycardias(sudden, FS).contains(sudden).sum() == 100
    assert not len(sudden_tachycardias(gradual, FS))


def test_the_p_wave_with_no_beat_after_it_is_not_conducted():
    assert conducted(np.array([0, 80, 160, 240]), np.array([16, 105, 256]), FS).tolist() == [
        True,
        True,
        False,
        True,
    ]
