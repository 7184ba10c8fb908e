"""Files that macOS hands to the running program. PyQt cannot make the event itself, only what follows it."""

import sys
from unittest.mock import Mock, call

from PyQt6.QtWidgets import QDialog

from ecgreview.gui.app.application import _opener


def test_a_file_of_the_command_line_is_not_opened_twice(qapp, tmp_path, monkeypatch):
    first, second = str(tmp_path / "a.edf"), str(tmp_path / "b.edf")
    monkeypatch.setattr(sys, "argv", ["ecgreview", first])
    window = Mock()
    hand_over = _opener(window)
    for name in (first, second, first):
        hand_over(name)
    assert window.file_commands.open_path.mock_calls == [call(second), call(first)]


def test_a_file_waits_for_an_open_dialog(qtbot):
    window, dialog = Mock(), QDialog()
    qtbot.addWidget(dialog)
    dialog.open()
    _opener(window)("a.edf")
    window.file_commands.open_path.assert_not_called()
    dialog.close()
    qtbot.waitUntil(lambda: window.file_commands.open_path.mock_calls == [call("a.edf")])
