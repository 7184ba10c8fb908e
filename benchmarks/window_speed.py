"""The window's speed, as ratios in the same run. Makes the second table of docs/speed.md. Needs a display.

Give it the folder of speed.py, whose analysed week it opens. It makes and analyses what is not there.
Without mne-qt-browser, the row that compares with it is left out.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from math import nan
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from common import ecgreview, print_table
from PyQt6.QtCore import QEventLoop, Qt, QTimer
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from ecgreview.core.errors import EcgReviewError
from ecgreview.core.process import tune_process
from ecgreview.formats import open_recording
from ecgreview.gui.app.main_window import MainWindow
from ecgreview.gui.model.preferences import Preferences
from ecgreview.gui.model.request import Request
from ecgreview.gui.report.actions import write_report
from ecgreview.gui.widgets import theme
from ecgreview.labels.classes import SYMBOLS

SIZE, PAGE_S, REPEATS, FEWEST_ANSWERS = (1920, 1080), 10, 40, 10
VIEWS, BULK = ("templates", "rr", "disclosure", "events", "report", "same_again", "worklist"), 100_000
UNTIL_TRACES = """
import os, sys
from ecgreview.cli import main
from ecgreview.gui.strip import traces
paint = traces.paint_traces
traces.paint_traces = lambda *arguments: (paint(*arguments), os._exit(0))
main(sys.argv[1:])
"""

Row = tuple[str, float, float]  # a measure, its milliseconds, and those that it is held against


def analysed(folder: Path, hours: float) -> Path:
    header = folder / f"hours{hours:g}".replace(".", "_") / "holter.hea"
    if not header.exists():
        ecgreview("simulate", header, "--hours", hours, "--leads", 12, "--fs", 1000)
    ecgreview("analyze", header)
    return header


def milliseconds(step: Callable[[int], object], repeats: int = REPEATS) -> float:
    """The median, until the screen is drawn."""
    times = []
    for number in range(repeats):
        began = time.perf_counter()
        step(number)
        QApplication.processEvents()
        times.append(time.perf_counter() - began)
    return 1000 * float(np.median(times))


def longest_stall(is_busy: Callable[[], bool], start: Callable[[], object] = lambda: None) -> float:
    """The longest that a key would have waited, in milliseconds."""
    ticks, timer = [time.perf_counter()], QTimer()
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start(5)
    start()
    until = time.perf_counter() + 1
    while is_busy() or time.perf_counter() < until:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    return 1000 * float(np.diff(ticks).max())


def opened(header: Path) -> tuple[MainWindow, float]:
    header.with_suffix(".review.sqlite").unlink(missing_ok=True)
    window = MainWindow(Preferences())
    window.remembers_layout = False
    window.showNormal()
    window.resize(*SIZE)
    window.file_commands.open(Request(header))
    return window, longest_stall(lambda: window.central.session.is_analysing)


def launch_row(header: Path) -> Row:
    def fastest(*arguments: object) -> float:
        return min(
            milliseconds(lambda _: subprocess.run([sys.executable, "-c", *arguments], check=True), 1)
            for _ in range(5)
        )

    return (
        "Launch until traces show",
        fastest(UNTIL_TRACES, header),
        fastest("import wfdb, pyqtgraph, PyQt6.QtWidgets"),
    )


def peer_page(header: Path) -> float:
    import mne

    recording = open_recording(header)
    info = mne.create_info([channel.name for channel in recording.channels], recording.fs, "ecg")
    raw = mne.io.RawArray(np.nan_to_num(recording.read(0, recording.samples)) / 1000, info, verbose="error")
    with mne.viz.use_browser_backend("qt"):
        browser = raw.plot(
            duration=PAGE_S, n_channels=12, show=True, precompute=False, use_opengl=False, verbose="error"
        )
    browser.resize(*SIZE)
    longest_stall(lambda: False)
    page = milliseconds(lambda _: browser.hscroll("+full"))
    browser.close()
    return page


def insisting(key: Callable[[], object]) -> None:
    """Press a key, and once more if it only warns. Both presses are timed."""
    try:
        key()
    except EcgReviewError:
        key()


def keys_of(window: MainWindow) -> dict[str, float]:
    central, rng = window.central, np.random.default_rng(0)
    view, review = central.view, central.session.review
    view.zoom(view.width_mm / PAGE_S)
    times = {
        "Page": milliseconds(lambda _: central.navigator.turn_page(1)),
        "Jump": milliseconds(lambda _: central.navigator.show(int(rng.integers(review.samples)))),
    }
    view.go(60 * review.fs)

    def edit(number: int) -> None:
        """Moving a beat changes the order of the marks, which is the dearest of the edits."""
        beats = review.beats(view.start, view.stop)[1:-1]
        view.select([beats[number % len(beats)]])
        central.editor.nudge(1)

    def answer(number: int) -> None:
        """Every other answer is a correction, which the machine's marks have to follow."""
        if number % 2 and view.sheet:
            central.editor.nudge(1 if view.sheet.line == 0 else -1)
        elif number % 2 and view.asked.topic == "label":
            rival = central.session.queue.offered(view.asked)[1]
            insisting(lambda: central.editor.label(SYMBOLS[rival][0]))
            return
        insisting(central.editor.accept)

    plain = view.display
    view.change(display=replace(plain, baseline=True, muscle=True, mains_hz=50))
    times["A page with every filter"] = milliseconds(lambda _: central.navigator.turn_page(1))
    view.change(display=plain)
    view.go(60 * review.fs)
    times |= {"Edit": milliseconds(edit), "Undo": milliseconds(lambda _: central.editor.undo())}
    central.navigator.step_question(1)
    answers = []
    while view.asked and len(answers) < REPEATS:  # with no question left, Space would only turn the page
        answers.append(milliseconds(lambda _: answer(len(answers)), 1))
    assert len(answers) >= FEWEST_ANSWERS, "there are too few questions to time"
    return times | {"From an answer to the next question": float(np.median(answers))}


