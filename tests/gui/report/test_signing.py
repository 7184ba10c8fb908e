"""From the findings to a report that can be signed, with real keys."""

from datetime import datetime

import numpy as np
import pytest
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication, QDateTimeEdit, QDialog, QLineEdit, QPlainTextEdit

import ecgreview
from ecgreview.cli import main
from tests.gui.app.test_teaching import stored
from tests.gui.report.test_report import needs_poppler, pdf_text
from tests.patients import FS, Patient, sinus, with_fibrillation


@pytest.fixture
def pausing(reader, tmp_path):
    rr = sinus(90)
    rr[[30, 60]] = 2.6, 3.4
    return reader.open(stored(Patient.of(rr, "N" * 90), tmp_path))


def filled_in(fill):
    def answer():
        dialog = QApplication.activeModalWidget()
        fill(dialog)
        dialog.accept()

    QTimer.singleShot(50, answer)


def report_text(reader):
    reader.press("Ctrl+P")
    return " ".join(pdf_text(reader.session.workspace.path("pdf"), "-layout").split())


@needs_poppler
def test_it_is_a_draft_until_each_finding_is_seen_and_a_rejected_one_is_replaced(pausing):
    reader, beats = pausing, pausing.review.beats()
    assert "DRAFT" in (text := report_text(reader))
    assert "Longest pause 3.40 s" in text
    reader.panel("report")
    reader.press("Down")
    assert "Longest pause: 3.40 s" in reader.view.question_words
    reader.press("Del")
    assert "Longest pause: 2.60 s" in reader.view.question_words
    reader.press("Space", "Space", "Space")
    assert "DRAFT" not in (text := report_text(reader))
    assert all(
        words in text for words in ("Longest pause 2.60 s", "rejected by a reader: 1 pause", "Signature")
    )
    assert "not checked" not in text
    assert np.array_equal(reader.review.beats(), beats)
    reader.open(reader.session.recording.path)
    assert "DRAFT" not in report_text(reader)


@needs_poppler
def test_fibrillation_has_its_burden_and_is_confirmed_with_one_key(reader, tmp_path):
    panel = reader.open(stored(with_fibrillation()[0], tmp_path)).panel("report")
    panel.go(len(panel.findings) - 1)
    reader.press("Space")
    assert panel.is_done(len(panel.findings) - 1)
    assert all(words in report_text(reader) for words in ("Burden, of the", "of sinus rhythm, 6"))


@needs_poppler
def test_the_patients_details_go_into_the_report_and_nowhere_else(pausing, private_home):
    def fill(dialog):
        dialog.findChildren(QLineEdit)[0].setText("Zoë <b>Quux</b>")
        dialog.findChildren(QPlainTextEdit)[1].setPlainText("Benign.\nNo Quux therapy.")

    filled_in(fill)
    pausing.trigger("File", "Patient and conclusion…")
    pausing.activate()
    assert all(words in report_text(pausing) for words in ("Zoë <b>Quux</b>", "Benign. No Quux therapy."))
    pausing.trigger("File", "Preview the report")
    (preview,) = (own for own in pausing.window.findChildren(QDialog) if own.isVisible())
    picture = preview.grab().toImage()
    assert len({picture.pixel(x, y) for x in range(100, 700) for y in range(60, 200, 7)}) > 20
    preview.close()
    path, out = pausing.session.recording.path, pausing.out
    pausing.close()
    assert main(["export", str(path), "--out", str(out), "--csv"]) == 0
    holding = [
        file.name
        for file in (*out.iterdir(), *private_home.rglob("*"))
        if file.is_file() and b"Quux" in file.read_bytes()
    ]
    assert holding == ["patient.review.sqlite"]


@needs_poppler
def test_clock_time_asks_for_the_start_and_then_window_and_report_agree(pausing):
    filled_in(lambda dialog: dialog.findChild(QDateTimeEdit).setDateTime(datetime(2024, 3, 1, 14, 30)))
    pausing.press("Ctrl+T")
    pausing.open(pausing.session.recording.path)
    assert pausing.view.time_text(10 * FS) == "14:30:10"
    pause = pausing.panel("report").findings[0]
    assert f"3.40 s {pausing.view.time_text(pause.start)}" in report_text(pausing)


def test_x_on_a_false_pause_keeps_the_beats_at_its_ends(pausing):
    beats = pausing.review.beats()
    pausing.panel("events").list.chosen.emit(0)
    pausing.press("X")
    assert np.array_equal(pausing.review.beats(), beats)
    assert pausing.review.unreadable.total == pytest.approx(2.9 * FS, abs=5)


def test_delete_stays_at_its_place_and_the_panels_key_never_closes_it(pausing):
    panel = pausing.panel("report")
    panel.go(1)
    pausing.press("Del")
    assert pausing.view.question_words.startswith("Fastest rate")
    assert panel.findings[0].measure == "3.40 s"
    pausing.press("Ctrl+R")
    assert pausing.window.docks["report"].isVisible()


@needs_poppler
def test_a_doubtful_asystole_holds_up_the_report_until_one_key_upholds_it(reader, tmp_path):
    patient = Patient.of(sinus(90), "N" * 90)
    signal = patient.recording.read(0, patient.recording.samples)
    signal[:, 30 * FS : 45 * FS] = 0
    patient.recording = ecgreview.from_array(signal, FS)
    panel = reader.open(stored(patient, tmp_path)).panel("report")
    assert "Doubtful: asystole" in report_text(reader)
    panel.go(next(row for row, finding in enumerate(panel.findings) if finding.is_doubtful))
    reader.press("Space")
    assert "Doubtful" not in (text := report_text(reader))
    assert "Longest pause 1" in text


def test_confirming_each_finding_changes_no_rhythm_and_no_label(reader, data):
    panel = reader.open(data / "mitdb/222.hea").panel("report")
    before = list(reader.review.rhythms), reader.review.marks.label.tolist()
    reader.press("Down", *["Space"] * len(panel.findings))
    assert "can be signed" in panel.summary.text()
    assert (list(reader.review.rhythms), reader.review.marks.label.tolist()) == before
