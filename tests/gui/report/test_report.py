import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import wfdb
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QImage
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QFileDialog

from ecgreview.cli import main
from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.formats import open_recording
from ecgreview.gui.report import layout
from ecgreview.gui.report.document import write_pdf
from ecgreview.gui.report.fitting import fit
from ecgreview.gui.report.picture import save_picture
from ecgreview.gui.report.subject import Subject
from ecgreview.review import edits, note_edits
from ecgreview.review.marks import new_marks
from ecgreview.review.rebasing import rebase
from ecgreview.review.storage.opening import blank_review

FS = 250
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="poppler is not installed")


def square_waves(folder, leads=("II",), millivolts=1.0):
    """Ten seconds with a pulse of 0.2 s every second, and a review with no beats."""
    wave = millivolts * (np.arange(10 * FS) % FS < FS // 5)
    count = len(leads)
    digits = np.tile(np.round(1000 * wave).astype(int)[:, None], count)
    scales = {"fmt": ["16"] * count, "adc_gain": [1000] * count, "baseline": [0] * count}
    wfdb.wrsamp("square", FS, ["mV"] * count, list(leads), d_signal=digits, write_dir=str(folder), **scales)
    recording = open_recording(folder / "square.hea")
    review = blank_review(recording)
    rebase(review, Spans.one(0, recording.samples), new_marks())
    return recording, review


def page_count(path):
    return len(re.findall(rb"/Type /Page\b", path.read_bytes()))


def pdf_text(path, *options):
    return subprocess.run(["pdftotext", *options, path, "-"], capture_output=True, check=True).stdout.decode()


def measure_pulses(path):
    """The pulses' period and height in pixels, from the dark columns that their flanks make."""
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_Grayscale8)
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    dark = pixels.reshape(image.height(), -1)[:, : image.width()] < 70
    wide = dark | np.roll(dark, 1, 1) | np.roll(dark, 2, 1)
    heights = np.array([max((b - a for a, b in Spans.where(column)), default=0) for column in wide.T])
    flanks = Spans.where(heights > 80).starts
    assert len(flanks) >= 10
    return np.mean(flanks[2:] - flanks[:-2]), heights.max()


@needs_poppler
def test_the_pdf_is_true_to_scale(qapp, tmp_path):
    recording, review = square_waves(tmp_path)
    last = str(write_pdf(tmp_path / "a.pdf", Subject(recording, review)))
    command = ["pdftoppm", "-r", "254", "-f", last, "-singlefile", "-png", tmp_path / "a.pdf", tmp_path / "a"]
    subprocess.run(command, check=True)
    period, height = measure_pulses(tmp_path / "a.png")
    assert period == pytest.approx(250, abs=0.5)
    assert height == pytest.approx(102, abs=2)  # with the line's own 0.2 mm
    assert "25 mm/s, 10 mm/mV" in pdf_text(tmp_path / "a.pdf")
    assert "n/a" in pdf_text(tmp_path / "a.pdf")


def test_pictures_are_true_to_scale(qapp, tmp_path):
    recording, review = square_waves(tmp_path)
    for name in ("a.png", "a.svg"):
        save_picture(
            tmp_path / name,
            Subject(recording, review),
            (0, 2500),
            fit(recording, (0, 2500), [0]),
            25,
        )
    image = QImage(str(tmp_path / "a.png"))
    assert image.dotsPerMeterX() == 10_000
    assert measure_pulses(tmp_path / "a.png") == pytest.approx((250, 102), abs=2)
    assert ElementTree.parse(tmp_path / "a.svg").getroot().get("width") == f"{image.width() / 10:g}mm"


@pytest.mark.parametrize("leads", [1, 2, 12])
@pytest.mark.parametrize("millivolts", [0, 2.5, -4, 9])
def test_no_peak_is_cut_off(tmp_path, leads, millivolts):
    recording, _ = square_waves(tmp_path, [f"ECG {n}" for n in range(leads)], millivolts)
    fitted = fit(recording, (0, 2500), list(range(leads)))
    peaks = fitted.baselines - millivolts * fitted.gain
    assert 0 < peaks.min() <= peaks.max() < fitted.height <= 235


