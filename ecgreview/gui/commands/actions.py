"""All that a reader can ask for. This one table makes the menus, the toolbar, the keys and the help."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from PyQt6.QtWidgets import QInputDialog

from ecgreview.core.labels import BEAT_NAMES
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.commands import help_pages, span_commands
from ecgreview.gui.model.view import GAINS, STANDARD_SPEED
from ecgreview.gui.panels.docks import PANELS, Panel

if TYPE_CHECKING:
    from ecgreview.gui.app.main_window import MainWindow


@dataclass(frozen=True)
class Action:
    menu: str  # "Edit/Label" is a submenu
    title: str
    run: Callable[[Any], object]  # of the CentralWidget, or of the MainWindow where `on_window`
    keys: tuple[str, ...] = ()
    on_window: bool = False
    always: bool = False  # also with no recording open
    button: str = ""  # its title on the toolbar
    checked: Callable[[CentralWidget], bool] | None = None
    starts_group: bool = False


def _label(symbol: str, name: str) -> Action:
    # Caps Lock and Shift change nothing, so a slip cannot give a rare label.
    keys = (
        (symbol, f"Shift+{symbol}")
        if symbol.isupper()
        else (f"Alt+{symbol}",)
        if symbol.islower()
        else (symbol,)
    )
    return Action(
        "Edit/Label",
        f"{symbol}   {name}",
        lambda central: central.editor.label(symbol),
        keys if symbol != "?" else (),
        button=symbol * (symbol in "NVS"),
        starts_group=symbol in "Aa",
    )


def _switch(title: str, option: str, *keys: str, starts_group: bool = False) -> Action:
    def is_on(central: CentralWidget) -> bool:
        return getattr(central.view, option)

    def toggle(central: CentralWidget) -> None:
        central.view.change(**{option: not is_on(central)})

    return Action("View", title, toggle, keys, checked=is_on, starts_group=starts_group)


def _panel(panel: Panel) -> Action:
    def is_open(central: CentralWidget) -> bool:
        return central.main_window.docks[panel.name].isVisible()

    keys = (panel.keys,) if panel.keys else ()
    return Action("Tools", panel.title, lambda w: w.toggle_panel(panel.name), keys, True, checked=is_open)


def _later(module: str, function: str) -> Callable[[CentralWidget], object]:
    """A function whose module is imported when it is asked for, so that the window starts sooner."""
    return lambda central: getattr(import_module(f"ecgreview.gui.{module}"), function)(central)


def _step_gain(central: CentralWidget, direction: int) -> None:
    index = GAINS.index(central.strip.page().gain) + direction
    central.view.change(gain=GAINS[min(max(index, 0), len(GAINS) - 1)])


def _standard_paper(central: CentralWidget) -> None:
    central.view.gain = None
    central.view.zoom(STANDARD_SPEED)


def _select_page(central: CentralWidget) -> None:
    central.session.select_span(central.view.start, central.view.stop)


def _go_to_time(central: CentralWidget) -> None:
    text, accepted = QInputDialog.getText(central, "Go to time", "Time, such as 312, 5:12 or 1:05:12")
    if accepted:
        central.navigator.go_to_time(text)


def _ask_reader(window: MainWindow) -> None:
    name, accepted = QInputDialog.getText(window, "Reader", "Decisions are signed as", text=window.reader)
    if accepted and name.strip():
        window.set_reader(name.strip())


# fmt: off
ACTIONS: tuple[Action, ...] = (
    Action("File", "Open…", lambda w: w.files.choose_recording(), ("Ctrl+O",), on_window=True, always=True),
    Action("File", "Download from PhysioNet…", lambda w: w.files.choose_download(), on_window=True,
           always=True),
    Action("File", "Open the demo", lambda w: w.files.open_demo(), on_window=True, always=True),
    Action("File", "Save annotations (.rev)", lambda w: w.files.write_annotations(), ("Ctrl+S",),
           on_window=True, button="Save .rev", starts_group=True),
    Action("File", "Save review as…", lambda w: w.files.save_as(), ("Ctrl+Shift+S",), on_window=True),
    Action("File", "Report (PDF)…", _later("report.actions", "write_report"), ("Ctrl+P",), starts_group=True),
    Action("File", "Export the beats (CSV)", _later("report.actions", "export_table")),
    Action("File", "Save this strip (PNG, SVG)…", _later("report.actions", "save_strip")),
    Action("File", "Channels…", lambda w: w.files.choose_kinds(), on_window=True, starts_group=True),
    Action("File", "Reopen and ask again", lambda w: w.files.reopen(), on_window=True),
    Action("File", "Second reading…", lambda w: w.files.begin_second_reading(), on_window=True),
    Action("File", "Reader's name…", _ask_reader, on_window=True, always=True, starts_group=True),
    Action("File", "Close", lambda w: w.files.may_leave() and w.show_session(None), ("Ctrl+W",),
           on_window=True),
    Action("File", "Quit", lambda w: w.close(), ("Ctrl+Q",), on_window=True, always=True),

    Action("Edit", "Undo", lambda d: d.editor.undo(), ("Ctrl+Z",), button="Undo"),
    Action("Edit", "Redo", lambda d: d.editor.redo(), ("Ctrl+Shift+Z", "Ctrl+Y"), button="Redo"),
    Action("Edit", "Accept the question or page, and go on", lambda d: d.editor.accept(), ("Space",),
           button="✓ Accept", starts_group=True),
    Action("Edit", "Remove the selected beats", lambda d: d.editor.delete(), ("Del", "Backspace"),
           button="Remove"),
    Action("Edit", "Add a beat at the pointer", lambda d: d.editor.add_at_pointer(), ("I", "Shift+I")),
    *(_label(symbol, name) for symbol, name in BEAT_NAMES.items()),
    Action("Edit", "Move the beat earlier", lambda d: d.editor.nudge(-1), ("Shift+Left",)),
    Action("Edit", "Move the beat later", lambda d: d.editor.nudge(1), ("Shift+Right",)),
    Action("Edit", "Mark the span or page unreadable", lambda d: d.editor.toggle_unreadable(), ("X",
           "Shift+X"),
           button="Unreadable"),
    Action("Edit", "Accept the selected beats", lambda d: d.editor.accept_selection(), ("Return", "Enter")),
    Action("Edit", "Note…", span_commands.edit_note, ("T",)),
    *(Action("Edit/Rhythm of the span", name, partial(span_commands.label_rhythm, rhythm=code))
      for code, name in span_commands.RHYTHMS.items()),
    Action("Edit", "Select the page", _select_page, ("Ctrl+A",), starts_group=True),
    Action("Edit", "Select nothing", lambda d: d.view.select(), ("Esc",)),

    Action("Go", "Previous question", lambda d: d.navigator.step_question(-1), ("Up",), button="↑ Previous"),
    Action("Go", "Next question", lambda d: d.navigator.step_question(1), ("Down",),
           button="↓ Next question"),
    Action("Go", "Previous beat", lambda d: d.navigator.step_mark(-1), ("Left",), starts_group=True),
    Action("Go", "Next beat", lambda d: d.navigator.step_mark(1), ("Right",)),
    Action("Go", "Previous page", lambda d: d.navigator.turn_page(-1), ("PgUp",), button="‹ Page",
           starts_group=True),
    Action("Go", "Next page", lambda d: d.navigator.turn_page(1), ("PgDown",), button="Page ›"),
    Action("Go", "Previous noise or dropout", lambda d: d.navigator.step_bad_signal(-1), ("Shift+D",),
           starts_group=True),
    Action("Go", "Next noise or dropout", lambda d: d.navigator.step_bad_signal(1), ("D",)),
    Action("Go", "Start", lambda d: d.view.go(0), ("Home",), starts_group=True),
    Action("Go", "End", lambda d: d.view.go(d.session.recording.samples), ("End",)),
    Action("Go", "Time…", _go_to_time, ("Ctrl+G",)),

    Action("View", "Zoom out", lambda d: d.view.zoom(d.view.speed / 2), ("-",), button="Zoom −"),
    Action("View", "Zoom in", lambda d: d.view.zoom(d.view.speed * 2), ("+", "="), button="Zoom +"),
    Action("View", "Smaller traces", lambda d: _step_gain(d, -1), ("Ctrl+-",), button="Gain −"),
    Action("View", "Taller traces", lambda d: _step_gain(d, 1), ("Ctrl++", "Ctrl+="), button="Gain +"),
    Action("View", "Standard paper", _standard_paper, ("0",)),
    _switch("Detector lanes", "lanes", "Ctrl+L", starts_group=True),
    _switch("Steady a wandering baseline", "steady_baseline", "Ctrl+B"),
    _switch("March the calipers across the page", "marching", "C"),
    _switch("Clock time", "clock_time", "Ctrl+T"),
    Action("View", "Default layout", lambda w: w.reset_layout(), on_window=True),

    *(_panel(panel) for panel in PANELS),

    Action("Help", "Keys and marks", lambda w: help_pages.show_keys(w, ACTIONS), ("?", "F1"),
           on_window=True, always=True),
    Action("Help", "About ecgreview", help_pages.show_about, on_window=True, always=True),
)
# fmt: on
