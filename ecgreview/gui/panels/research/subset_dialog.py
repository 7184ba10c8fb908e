"""Dialogs that ask for a new subset's settings, and make its plan in the background."""

import threading
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QProgressDialog,
    QSpinBox,
    QWidget,
)

from ecgreview.analysis.execution.blocking import each_analysis, stored_job
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.listings import holding_listings
from ecgreview.export.subset.patients import read_patients
from ecgreview.export.subset.strip_choice import STRATEGIES, make_plan, quotas_in
from ecgreview.export.subset.vocabulary import read_vocabulary
from ecgreview.formats import find_recordings
from ecgreview.gui.model.tasks import Tasks
from ecgreview.gui.widgets import dialogs
from ecgreview.gui.widgets.dialogs import ok_and_cancel


def ask_for_plan(parent: QWidget, near: Path, out: Path | None) -> Path | None:
    """The file of the new plan, or None if the reader gives up."""
    folder = QFileDialog.getExistingDirectory(parent, "The folder of recordings", str(near))
    if not folder or not (answers := _ask_settings(parent)):
        return None
    (settings, has_labels), paths, table = answers, find_recordings(Path(folder)), None
    labels = _ask_table(parent, "The table of your own labels", folder) if has_labels else None
    vocabulary, each = read_vocabulary(labels) if labels else (), "Each is another patient"
    words = "Are some of these recordings of one patient? They must go into one split."
    answer = dialogs.choose(parent, words, each, "Choose the table of patients…") if len(paths) > 1 else each
    if answer != each:
        if not (answer and (file := _ask_table(parent, "The table of patients", folder))):
            return None
        table = read_patients(file)
    name, _ = QFileDialog.getSaveFileName(
        parent, "Save the plan as", str((out or Path(folder)) / "plan.json")
    )
    if not name:
        return None
    if Path(name).exists():
        raise FileError(name, "exists already; choose another name for the new plan")
    cancel, tasks = threading.Event(), Tasks()
    failures, outcome = list[EcgReviewError](), list[Future]()
    waiting = QProgressDialog(f"Analysing {len(paths)} recordings…", "Cancel", 0, 0, parent)
    waiting.setWindowModality(Qt.WindowModality.WindowModal)

    def ended(made: Future) -> None:
        outcome.append(made)
        waiting.reset()

    analyses = each_analysis(paths, lambda recording: stored_job(recording, out), failures.append, cancel)
    tasks.run(holding_listings()(lambda: make_plan(analyses, *settings)), ended)
    if not outcome:
        waiting.exec()
    if not outcome:
        cancel.set()
        tasks.finish()
        return None
    plan = replace(outcome[0].result(), vocabulary=vocabulary)
    (plan.with_patients(table, plan.entries) if table else plan).save(Path(name))
    if failures:
        dialogs.warn(parent, "Left out of the plan:\n" + "\n".join(map(str, failures[:10])))
    return Path(name)


def ask_form(parent: QWidget, title: str, fields: Mapping[str, QWidget]) -> bool:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    form = QFormLayout(dialog)
    for name, field in fields.items():
        form.addRow(name, field)
    form.addRow(ok_and_cancel(dialog))
    return bool(dialog.exec())


def spin_box(least: int, most: int, value: int) -> QSpinBox:
    box = QSpinBox()
    box.setRange(least, most)
    box.setValue(value)
    return box


def _ask_settings(parent: QWidget) -> tuple[tuple[str | dict[str, int], int, float, int], bool] | None:
    """Return the arguments of `make_plan`, and whether the team has labels of its own."""
    strategy, wanted, has_labels = QComboBox(), QLineEdit(), QCheckBox("Choose their table next")
    strategy.addItems(map(": ".join, STRATEGIES.items()))
    wanted.setPlaceholderText("Such as AF=200, V=200, in place of the two above")
    count, seconds, seed = spin_box(1, 100_000, 100), spin_box(1, 3600, 10), spin_box(0, 999_999, 0)
    fields = {"Choose strips": strategy, "Strips": count, "Or by rhythm or label": wanted}
    if not ask_form(
        parent, "New subset", fields | {"Seconds each": seconds, "Seed": seed, "Our own labels": has_labels}
    ):
        return None
    how = quotas_in(wanted.text()) if wanted.text().strip() else list(STRATEGIES)[strategy.currentIndex()]
    return (how, count.value(), seconds.value(), seed.value()), has_labels.isChecked()


def _ask_table(parent: QWidget, title: str, folder: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, folder, "Tables (*.csv *.tsv *.txt);;All files (*)")
    return Path(name) if name else None
