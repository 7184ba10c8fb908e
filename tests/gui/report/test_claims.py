"""The report claims no more than is known: counts in doubt, pacing, and too little for variability."""

import json
import re

import numpy as np

from ecgreview.cli import main
from ecgreview.core.spans import Spans
from ecgreview.findings.count_ranges import MOST_QUESTIONS, ranges_of
from ecgreview.review.decision import Decision
from ecgreview.review.tracks.reading import UNSURE
from tests.gui.app.test_teaching import stored
from tests.gui.report.test_report import needs_poppler, pdf_text
from tests.gui.report.test_signing import confirm_all, report_text, sign
from tests.gui.report.test_typed_text import details
from tests.patients import Patient, sinus

pytestmark = needs_poppler


def reported(header, out, capsys):
    assert main(["report", str(header), "--out", str(out), "--json"]) == 0
    return json.loads(capsys.readouterr().out), " ".join(
        pdf_text(out / f"{header.stem}.pdf", "-layout").split()
    )


def with_barely_early_beats(count=400):
    """Every eighth beat is atrial, and so little early that the machine is in doubt."""
    early = np.arange(count) % 8 == 5
    rr = sinus(count) * (1 - 0.16 * early + 0.08 * np.roll(early, 1))
    return Patient.of(rr, "N" * count, np.where(early, "S", "N"))


def test_signing_leads_through_the_questions_that_narrow_a_count(reader, tmp_path):
    patient = with_barely_early_beats()
    reader.open(stored(patient, tmp_path))
    before = ranges_of(reader.review, reader.session.queue)["supraventricular"]
    assert before.low <= 50 <= before.high and f"uncertain: {before.words}" in report_text(reader)
    reader.press("Ctrl+Shift+P")
    assert f"supraventricular beats may be {before.words}" in reader.message
    for _ in range(MOST_QUESTIONS):
        if reader.view.sheet:
            reader.press("G")
            reader.press(str(patient.truth_of(reader.view.selection)[0]), "Down")
        elif asked := reader.view.asked:
            reader.press(str(patient.truth_of([asked.focus])[0]))
    assert "goes on to sign" in reader.message
    after = ranges_of(reader.review, reader.session.queue)["supraventricular"]
    assert (before.beats, after.beats) == (0, 50) and after.margin < before.margin


def test_the_questions_can_be_passed_and_the_range_is_signed_under_the_readers_own_summary(reader, tmp_path):
    reader.open(stored(with_barely_early_beats(), tmp_path))
    confirm_all(reader)
    details(reader, Summary="Frequent ectopy.")
    reader.press("Ctrl+Shift+P")
    assert "Before signing (1 of" in reader.message
    text = sign(reader)[1]
    assert re.search(
        r"Frequent ectopy. Limits of the figures: The count of \d+ supraventricular beats is uncertain", text
    )
    reader.press("Ctrl+0", "Down")
    assert "Before signing" not in reader.message


def test_beats_that_the_reader_cannot_tell_are_in_the_pdf(reader, tmp_path):
    reader.open(stored(Patient.of(sinus(40), "N" * 40), tmp_path))
    details(reader, Summary="Mine.")
    span = int(reader.review.beats()[5]), int(reader.review.beats()[12])
    reader.session.decide(Decision("cannot tell", *span, UNSURE.change(added=Spans.one(*span))))
    text = report_text(reader)
    assert (
        "Limits of the figures: A reader could not tell 7 beats" in text and "“can't tell”: 7 beats" in text
    )


def test_861_is_printed_with_a_range_that_holds_the_references_count(reader, data):
    reader.open(data / "unseen3/861.hea")
    low, high = re.search(
        r"\d+ ventricular beats \(\S+ uncertain: (\d+) to (\d+)", report_text(reader)
    ).groups()
    assert int(low) <= 27 <= int(high)
    reader.press("Ctrl+Shift+P")
    assert "Before signing (1 of" in reader.message and reader.view.asked.is_about_mark


def test_paced_217_gets_no_burden_and_no_word_that_there_is_no_block(data, tmp_path, capsys, analysing_once):
    figures, text = reported(data / "mitdb/217.hea", tmp_path, capsys)
    assert "AV block was not judged, and AF may be missed" in text
    assert "Burden:" not in text and "degree block" not in text
    assert figures["af_burden_percent"] is None and figures["paced_s"] > 1200


def test_203_gets_no_variability(data, tmp_path, capsys, analysing_once):
    figures, text = reported(data / "mitdb/203.hea", tmp_path, capsys)
    assert figures["sdnn_ms"] is None and "Not given: it needs 30 s" in text
