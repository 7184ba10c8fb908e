"""The Help menu's two dialogs: "Keys and marks" and "About"."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QDialog, QMessageBox, QTextBrowser, QVBoxLayout, QWidget

from ecgreview.core.version import VERSION
from ecgreview.gui.commands.action import PACING_MENU, WAVE_MENU, Action
from ecgreview.gui.widgets import theme

_POINTER = (
    ("Click", "Select a beat; with Ctrl, one more"),
    ("Double-click", "Add a beat on the nearest peak"),
    ("Drag a label", "Move its beat"),
    ("Click a rhythm", "Return confirms it, Del rejects it"),
    ("Drag its end", "Move that end"),
    ("Drag a boundary", "Move it, while P shows the waves"),
    ("Drag elsewhere", "Select a span; Shift+click extends it"),
    ("Wheel", "Scroll; with Ctrl, zoom"),
)


def show_keys(parent: QWidget, actions: Sequence[Action]) -> None:
    def keys_of(*menus: str) -> list[tuple[str, str]]:
        chosen = (action for action in actions if action.menu in menus and action.keys)
        native = QKeySequence.SequenceFormat.NativeText
        return [
            (escape(QKeySequence(a.keys[0]).toString(native)), escape(a.title.rstrip("…"))) for a in chosen
        ]

    labels = [(key, title.split(maxsplit=1)[1]) for key, title in keys_of("Edit/Label")]
    columns = (
        _table("Answer", keys_of("Edit")) + _table("Pointer", _POINTER) + _table("Marks", _marks()),
        _table("Go", keys_of("Go")) + _table("View", keys_of("View")) + _table("File", keys_of("File")),
        _table("Label", labels)
        + _table("Boundaries", keys_of(WAVE_MENU))
        + _table("Pacing", keys_of(PACING_MENU))
        + _table("Tools", keys_of("Tools")),
    )
    dialog, page = QDialog(parent), QTextBrowser()
    dialog.setWindowTitle("Keys and marks")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    page.setHtml(f"<table cellpadding=8><tr><td>{'</td><td>'.join(columns)}</td></tr></table>")
    QVBoxLayout(dialog).addWidget(page)
    dialog.resize(1120, 660)
    dialog.show()


def show_about(parent: QWidget) -> None:
    QMessageBox.about(
        parent,
        "About ecgreview",
        f"ecgreview {VERSION} turns raw ECG into reviewed beat annotations.\n\n"
        "It is not a certified medical device. It is free software under the GPL, version 3 or later.",
    )


def _marks() -> list[tuple[str, str]]:
    colours = theme.current()
    blue, amber = colours.corrected.name(), colours.doubt.name()
    return [
        ("N", "The machine's beat"),
        (f"<font color={amber}>N?</font>", "The machine's, in doubt"),
        (f"<u style='color:{colours.accepted.name()}'>N</u>", "Accepted"),
        (f"<span style='background:{blue}; color:{colours.panel.name()}'>&nbsp;N&nbsp;</span>", "Corrected"),
        (f"N<font color={blue}>•</font>", "Followed your last answer"),
        ("P QRS T", "Underlined if accepted, boxed if corrected"),
        (f"<font color={colours.other.name()}>A▾ V▾</font>", "A pacing spike; red if it did not capture"),
        ("◌", "A ghost: a label key makes it a beat"),
        (
            f"<font color={colours.wrong.name()}>×</font> <font color={amber}>○</font>",
            "In a lane: extra, missed",
        ),
    ]


def _table(title: str, rows: Sequence[tuple[str, str]]) -> str:
    lines = "".join(
        f"<tr><td style='white-space:pre'><b>{key}</b>  </td><td style='white-space:pre'>{words}</td></tr>"
        for key, words in rows
    )
    return f"<h3>{title}</h3><table>{lines}</table>"
