"""The File menu's report, table and strip. Each is written in the background, from a snapshot."""

from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog

from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.export.beat_table import write_beat_table
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.report.document import write_pdf
from ecgreview.gui.report.fitting import fit
from ecgreview.gui.report.picture import save_picture
from ecgreview.gui.report.subject import Subject

_LONGEST_STRIP_MM = 1500
_FORMATS = {"PNG (*.png)": ".png", "SVG (*.svg)": ".svg"}


def write_report(central: CentralWidget) -> None:
    subject, path = _subject(central), central.session.workspace.path("pdf")
    _write(
        central,
        path,
        lambda: write_pdf(path, subject.recording, subject.review, subject.breaks, subject.errors_left),
    )


def export_table(central: CentralWidget) -> None:
    subject, path = _subject(central), central.session.workspace.path("beats.csv")
    # A running analysis changes under the writer, and has no templates yet.
    analysis = None if central.session.is_analysing else central.session.analysis
    _write(central, path, lambda: write_beat_table(path, subject.review, subject.breaks, analysis))


def save_strip(central: CentralWidget) -> None:
    """The selected span, or else the page, with the leads, speed and gain on screen."""
    view, recording = central.view, central.session.recording
    start, stop = view.span or (view.start, view.stop)
    start, stop = max(start, 0), min(stop, recording.samples)
    if not view.shows_traces or (stop - start) / recording.fs * view.speed > _LONGEST_STRIP_MM:
        raise EcgReviewError("That is too long for one strip. Zoom in, or select less.")
    offered = central.session.workspace.path(f"{start / recording.fs:.0f}s.png")
    name, chosen = QFileDialog.getSaveFileName(central, "Save this strip", str(offered), ";;".join(_FORMATS))
    if not name:
        return
    path, subject, speed = Path(name), _subject(central), view.speed
    if path.suffix.lower() not in _FORMATS.values():
        path = Path(name + _FORMATS.get(chosen, ".png"))
        if path.exists():  # the dialog has not asked about this name
            raise FileError(path, "exists already; choose it by its whole name to replace it")
    fitted = fit(recording, (start, stop), [*view.channels], central.strip.page().gain)
    _write(central, path, lambda: save_picture(path, subject, (start, stop), fitted, speed))


def _subject(central: CentralWidget) -> Subject:
    session = central.session
    errors_left = session.queue.errors_left if session.queue else None
    return Subject(session.recording, session.review.snapshot(), session.breaks, errors_left)


def _write(central: CentralWidget, path: Path, work: Callable[[], object]) -> None:
    session, window = central.session, central.main_window
    whole = session.review.covered.covers(0, session.review.samples)

    def report(written: Future) -> None:
        try:
            written.result()
        except EcgReviewError as error:
            session.show_message(f"Could not write {path.name}")
            window.warn(str(error))
        else:
            session.show_message(f"Wrote {path}" if whole else f"Wrote the part analysed so far to {path}")

    session.show_message("Writing…")
    window.file_commands.tasks.run(work, report)
