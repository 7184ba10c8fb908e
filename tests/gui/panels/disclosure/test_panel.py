import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from ecgreview.core import labels


@pytest.fixture
def panel(reader, simulated, workspace):
    panel = reader.open(simulated, at=1).panel("disclosure")
    panel.seconds.setCurrentText("10 s a row")
    return panel


def spot(sheet, sample):
    return next(sheet.boxes(sample, sample + 1)).center().toPoint()


def magenta_pixels(sheet, start, stop):
    image = sheet.grab(next(sheet.boxes(start, stop)).toRect()).toImage()
    colours = (image.pixelColor(x, y) for x in range(image.width()) for y in range(image.height()))
    return sum(colour.red() > colour.green() + 50 for colour in colours)


def test_a_click_goes_to_the_beat_and_its_new_label_shows(reader, panel, qtbot):
    marks, fs = reader.review.marks, reader.review.fs
    beat = int(marks.sample[marks.beat & (marks.label == labels.NORMAL) & (marks.sample > 34 * fs)][0])
    QTest.mouseClick(panel.sheet, Qt.MouseButton.LeftButton, pos=spot(panel.sheet, beat))
    assert reader.view.selection.tolist() == [beat]
    assert reader.view.shows(beat)
    assert not magenta_pixels(panel.sheet, beat - 20, beat + 60)
    reader.press("V", "Esc")
    qtbot.waitUntil(lambda: magenta_pixels(panel.sheet, beat - 20, beat + 60) > 10)


def test_a_drag_back_across_rows_selects_a_span_to_mark_unreadable(reader, panel):
    start, stop = (reader.session.recording.samples_in(seconds) for seconds in (17, 33))
    reader.drag_through(panel.sheet, [spot(panel.sheet, stop), spot(panel.sheet, start)])
    reader.press("X")
    assert np.allclose(list(reader.review.unreadable), [(start, stop)], atol=0.02 * reader.review.fs)


def test_pages_turn_by_button_and_wheel_and_follow_the_strip(reader, panel, qtbot):
    sheet, first_stop = panel.sheet, panel.sheet.stop
    panel.forward.click()
    assert (sheet.start, reader.view.start) == (first_stop, 0)
    for _ in range(4):  # half notches, and one page too many
        still = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
        QApplication.sendEvent(sheet, QWheelEvent(QPointF(), QPointF(), QPoint(), QPoint(0, 60), *still))
    assert sheet.start == 0
    reader.press("End")
    qtbot.waitUntil(lambda: sheet.start <= reader.view.centre < sheet.stop)


def test_another_lead_is_another_picture(panel):
    before = panel.sheet.grab().toImage()
    panel.lead.setCurrentIndex(1)
    assert panel.sheet.grab().toImage() != before
    panel.lead.setCurrentIndex(0)
    assert panel.sheet.grab().toImage() == before
