"""Each detector on a few real records, some hard. benchmarks/detectors.py measures whole databases."""

import numpy as np
import pytest
import wfdb

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.formats import open_recording

MITDB_FLOORS = {
    "pantompkins": 99.4,
    "chernenko": 92.3,
    "arzeno": 98.7,
    "manikandan": 99.4,
    "lentini": 95.9,
    "sartor": 90,
    "liu": 98.3,
    "arteaga": 96.5,
    "khamis": 99.7,
    "ding": 99.75,
    "pangerc": 99.8,
    "verb": 99.75,
    "poll": 99.4,
}
CASES = [
    ("mitdb", ("100", "107", "119", "200", "214", "233"), MITDB_FLOORS),
    ("tele", ("t001", "t021", "t041", "t061", "t081"), {"khamis": 96}),
    ("cinc2014", None, {"repdet": 93}),
]


@pytest.mark.parametrize(("database", "records", "floors"), CASES, ids=[case[0] for case in CASES])
def test_floors(data, tmp_path, f1, database, records, floors):
    scores = {name: [] for name in floors}
    for header in sorted((data / database).glob("*.hea")):
        if not records or header.stem in records:
            analysis = current_analysis(
                Workspace.claim(open_recording(header), tmp_path), Settings(tuple(floors))
            )
            for name, beats in analysis.detections().items():
                scores[name].append(100 * f1(header, scored_part(header, beats)))
    assert len(next(iter(scores.values()))) >= 5
    assert {name: np.mean(own) for name, own in scores.items() if np.mean(own) < floors[name]} == {}


def scored_part(header, beats):
    truth = wfdb.rdann(str(header.with_suffix("")), "atr")
    edges = truth.sample[np.isin(truth.aux_note, ("unscored", "scored"))]
    return beats[np.searchsorted(edges, beats) % 2 == 0]
