"""How the strip shares its room between the paper, the detectors' lanes and the inset."""

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

from ecgreview.gui.strip import comparison, lanes
from ecgreview.gui.widgets import drawing
from ecgreview.review.questions.question import Question, Topic
from ecgreview.simulate import simulate

SIZES = (1366, 768), (1920, 1080)


@pytest.fixture
def two_leads(reader, workspace, simulated):
    return reader.open(simulated)


def resize(reader, size):
    reader.window.resize(*size)
    reader.qtbot.wait(20)


def is_ticked(reader):
    menu = reader.window.menus.menu("View")
    menu.aboutToShow.emit()
    return next(item for item in menu.actions() if item.text() == "A lane for each detector").isChecked()


def ask(reader, beat, topic=Topic.LABEL):
    second = reader.session.recording.samples_in(1)
    reader.central.navigator.show_question(Question(topic, max(beat - second, 0), beat + second, beat, 1))
    reader.qtbot.wait(5)


def click(reader, at):
    QTest.mouseClick(reader.central.strip, Qt.MouseButton.LeftButton, pos=at)


def test_the_lanes_begin_open_at_no_cost_in_gain_and_fold_by_key_or_click(two_leads):
    reader, strip = two_leads, two_leads.central.strip
    page = strip.page()
    assert is_ticked(reader)
    for key in ("PgDown", "Down", "Down", "PgDown"):
        reader.press(key)
        assert strip.page().paper == page.paper
    reader.press("Ctrl+L")
    assert not is_ticked(reader)
    assert strip.page().paper.height() > page.paper.height() + 100
    assert strip.page().gain == page.gain
    click(reader, QPoint(100, strip.height() - 8))
    assert is_ticked(reader)
    assert strip.page().paper == page.paper


def test_the_lanes_give_way_to_a_panel_and_come_back(two_leads):
    reader = two_leads
    reader.panel("templates")
    assert not is_ticked(reader)
    resize(reader, (1366, 480))
    reader.press("Ctrl+L")
    assert not is_ticked(reader)
    assert "need more room" in reader.message
    reader.window.docks["templates"].hide()
    resize(reader, SIZES[0])
    assert is_ticked(reader)


def test_a_detector_has_one_vote_at_a_place():
    found = [np.array([100, 500, 510]), np.array([102, 505]), np.array([900])]
    assert lanes.votes(found, np.array([100]), 50) == [(100, 2, True), (505, 2, False), (900, 1, False)]


def test_the_demo_begins_at_a_disagreement_whose_votes_the_folded_lane_counts(reader, monkeypatch):
    reader.start().window.file_commands.open_demo()
    reader.wait()
    first, view = reader.view.asked, reader.view
    assert first.topic is Topic.BEAT
    assert view.lanes
    found = lanes.marks_on(reader.session, view.start, view.stop)[1].values()
    count = sum((abs(marks - first.focus) < 54).any() for marks in found)
    assert 0 < count < len(found)
    written = []
    monkeypatch.setattr(drawing, "text", lambda _, area, words, *rest: written.append(words))
    reader.press("Ctrl+L")
    # Where numbers would collide, only the closest vote is written.
    assert any(f"{votes}/{len(found)}" in written for votes in range(count - 1, count + 2))
    assert f"{len(found)}/{len(found)}" not in written
    reader.press("Down")
    assert view.asked == reader.session.queue.questions()[0]


@pytest.mark.parametrize("leads", [1, 2, 12])
def test_the_inset_hides_no_signal_and_holds_both_beats_whole(reader, tmp_path, leads):
    reader.open(simulate(tmp_path / "sim", hours=20 / 3600, leads=leads, seed=1))
    strip, beats = reader.central.strip, reader.review.beats().tolist()
    for size in SIZES:
        resize(reader, size)
        assert reader.view.lanes == (leads < 12)
        papers = []
        for beat in beats[0], beats[len(beats) // 2], beats[-1]:
            ask(reader, beat)
            page, box = strip.page(), strip.comparison_area()
            papers.append(page.paper)
            assert strip.rect().contains(box.toRect())
            assert not box.intersects(page.paper)
            assert not box.left() <= page.x(beat) <= box.right()
            assert page.x(reader.view.stop) == pytest.approx(page.paper.right(), abs=1)
            cells = comparison.cells(page, box, reader.session, beat, beats[3])
            for cell in cells:
                assert box.contains(cell.area)
                assert cell.area.top() <= np.nanmin([cell.asked, cell.usual])
                assert np.nanmax([cell.asked, cell.usual]) <= cell.area.bottom()
            assert np.ptp(cells[1].usual) >= 20  # the P wave, in pixels
        assert papers[0] == papers[1] == papers[2]


def test_the_column_stays_between_questions_and_goes_with_them(two_leads):
    reader, strip = two_leads, two_leads.central.strip
    reader.press("Ctrl+L")
    wide, beats = strip.page().paper, reader.review.beats().tolist()
    ask(reader, beats[20])
    narrow = strip.page().paper
    assert narrow.width() < wide.width()
    ask(reader, beats[90], Topic.BEAT)
    assert strip.page().paper == narrow
    QTest.mouseDClick(strip, Qt.MouseButton.LeftButton, pos=strip.comparison_area().center().toPoint())
    assert not reader.review.log
    reader.press("PgDown")
    reader.qtbot.waitUntil(lambda: strip.page().paper == wide)


def test_a_click_on_the_inset_does_not_fold_the_lanes(two_leads):
    ask(two_leads, int(two_leads.review.beats()[20]))
    click(two_leads, two_leads.central.strip.comparison_area().center().toPoint())
    assert two_leads.view.lanes