def views_of(window: MainWindow) -> dict[str, float]:
    """Each view's first opening, with what it still has to import; a lasso; and one bulk edit."""
    times = {}
    for name in VIEWS:
        times[f"Opening {window.docks[name].panel.title}"] = milliseconds(
            lambda _, name=name: window.show_panel(name), 1
        )
        window.docks[name].hide()
        longest_stall(lambda: False)
    times["A lasso around every beat"] = lasso(window)
    window.central.view.select(window.central.session.review.beats()[:BULK])
    with suppress(EcgReviewError):  # the first press only warns
        window.central.editor.label("F")
    return times | {
        f"Relabelling {BULK:,} beats": milliseconds(lambda _: window.central.editor.label("F"), 1)
    }


def lasso(window: MainWindow) -> float:
    """From the press until every beat of the tachogram shows as selected."""
    window.show_panel("rr")
    longest_stall(lambda: False)
    plot = window.docks["rr"].content().tachogram
    canvas, box = plot.viewport(), plot.rect().adjusted(2, 2, -2, -2)

    def drag(_: int) -> None:
        QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=box.topLeft())
        for corner in (box.topRight(), box.bottomRight()):
            QTest.mouseMove(canvas, corner)
        QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=box.bottomLeft())

    taken = milliseconds(drag, 5)
    assert len(window.central.view.selection) == len(plot.series().rr)
    window.docks["rr"].hide()
    return taken


def measured(short: Path, week: Path) -> list[Row]:
    app = QApplication([])
    theme.use("light")
    window = opened(short)[0]
    usual = keys_of(window)
    window.close()
    page, rows = usual["Page"], [launch_row(short)]
    if find_spec("mne") and find_spec("mne_qt_browser"):
        rows.append(("A page of 12 leads, against mne-qt-browser", page, peer_page(short)))
    filtered, answer = "A page with every filter", "From an answer to the next question"
    rows += [(f"{what}, against a page", usual[what], page) for what in (filtered, answer)]
    window, opening = opened(week)
    in_week = keys_of(window)
    rows.append(("The same in a week", in_week.pop(answer), page))
    rows += [(f"{key} in a week, against 30 minutes", ms, usual[key]) for key, ms in in_week.items()]
    rows += [(f"{what}, against a page", ms, page) for what, ms in views_of(window).items()]
    view, tasks = window.central.view, window.file_commands.tasks
    stalls = {
        "the week's analysis is taken in": opening,
        "saving": longest_stall(lambda: tasks.is_busy, window.file_commands.write_annotations),
        "the report is written": longest_stall(lambda: tasks.is_busy, lambda: write_report(window.central)),
        "zooming out to the week": longest_stall(
            lambda: False, lambda: view.zoom(view.width_mm / view.recording.duration)
        ),
    }
    window.close()
    app.quit()
    return rows + [(f"Longest wait while {what}", ms, nan) for what, ms in stalls.items()]


def medians(runs: Sequence[Row]) -> list[str]:
    """Return the table's row for one measure. Its ratio is the median of the runs' ratios."""
    ms, against, ratio = np.median([(ms, against, ms / against) for _, ms, against in runs], axis=0)
    compared = ["", ""] if np.isnan(against) else [f"{against:.4g} ms", f"{ratio:.2f}"]
    return [runs[0][0], f"{ms:.4g} ms", *compared]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--hours", type=float, default=168)
    parser.add_argument("--runs", type=int, default=1, help="print the medians of so many")
    args = parser.parse_args()
    short, week = analysed(args.folder, 0.5), analysed(args.folder, args.hours)
    runs = []
    tune_process()  # as the program does; the runs inherit its number of threads
    for _ in range(args.runs):
        # Each has a process and preferences of its own, so that a first opening is a first in each.
        fresh = ProcessPoolExecutor(1, get_context("spawn"), tune_process)
        with tempfile.TemporaryDirectory() as home, fresh as process:
            os.environ["ECGREVIEW_HOME"] = home
            runs.append(process.submit(measured, short, week).result())
    print_table(["Measure", "ecgreview", "Against", "Ratio"], map(medians, zip(*runs, strict=True)))


if __name__ == "__main__":
    main()
