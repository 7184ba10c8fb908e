"""Opening, failing to open, and failing to save."""

import os
import subprocess
import sys

import pytest
from PyQt6.QtCore import QMimeData, QPointF, Qt, QUrl
from PyQt6.QtGui import QDropEvent, QImage, QKeySequence
from PyQt6.QtWidgets import QFileDialog, QPushButton

from ecgreview.gui.commands.action_table import ACTIONS
from ecgreview.gui.model.preferences import Preferences
from ecgreview.review.storage.opening import load_review
from ecgreview.simulate import simulate


def test_an_empty_start_offers_open_and_the_demo(reader):
    buttons = {
        button.text(): button for button in reader.start().window.centralWidget().findChildren(QPushButton)
    }
    assert "Open a recording…" in buttons
    buttons["Try the demo"].click()
    assert "simulated" in reader.window.windowTitle()
    assert reader.session.recording.duration == 600


def test_a_dropped_file_opens_and_joins_the_recent_list(reader, simulated):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(simulated))])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    reader.start().window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, content, *keys))
    assert reader.session.recording.path == simulated
    reader.start().window.menus.fill("File/Open recent").actions()[0].trigger()
    assert reader.session.recording.path == simulated


def test_opening_what_is_open_stays_editable(reader, simulated):
    reader.open(simulated).window.file_commands.open_path(simulated)
    assert not reader.review.read_only


@pytest.mark.parametrize("content", [None, b"", b"\x00\xff junk"])
def test_a_bad_file_gets_one_dialog_and_the_open_review_stays(reader, simulated, tmp_path, content):
    bad = tmp_path / "bad.hea"
    if content is not None:
        bad.write_bytes(content)
    reader.open(simulated, wait=False).window.file_commands.open_path(bad)
    assert "bad.hea" in reader.dialog()
    assert reader.session.recording.path == simulated


@pytest.mark.real_workers
def test_traces_show_before_the_analysis_which_can_be_cancelled_and_resumed(reader, simulated):
    reader.open(simulated, wait=False)
    picture = reader.central.strip.grab().toImage()
    assert any(picture.pixelColor(400, y).lightness() < 140 for y in range(40, 300))
    reader.window.status_bar.button.click()
    assert not reader.session.is_analysing
    assert not len(reader.review.beats())
    reader.window.status_bar.button.click()
    reader.wait()
    assert len(reader.review.beats()) > 100


def test_a_lost_disk_is_reported_and_save_as_keeps_the_work(reader, simulated, tmp_path, monkeypatch):
    reader.open(simulated, at=30)
    beat = int(reader.view.selection[0])
    reader.review.path.parent.rename(tmp_path / "unplugged")
    reader.press("Del")
    assert "Save review as" in reader.dialog()
    assert "NOT SAVED" in reader.window.status_bar.state.text()
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "rescue"))
    reader.press("Ctrl+Shift+S")
    assert "NOT SAVED" not in reader.window.status_bar.state.text()
    rescued = load_review(tmp_path / "rescue" / f"{simulated.stem}.review.sqlite", reader.session.recording)
    assert beat not in rescued.beats()


@pytest.mark.parametrize("leads", [1, 12])
def test_every_view_key_draws(reader, tmp_path, leads):
    reader.open(simulate(tmp_path / "sim", hours=0.02, leads=leads))
    for key in ("+", "Ctrl+=", "Ctrl+T", "Ctrl+L", "End", "-", "-", "-", "-", "0"):
        before = reader.central.grab().toImage()
        reader.press(key)
        assert reader.central.grab().toImage() != before, key


def test_no_key_has_two_meanings(qapp):
    keys = [QKeySequence(key).toString() for action in ACTIONS for key in action.keys]
    assert "" not in keys
    assert len(keys) == len(set(keys))


def test_damaged_preferences_are_ignored(private_home):
    (private_home / "config").mkdir()
    (private_home / "config" / "preferences.json").write_text('{"recent": 7, "theme": [')
    assert Preferences().recent == []


def test_with_no_display_the_demo_saves_a_picture(tmp_path):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    env = {name: value for name, value in os.environ.items() if name not in hidden}
    env |= {} if sys.platform == "linux" else {"QT_QPA_PLATFORM": "offscreen"}
    ran = subprocess.run(
        [sys.executable, "-m", "ecgreview", "demo"], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    assert str(tmp_path / "ecgreview-demo.png") in ran.stdout
    assert QImage(str(tmp_path / "ecgreview-demo.png")).width() == 1366
