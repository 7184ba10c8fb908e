"""Failures, audit, second reader and subset, through the real window."""

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QDialog, QFileDialog, QInputDialog
from wfdb.processing import compare_annotations

from ecgreview.cli import main
from ecgreview.core.arrays import is_near
from ecgreview.evaluation.failures import CIRCUMSTANCES
from ecgreview.gui.widgets import dialogs
from ecgreview.review import edits
from ecgreview.simulate import simulate


def pick(box, text):
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())


def errors_of(reader, name):
    truth, marks = reader.session.reference.beats().sample, reader.session.analysis.detections()[name]
    found = compare_annotations(truth, marks, 55)
    return np.sort(np.append(found.unmatched_ref_sample, found.unmatched_test_sample))


def test_down_steps_through_a_detectors_errors_and_shows_its_signal(reader, simulated):
    panel = reader.open(simulated).panel("failures")
    pick(panel.detector, "lentini")
    errors = errors_of(reader, "lentini")
    assert panel.list.count == len(errors) > 2
    for error in errors[:2]:
        reader.press("Down")
        assert reader.view.question[0] <= error < reader.view.question[1]
    features = reader.central.strip.features
    features.tasks.finish()
    trace = features.trace("lentini", errors[0])
    marks = reader.session.analysis.detections()["lentini"]
    nearby = np.searchsorted(trace.samples, marks[:, None] + np.arange(-30, 31)).clip(
        0, len(trace.samples) - 1
    )
    assert np.mean((trace.feature - trace.threshold)[nearby].max(axis=1) > 0) > 0.9
    reader.press("Ctrl+6")
    assert reader.central.navigator.span_list is None
    assert not reader.view.inspected


def test_two_detectors_are_compared_where_only_one_errs(reader, simulated):
    panel = reader.open(simulated).panel("failures")
    pick(panel.detector, "lentini")
    pick(panel.rival, "khamis")
    ours, theirs = errors_of(reader, "lentini"), errors_of(reader, "khamis")
    assert panel.list.count == pytest.approx(
        (~is_near(ours, theirs, 54)).sum() + (~is_near(theirs, ours, 54)).sum(), abs=2
    )


def test_every_breakdown_holds_all_errors_and_leads_to_examples(reader, simulated):
    panel = reader.open(simulated).panel("failures")
    pick(panel.detector, "lentini")
    for circumstance in CIRCUMSTANCES:
        pick(panel.lead, panel.lead.itemText(0))
        pick(panel.by, circumstance)
        counts = [len(share.failures.sample) for share in panel._shares]
        assert (counts[0] if circumstance == "lead" else sum(counts)) == len(errors_of(reader, "lentini"))
        panel.chart.grab()
        row = panel.chart.box.mapViewToScene(QPointF(0, np.argmax(counts) + 0.5))
        QTest.mouseClick(panel.chart.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(50, int(row.y())))
        assert panel.list.count == max(counts)
        assert reader.view.question


def test_an_audit_counts_the_corrections_and_survives_reopening(reader, simulated, monkeypatch):
    monkeypatch.setattr(QInputDialog, "getInt", lambda *_: (3, True))
    monkeypatch.setattr("secrets.randbits", lambda _: 1)
    reader.open(simulated).panel("audit").start.click()
    reader.click(reader.review.beats(*reader.view.question)[1])
    reader.press("Del", "Space", "Space")
    panel = reader.open(simulated).panel("audit")
    assert panel.audit.errors == [1, 0, None]
    assert "at most" in panel.summary.text()


def test_a_blind_second_reading_and_its_adjudication(reader, simulated, monkeypatch):
    reader.open(simulated, at=30).trigger("Edit", "Answers teach the machine")  # off: only these two differ
    first, second = reader.review.beats(reader.view.start, reader.view.stop)[3:5]
    for beat, key in ((first, "Del"), (second, "F")):
        reader.click(beat)
        reader.press(key)
    reader.press("Space")

    reader.open(simulated, at=30, second_reader="Dr Two", blind=True).press("Space")
    reader.trigger("Edit", "Answers teach the machine")
    assert first in reader.review.beats()
    panel = reader.open(simulated, second_reader="Dr Two").panel("readers")
    assert reader.session.reference is None
    assert panel.list.count == 0
    monkeypatch.setattr(dialogs, "choose", lambda _, __, answer: answer)
    panel.unblind.click()
    assert panel.list.count == 2
    reader.press("Down")
    panel.take.click()
    reader.press("Space", "Ctrl+S")
    assert first not in reader.review.beats()
    assert "0 differences are open" in panel.summary.text()
    assert (reader.out / f"{simulated.stem}.rev_dr_two").exists()
    assert not (reader.out / f"{simulated.stem}.rev").exists()


def test_the_window_makes_a_plan_leads_through_it_and_exports(reader, tmp_path, monkeypatch, qtbot, capsys):
    headers = [simulate(tmp_path / "days" / f"d{seed}", hours=25 / 3600, seed=seed) for seed in range(2)]
    panel = reader.open(headers[0]).panel("subset")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "days"))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "plan.json"), ""))
    monkeypatch.setattr(dialogs, "choose", lambda _, __, first, *others: first)
    agreed = type("Agreed", (QDialog,), {"exec": lambda _: 1})
    monkeypatch.setattr("ecgreview.gui.panels.research.subset_dialog.QDialog", agreed)
    monkeypatch.setattr(dialogs, "inform", lambda *_: None)
    panel._new()
    for _ in range(4):
        qtbot.wait(30)
        reader.activate()
        reader.wait()
        assert reader.view.question
        reader.press("Space")
    panel = reader.panel("subset")
    assert panel.progress.text() == "4 of 4 strips read"
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "subset"))
    panel.export.click()
    reader.window.file_commands.tasks.finish()
    assert len((tmp_path / "subset/RECORDS").read_text().split()) == 4
    main(["subset", "status", str(tmp_path / "plan.json")])
    assert "4 of 4" in capsys.readouterr().out


def test_only_a_difference_that_the_reader_settled_is_ticked(reader, simulated):
    reader.open(simulated, at=30, second_reader="Dr Two").press("Space")
    reader.open(simulated, at=30).trigger("Edit", "Answers teach the machine")
    beats = reader.review.beats(reader.view.start, reader.view.stop)[3:5]
    panel = reader.panel("readers")
    for beat in beats:
        reader.session.decide(edits.relabel(reader.review, np.array([beat]), "F"))
    panel.refresh()
    assert panel.list.count == 2
    reader.press("Ctrl+Z")
    panel.refresh()
    assert panel.list.count == 1 and "1 difference is open" in panel.summary.text()
    reader.session.decide(edits.relabel(reader.review, beats[:1], "N"))
    panel.refresh()
    assert panel.list.count == 1 and panel.row(0)[0].startswith("✓")