@needs_poppler
def test_users_text_stays_plain_and_on_the_page(qapp, tmp_path):
    recording, review = square_waves(tmp_path, ["ECG <i> " + "L" * 300, *(f"ECG {n}" for n in range(11))])
    review.reader = "<b>Li</b> " + "R" * 1000
    review.decide(note_edits.write_note(review, 500, "<h1>a&amp;b</h1> 心房颤动 " + "W" * 1000))
    pages = write_pdf(tmp_path / "a.pdf", Subject(recording, review))
    text = pdf_text(tmp_path / "a.pdf")
    assert all(words in text for words in ("<b>Li</b>", "<h1>a&amp;b</h1>", "<i>"))
    assert sum(map(len, re.findall("W{2,}", text))) >= 999
    assert text.count("not a certified medical device") == pages
    assert "Simulated" not in text
    rights = re.findall(r'xMax="([\d.]+)"', pdf_text(tmp_path / "a.pdf", "-bbox"))
    assert max(map(float, rights)) < 201 / 25.4 * 72


def test_a_week_of_hours_runs_over_pages_that_each_have_the_titles():
    blocks = layout.table(["Hour"], [["1"]] * 168, [1])
    pages = layout.paginate(blocks)
    assert len(pages) > 2
    assert all(page[0] is blocks[0] and sum(b.height for b in page) <= layout.HEIGHT for page in pages)
    assert [block for page in pages for block in page[1:]] == blocks[1:]


@needs_poppler
def test_the_command_reports_the_consensus(qapp, workspace):
    assert main(["report", str(workspace.recording.path), "--out", str(workspace.folder)]) == 0
    text = pdf_text(workspace.path("pdf"))
    assert "Not reviewed" in text
    assert text.count("Simulated recording") == page_count(workspace.path("pdf")) > 1
    assert not workspace.path("review.sqlite").exists()


def test_the_window_writes_report_table_and_strip(reader, workspace, monkeypatch, tmp_path):
    reader.open(workspace.recording.path).press("Ctrl+P")
    assert page_count(workspace.path("pdf")) > 1
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "s"), "SVG (*.svg)"))
    reader.view.select((), (0, workspace.recording.samples_in(4)))
    reader.trigger("File", "Save this strip (PNG, SVG)…")
    reader.trigger("File", "Export the tables (CSV)")
    reader.window.file_commands.tasks.finish()
    assert ElementTree.parse(tmp_path / "s.svg").getroot().get("width") == "121mm"  # 100, names and border
    assert len(workspace.path("beats.csv").read_text().splitlines()) == len(reader.review.beats()) + 1


def test_a_report_that_cannot_be_written_is_told(reader, workspace):
    workspace.path("pdf").mkdir()
    reader.open(workspace.recording.path).press("Ctrl+P")
    assert "sim.pdf" in reader.dialog()


def test_the_events_panel_follows_edits_and_shows_an_event(reader, workspace, qtbot):
    panel = reader.open(workspace.recording.path).panel("events")
    reader.session.set_teaching(False)
    run = reader.review.beats()[10:20]  # after a pause, which no run spans
    reader.session.decide(edits.relabel(reader.review, run, "S"))
    qtbot.waitUntil(lambda: len(panel.events[kinds.S_RUN]) > 0)
    item = panel.kinds.topLevelItem(kinds.LISTED.index(kinds.S_RUN))
    QTest.mouseClick(
        panel.kinds.viewport(), Qt.MouseButton.LeftButton, pos=panel.kinds.visualItemRect(item).center()
    )
    assert reader.view.selection.tolist() == run.tolist()
    reader.view.select()
    reader.view.go(reader.review.samples)
    QTest.mouseClick(panel.list.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(20, 10))
    assert reader.view.shows(run[0])
    assert reader.view.selection.tolist() == run.tolist()
    before = panel.events
    reader.window.docks["events"].hide()
    reader.press("Ctrl+Z")
    qtbot.wait(200)
    assert panel.events is before
    assert not len(reader.panel("events").events[kinds.S_RUN])
