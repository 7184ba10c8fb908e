import numpy as np
from PyQt6.QtCore import Qt

from ecgreview.core.arrays import is_near


def test_it_estimates_each_detector_without_the_reference(reader, simulated):
    panel = reader.open(simulated).panel("detectors")
    truth = reader.session.reference.beats().sample
    for row, marks in enumerate(reader.session.analysis.detections().values()):
        shown = [float(panel.topLevelItem(row).text(column)) for column in (1, 2)]
        true = [100 * is_near(truth, marks, 54).mean(), 100 * is_near(marks, truth, 54).mean()]
        assert np.allclose(shown, true, atol=3)


def test_muting_analyses_again_and_what_was_read_stays(reader, simulated, qtbot):
    panel = reader.open(simulated, at=30).panel("detectors")
    page = reader.view.start, reader.view.stop
    reader.press("Del", "Space")
    read = reader.review.beats(*page)
    panel.topLevelItem(0).setCheckState(0, Qt.CheckState.Unchecked)
    qtbot.waitUntil(lambda: reader.session.is_analysing)
    reader.wait()
    assert reader.session.settings.muted == (reader.session.analysis.detectors[0],)
    assert np.array_equal(reader.review.beats(*page), read)


def test_answers_show_which_detectors_were_right(reader, simulated):
    reader.open(simulated).session.set_teaching(False)
    panel, analysis = reader.panel("detectors"), reader.session.analysis
    doubtful = analysis.candidates[np.abs(analysis.candidates["probability"] - 0.5) < 0.499]
    counts = [
        int((doubtful["seen"] >> np.uint64(n) & np.uint64(1)).sum()) for n in range(len(analysis.detectors))
    ]
    reader.view.select(
        doubtful["sample"][doubtful["seen"] >> np.uint64(np.argmax(counts)) & np.uint64(1) > 0]
    )
    assert not any(panel.topLevelItem(row).text(3) for row in range(len(counts)))
    reader.press("Del", "Del")
    weights = reader.session.queue.detector_weights()
    assert weights[np.argmax(counts)] < 0 < weights[np.argmin(counts)]
