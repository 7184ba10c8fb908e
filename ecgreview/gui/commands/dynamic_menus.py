"""Menus whose entries depend on what is open. Each is filled just before it shows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ecgreview.analysis.settings import CONSENSUS_METHODS, SPECIES
from ecgreview.analysis.voters import named_by_user
from ecgreview.core.errors import Ambiguous
from ecgreview.detectors import registry
from ecgreview.formats.annotators import find_annotators
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.commands import span_commands
from ecgreview.gui.commands.menu_window import MenuWindow
from ecgreview.gui.commands.own_labels import give_label
from ecgreview.gui.model.display import FACTORS, PRESETS, STANDARD_LEADS, leads_named
from ecgreview.gui.model.editing.selection import make_up, narrow
from ecgreview.gui.opening.format_dialog import ask_format
from ecgreview.gui.widgets import theme
from ecgreview.review.own_labels import VOCABULARY
from ecgreview.review.starting import origin_of


class MenuItem(NamedTuple):
    title: str
    run: Callable[[], object]
    checked: bool | None = None


def _recent(window: MenuWindow) -> Iterator[MenuItem]:
    for entry in window.preferences.recent:
        path = Path(entry["path"])
        yield MenuItem(f"{path.stem}  ({path.parent.name})", partial(window.file_commands.open_recent, entry))


def _themes(window: MenuWindow) -> Iterator[MenuItem]:
    for name in theme.NAMES:
        yield MenuItem(
            name.title(), partial(window.set_theme, name), name == window.preferences.get("theme", "system")
        )


def _annotators(
    window: MenuWindow, central: CentralWidget, use: Callable[[str | Path], None], current: str | None
) -> Iterator[MenuItem]:
    def other() -> None:
        if path := window.file_commands.ask_to_open("Choose an annotation file, or a list of peaks"):
            try:
                use(path)
            except Ambiguous as doubt:
                if unit := ask_format(central, doubt):
                    central.session.with_peak_unit(str(unit), partial(use, path))

    for name in find_annotators(central.session.recording):
        yield MenuItem(f"{central.session.recording.name}.{name}", partial(use, name), name == current)
    yield MenuItem("Another file…", other)


def _starts(window: MenuWindow, central: CentralWidget) -> Iterator[MenuItem]:
    session, origin = central.session, origin_of(central.session.review)
    yield MenuItem("The consensus", partial(session.start_from, None), origin is None)
    yield from _annotators(window, central, session.start_from, origin)


def _references(window: MenuWindow, central: CentralWidget) -> Iterator[MenuItem]:
    session = central.session
    yield MenuItem("None", partial(session.show_reference, None), session.reference is None)
    yield from _annotators(window, central, session.show_reference, session.reference_name)


def _channels(window: MenuWindow, central: CentralWidget) -> Iterator[MenuItem]:
    view = central.view
    for index, channel in enumerate(view.recording.channels):
        toggled = sorted(set(view.channels) ^ {index}) or view.channels
        yield MenuItem(
            channel.name, partial(view.change, channels=toggled, three_by_four=False), index in view.channels
        )


def _presets(window: MenuWindow, central: CentralWidget) -> Iterator[MenuItem]:
    view, recording = central.view, central.view.recording
    presets = {"All leads": list(recording.leads)} | {
        title: leads_named(recording, lead_names) for title, lead_names in PRESETS.items()
    }
    for title, leads in presets.items():
        if leads:
            is_shown = view.channels == leads and not view.three_by_four
            yield MenuItem(title, partial(view.change, channels=leads, three_by_four=False), is_shown)
    if leads := leads_named(recording, STANDARD_LEADS):
        yield MenuItem(
            "12 leads as 3 × 4", partial(view.change, channels=leads, three_by_four=True), view.three_by_four
        )


def _scaled(window: MenuWindow, central: CentralWidget, step: int) -> Iterator[MenuItem]:
    """With a `step` of 0 a lead is inverted; otherwise it gets the next larger or smaller of FACTORS."""
    view = central.view
    for channel in view.channels:
        factor = view.display.factor_of(channel)
        size = FACTORS[min(max(FACTORS.index(abs(factor)) + step, 0), len(FACTORS) - 1)]
        display = view.display.with_factor(channel, math.copysign(size, factor if step else -factor))
        title = f"{view.recording.channels[channel].name}  {view.display.factor_text(channel)}".strip()
        yield MenuItem(title, partial(view.change, display=display))


def _narrowings(window: MenuWindow, central: CentralWidget) -> Iterator[MenuItem]:
    for symbol, count in make_up(central.session).items():
        yield MenuItem(f"{symbol}  ({count:,})", partial(narrow, central.session, symbol))


def _own_labels(window: MenuWindow, central: CentralWidget) -> Iterator[MenuItem]:
    for label in central.session.review.record(VOCABULARY):
        yield MenuItem(f"{label.key}   {label.name}".strip(), partial(give_label, central, label))


def _lane_leads(window: MenuWindow, central: CentralWidget) -> Iterator[MenuItem]:
    view = central.view
    yield MenuItem("The best lead of each page", partial(view.change, lane_lead=None), view.lane_lead is None)
    for lead in view.recording.leads:
        yield MenuItem(
            view.recording.channels[lead].name, partial(view.change, lane_lead=lead), lead == view.lane_lead
        )


def _detectors(window: MenuWindow, central: CentralWidget) -> Iterator[MenuItem]:
    session = central.session
    voting = [voter.spec for voter in session.settings.voters_for(session.recording)]

    def add_file() -> None:
        if path := window.file_commands.ask_to_open("Choose a detector (.py) or an annotation file"):
            session.switch_detector(named_by_user([str(path)])[0])

    for spec in dict.fromkeys([*registry.names(), *voting]):
        title = f"{spec}  ({registry.get(spec).title})" if spec in registry.names() else Path(spec).name
        yield MenuItem(title, partial(session.switch_detector, spec), spec in voting)
    yield MenuItem("Add a .py or annotation file…", add_file)


def _sources(window: MenuWindow, central: CentralWidget) -> Iterator[MenuItem]:
    session = central.session
    names = [] if session.reference is None else [span_commands.REFERENCE]
    if session.analysis:
        names += session.analysis.detectors
    return (MenuItem(name, partial(span_commands.take_beats, central, name)) for name in names)


def _methods(window: MenuWindow, central: CentralWidget) -> Iterator[MenuItem]:
    settings = central.session.settings
    for method in CONSENSUS_METHODS:
        run = partial(central.session.analyse, replace(settings, consensus=method))
        yield MenuItem(method, run, method == settings.consensus)


def _species(window: MenuWindow, central: CentralWidget) -> Iterator[MenuItem]:
    settings = central.session.settings
    for name in SPECIES:
        run = partial(central.session.analyse, replace(settings, species=name))
        yield MenuItem(name.title(), run, name == settings.species)


WINDOW_MENUS: dict[str, Callable[[MenuWindow], Iterator[MenuItem]]] = {
    "File/Open recent": _recent,
    "View/Theme": _themes,
}
CENTRAL_MENUS: dict[str, Callable[[MenuWindow, CentralWidget], Iterator[MenuItem]]] = {
    "File/Start the review from": _starts,
    "Edit/Take the span's beats from": _sources,
    "Edit/The team's labels": _own_labels,
    "Edit/Narrow the selection to": _narrowings,
    "View/Leads": _presets,
    "View/Channels": _channels,
    "View/Invert": partial(_scaled, step=0),
    "View/Enlarge": partial(_scaled, step=1),
    "View/Shrink": partial(_scaled, step=-1),
    "View/Reference": _references,
    "View/Lanes show": _lane_leads,
    "Tools/Run detectors": _detectors,
    "Tools/Consensus": _methods,
    "Tools/Species": _species,
}
