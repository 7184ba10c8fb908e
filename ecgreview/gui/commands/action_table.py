"""The table of all commands, from which the menus, the toolbar, the keys and the help are made."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from PyQt6.QtWidgets import QInputDialog

from ecgreview.core.vocabulary import BEAT_LABELS, BeatLabel
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.commands import help_pages, manual
from ecgreview.gui.commands.action import PACING_MENU, WAVE_MENU, Action
from ecgreview.gui.model.display import Display
from ecgreview.gui.model.view import GAINS, STANDARD_SPEED
from ecgreview.gui.panels.docks import PANELS, Panel
from ecgreview.review.rhythms import UNKNOWN
from ecgreview.rhythm.episodes import RHYTHM_NAMES

_STEPS = ("questions", "templates", "events", "report")  # of the work, on the toolbar
_TOOLBAR_LABELS = ("N", "V", "S")


def _label(label: BeatLabel) -> Action:
    # Caps Lock and Shift change nothing, so a slip cannot give a rare label.
    symbol, key = label.symbol, label.key
    keys = (key, f"Shift+{key}") if key.isalpha() else (key,) if key else ()
    return Action(
        "Edit/Label",
        f"{symbol}   {label.name}",
        lambda central: central.editor.label(symbol),
        keys,
        button=symbol if symbol in _TOOLBAR_LABELS else "",
        starts_group=symbol in "Aa",
    )


def _label_rhythm(central: CentralWidget, rhythm: str) -> None:
    central.editor.label_rhythm(rhythm)


def _offer_rare_names(window: Any) -> None:
    window.menus.pop_up("Edit/Rhythm of the span" if window.central.view.span else "Edit/Label")


def _view_toggle(title: str, option: str, *keys: str, starts_group: bool = False) -> Action:
    def is_on(central: CentralWidget) -> bool:
        return getattr(central.view, option)

    def toggle(central: CentralWidget) -> None:
        central.view.change(**{option: not is_on(central)})

    return Action("View", title, toggle, keys, checked=is_on, starts_group=starts_group)


def _filter(title: str, name: str, value: Any) -> Action:
    def is_on(central: CentralWidget) -> bool:
        return getattr(central.view.display, name) == value

    def toggle(central: CentralWidget) -> None:
        chosen = getattr(Display(), name) if is_on(central) else value
        central.view.change(display=replace(central.view.display, **{name: chosen}))

    return Action("View/Filters", title, toggle, checked=is_on)


def _toggle_clock(central: CentralWidget) -> None:
    if central.view.clock:
        central.view.change(clock_time=not central.view.clock_time)
        central.session.redraw()
    else:
        _lazy("report.dialogs.details", "edit_start_time")(central)


def _panel(panel: Panel) -> Action:
    def is_open(central: CentralWidget) -> bool:
        return central.main_window.is_panel_open(panel.name)

    keys = (panel.keys,) if panel.keys else ()
    return Action(
        "Tools",
        panel.title,
        lambda w: w.toggle_panel(panel.name),
        keys,
        True,
        checked=is_open,
        button=panel.title if panel.name in _STEPS else "",
        icon=panel.name if panel.name in _STEPS else "",
    )


def _lazy(module: str, function: str) -> Callable[[CentralWidget], object]:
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


# fmt: off
ACTIONS: tuple[Action, ...] = (
    Action("File", "Open…", lambda w: w.file_commands.choose_recording(), ("Ctrl+O",),
           on_window=True, always=True),
    Action("File", "Download from PhysioNet…", lambda w: w.file_commands.choose_download(), on_window=True,
           always=True),
    Action("File", "Open the demo", lambda w: w.file_commands.open_demo(), on_window=True, always=True),
    Action("File", "Save annotations (.rev)", lambda w: w.file_commands.write_annotations(), ("Ctrl+S",),
           on_window=True, button="Save .rev", starts_group=True),
    Action("File", "Save review as…", lambda w: w.file_commands.save_as(), ("Ctrl+Shift+S",), on_window=True),
    Action("File", "Report (PDF)…", _lazy("report.actions", "write_report"), ("Ctrl+P",), starts_group=True),
    Action("File", "Sign the report…", _lazy("report.dialogs.signing", "sign_report"), ("Ctrl+Shift+P",)),
    Action("File", "Preview the report", _lazy("report.actions", "preview_report")),
    Action("File", "Patient and conclusion…", _lazy("report.dialogs.details", "edit_details")),
    Action("File", "Patient's diary…", _lazy("report.dialogs.diary", "edit_diary")),
    Action("File", "Clinic and thresholds…", _lazy("report.dialogs.clinic", "edit_clinic")),
    Action("File", "Start time…", _lazy("report.dialogs.details", "edit_start_time")),
    Action("File", "Export the tables (CSV)", _lazy("report.actions", "export_table")),
    Action("File", "Export the waves (.waves)", _lazy("commands.wave_commands", "export_waves")),
    Action("File", "Save this strip (PNG, SVG)…", _lazy("report.actions", "save_strip")),
    Action("File", "Channels…", lambda w: w.file_commands.choose_kinds(), on_window=True, starts_group=True),
    Action("File", "Take the newer analysis", lambda c: c.session.take_analysis()),
    Action("File", "Reopen and ask again", lambda w: w.file_commands.reopen(), on_window=True),
    Action("File", "Second reading…", lambda w: w.file_commands.begin_second_reading(), on_window=True),
    Action("File", "Reader's name…", lambda w: w.ask_reader(), on_window=True, always=True,
           starts_group=True),
    Action("File", "Close", lambda w: w.file_commands.may_leave() and w.show_session(None), ("Ctrl+W",),
           on_window=True),
    Action("File", "Quit", lambda w: w.close(), ("Ctrl+Q",), on_window=True, always=True),

    Action("Edit", "Undo", lambda c: c.main_window.folder_job.return_to_last_answer() or c.editor.undo(),
           ("Ctrl+Z",), button="Undo"),
    Action("Edit", "Redo", lambda c: c.editor.redo(), ("Ctrl+Shift+Z", "Ctrl+Y"), button="Redo"),
    Action("Edit", "Accept the question or page, and go on", lambda c: c.editor.accept(), ("Space",),
           button="✓ Accept", starts_group=True),
    Action("Edit", "Can't tell: ask no more like this", lambda c: c.editor.cannot_tell(), ("U", "Shift+U"),
           button="Can't tell"),
    Action("Edit", "Remove the selected beats", lambda c: c.editor.delete(), ("Del", "Backspace"),
           button="Remove"),
    Action("Edit", "Add a beat at the pointer", lambda c: c.editor.add_at_pointer(), ("I", "Shift+I")),
    *map(_label, BEAT_LABELS.values()),
    Action("Edit", "Choose a rare label or rhythm…", _offer_rare_names, ("O",), on_window=True),
    Action("Edit", "Move the beat or boundary earlier", lambda c: c.editor.nudge(-1), ("Shift+Left",)),
    Action("Edit", "Move the beat or boundary later", lambda c: c.editor.nudge(1), ("Shift+Right",)),
    Action("Edit", "Mark the span or page unreadable", lambda c: c.editor.toggle_unreadable(), ("X",
           "Shift+X"),
           button="Unreadable"),
    Action("Edit", "Accept the selected beats", lambda c: c.editor.accept_selection(), ("Return", "Enter")),
    Action("Edit", "Add this strip to the report, with a note…",
           _lazy("report.actions", "edit_note"), ("T",)),
    *(Action("Edit/Rhythm of the span", name, partial(_label_rhythm, rhythm=code))
      for code, name in (RHYTHM_NAMES | {UNKNOWN: "None of these"}).items()),
    Action(WAVE_MENU, "Previous boundary", lambda c: c.editor.step_boundary(-1), (",",)),
    Action(WAVE_MENU, "Next boundary", lambda c: c.editor.step_boundary(1), (".",)),
    Action(WAVE_MENU, "The same in the lead above", lambda c: c.editor.step_lead(-1), ("Shift+Up",)),
    Action(WAVE_MENU, "The same in the lead below", lambda c: c.editor.step_lead(1), ("Shift+Down",)),
    Action(WAVE_MENU, "Shift the beats like this one too", lambda c: c.editor.shift_alike(),
           ("Y", "Shift+Y"), starts_group=True),
    Action(WAVE_MENU, "Add or remove a P wave", lambda c: c.editor.toggle_p_wave(), ("Shift+P",)),
    Action(PACING_MENU, "Add a spike at the pointer", lambda c: c.editor.add_spike(), ("K",)),
    Action(PACING_MENU, "Remove the spike at the pointer", lambda c: c.editor.remove_spike(), ("Shift+K",)),
    Action(PACING_MENU, "Remove the spikes in the span", lambda c: c.editor.remove_spikes(), ("Ctrl+K",)),
    Action(PACING_MENU, "This patient has no pacemaker", lambda c: c.editor.deny_pacemaker(),
           starts_group=True),
    Action("Edit", "Answers teach the machine",
           lambda c: c.session.set_teaching(not c.session.review.is_teaching),
           checked=lambda c: c.session.review.is_teaching, starts_group=True),
    Action("Edit", "Offer sheets of beats", lambda c: c.view.change(offers_sheets=not c.view.offers_sheets),
           checked=lambda c: c.view.offers_sheets),
    Action("Edit", "Select the page", _select_page, ("Ctrl+A",), starts_group=True),
    Action("Edit", "Select nothing", lambda c: c.view.select(), ("Esc",)),

    Action("Go", "Previous question", lambda c: c.navigator.step_question(-1), ("Up",), button="↑ Previous"),
    Action("Go", "Next question", lambda c: c.navigator.step_question(1), ("Down",),
           button="↓ Next"),
    Action("Go", "Between a question and its sheet", lambda c: c.navigator.toggle_sheet(), ("G", "Shift+G")),
    Action("Go", "Next question in this folder", lambda c: c.main_window.folder_job.toggle(), ("Ctrl+Down",),
           checked=lambda c: c.main_window.folder_job.is_on),
    Action("Go", "What followed your last answer", lambda c: c.navigator.step_follower(), ("W",)),
    Action("Go", "Previous beat", lambda c: c.navigator.step_mark(-1), ("Left",), starts_group=True),
    Action("Go", "Next beat", lambda c: c.navigator.step_mark(1), ("Right",)),
    Action("Go", "Previous page", lambda c: c.navigator.turn_page(-1), ("PgUp",),
           starts_group=True),
    Action("Go", "Next page", lambda c: c.navigator.turn_page(1), ("PgDown",)),
    Action("Go", "Previous noise or dropout", lambda c: c.navigator.step_bad_signal(-1), ("Shift+D",),
           starts_group=True),
    Action("Go", "Next noise or dropout", lambda c: c.navigator.step_bad_signal(1), ("D",)),
    Action("Go", "Start", lambda c: c.view.go(0), ("Home",), starts_group=True),
    Action("Go", "End", lambda c: c.view.go(c.session.recording.samples), ("End",)),
    Action("Go", "Time…", _go_to_time, ("Ctrl+G",)),

    Action("View", "Zoom out", lambda c: c.view.zoom(c.view.speed / 2), ("-",), button="Zoom −"),
    Action("View", "Zoom in", lambda c: c.view.zoom(c.view.speed * 2), ("+", "="), button="Zoom +"),
    Action("View", "Smaller traces", lambda c: _step_gain(c, -1), ("Ctrl+-",)),
    Action("View", "Taller traces", lambda c: _step_gain(c, 1), ("Ctrl++", "Ctrl+=")),
    Action("View", "Standard paper", _standard_paper, ("0",)),
    _view_toggle("A lane for each detector", "lanes", "Ctrl+L", starts_group=True),
    Action("View", "Boundaries of P, QRS and T", lambda c: c.editor.toggle_waves(), ("P",),
           checked=lambda c: c.view.wants_waves),
    _view_toggle("Steady a wandering baseline", "steady_baseline", "Ctrl+B"),
    _view_toggle("March the calipers across the page", "marching", "C"),
    Action("View", "Clock time", _toggle_clock, ("Ctrl+T",), checked=lambda c: c.view.clock_time),
    _filter("Baseline: above 0.5 Hz", "baseline", True),
    _filter("Muscle: below 35 Hz", "muscle", True),
    _filter("Mains: 50 Hz", "mains_hz", 50),
    _filter("Mains: 60 Hz", "mains_hz", 60),
    Action("View", "Default layout", lambda w: w.reset_layout(), on_window=True),

    *(_panel(panel) for panel in PANELS),

    Action("Help", "Keys and marks", lambda w: help_pages.show_keys(w, ACTIONS), ("?", "F1"),
           on_window=True, always=True),
    Action("Help", "The manual", manual.show_manual, on_window=True, always=True),
    Action("Help", "About ecgreview", help_pages.show_about, on_window=True, always=True),
)
# fmt: on
