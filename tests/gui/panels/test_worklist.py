import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QFileDialog

from ecgreview.review.worklist import Stage
from ecgreview.simulate import simulate


@pytest.fixture
def panel(reader, simulated, workspace, qtbot):
    panel = reader.open(simulated).panel("worklist")
    qtbot.waitUntil(lambda: not panel.is_filling)
    return panel


def click_row(panel, row):
    QTest.mouseClick(panel.list.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(30, 19 + 38 * row))


def test_the_open_recording_follows_each_decision(reader, panel, qtbot):
    path = reader.session.recording.path
    before = panel.listing.entries[path]
    assert (before.stage, before.read) == (Stage.ANALYSED, 0)
    reader.view.offers_sheets = False
    reader.press("Down", "Space", "Space")  # the run of VT, and then a beat
    qtbot.waitUntil(lambda: panel.listing.entries[path].read > 0)
    assert panel.listing.entries[path].errors < before.errors
    assert panel.listing.entries[path].stage == (
        Stage.DONE if reader.session.queue.is_finished else Stage.IN_REVIEW
    )


def test_a_click_opens_with_the_same_output_folder_or_says_why_not(
    reader, panel, qtbot, tmp_path, monkeypatch
):
    folder = tmp_path / "ward"
    good = simulate(folder / "good", hours=20 / 3600, leads=1, seed=1)
    (folder / "a&amp;b.hea").write_text("nonsense")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))
    panel._choose()
    qtbot.waitUntil(lambda: not panel.is_filling)
    assert [panel.list.row(row).title for row in (0, 1)] == ["a&amp;b", "good"]
    assert [panel.listing.entries[path].stage for path in panel.listing.paths] == [Stage.FAULTY, Stage.NEW]
    click_row(panel, 0)
    assert "a&amp;b" in reader.dialog()
    assert panel.list.current is None
    click_row(panel, 1)
    assert reader.session.recording.path == good.resolve()
    assert reader.session.workspace.folder == reader.out
    assert reader.window.docks["worklist"].isVisible()


def test_a_folder_that_is_gone_says_so(panel, qtbot, tmp_path):
    panel.show_folder(tmp_path / "gone")
    qtbot.waitUntil(lambda: not panel.is_filling)
    assert "gone: cannot be read" in panel.list.empty


def test_it_rests_behind_another_tab_and_goes_on_in_front(reader, panel, qtbot):
    reader.panel("questions")
    panel.show_folder(panel.listing.folder)
    qtbot.waitUntil(lambda: not panel.is_filling)
    assert not panel.listing.entries
    reader.panel("worklist")
    qtbot.waitUntil(lambda: len(panel.listing.entries) == 1)
