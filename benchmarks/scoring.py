"""Score what `ecgreview analyze` wrote against a database's reference, with ecgreview.evaluation.

Whole records count, and beats match within 150 ms. The reference's flutter and unscored spans are left out.
"""

import csv
import os
import zlib
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
from common import data_folder

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S
from ecgreview.core.process import tune_process
from ecgreview.core.resources import OTHER_WEIGHTS
from ecgreview.evaluation.matching import Comparison, compare, reach_of
from ecgreview.evaluation.scores import Score, score_of
from ecgreview.export.analysis_files import write_analysis_files
from ecgreview.formats import open_recording
from ecgreview.formats.wfdb.annotations import read_annotations

LABELLED = ("mitdb", "svdb", "svdb2", "nstdb", "unseen3")  # their patients are dealt into FOLDS
FOLDS = 5
IN_RHYTHM_FIT = (*LABELLED, "cinc2017", "vfdb", "cinc2015")
LEAST_COST_S = 2.0  # of signal, to read even the shortest question


@dataclass(frozen=True)
class Reference:
    """A record of a database, with its experts' annotations."""

    record: Path
    fs: float
    duration_s: float
    annotations: Annotations

    @classmethod
    def read(cls, record: Path) -> "Reference":
        recording = open_recording(record)
        annotations = read_annotations(record.with_suffix(".atr"), recording.fs)
        return cls(record, recording.fs, recording.duration, annotations)

    def written(self, out: Path, annotator: str = "staple") -> Annotations:
        """Read this record's annotation file in `out`. A detector that could not run left none: no beats."""
        path = out / f"{self.record.name}.{annotator}"
        return read_annotations(path, self.fs) if path.exists() else Annotations.of()

    def compare(self, test: Annotations) -> Comparison:
        return compare(self.annotations, test, reach_of(self.fs))

    def errors(self, test: Annotations) -> np.ndarray:
        """Return the samples of the missed and the extra beats."""
        found = self.compare(test)
        return np.append(found.reference.sample[found.is_missed], found.test.sample[found.is_extra])


def records(database: str) -> list[Path]:
    """List the records that have a reference, without a suffix."""
    folder = data_folder() / database
    found = [folder / file.stem for file in sorted(folder.glob("*.atr"))]
    if not found:
        raise SystemExit(f"{folder} has no .atr files. docs/data.md says how to get them.")
    return found


def references(database: str) -> list[Reference]:
    return [Reference.read(record) for record in records(database)]


def gross_score(database: str, out: Path, annotator: str = "staple") -> Score:
    return score_of([(each.compare(each.written(out, annotator)), each.fs) for each in references(database)])


def f1_percent(database: str, out: Path, annotator: str = "staple") -> float:
    return 100 * gross_score(database, out, annotator).f1


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def errors_left(database: str, out: Path, shares: Sequence[float]) -> list[int]:
    """Return the missed and extra beats that are left after reading each share of the signal's length.

    The questions of all records make one queue. Reading one corrects every error in it or within 150 ms.
    """
    every = references(database)
    questions = np.array(
        [
            (number, row["start_s"], row["end_s"], row["priority"])
            for number, reference in enumerate(every)
            for row in rows_of(out / f"{reference.record.name}.queue.csv")
        ],
        float,
    ).reshape(-1, 4)
    owner, start_s, end_s, _ = questions[np.argsort(-questions[:, 3], kind="stable")].T
    read_s = np.cumsum(np.maximum(end_s - start_s, LEAST_COST_S))

    corrected_after_s = []
    for number, reference in enumerate(every):
        for error_s in reference.errors(reference.written(out)) / reference.fs:
            shows_it = (owner == number) & (start_s - MATCH_S <= error_s) & (error_s <= end_s + MATCH_S)
            corrected_after_s.append(read_s[shows_it].min(initial=np.inf))
    whole_s = sum(reference.duration_s for reference in every)
    return [int(np.count_nonzero(np.array(corrected_after_s) > share * whole_s)) for share in shares]


def patient_of(record: str) -> str:
    """nstdb is made of mitdb's 118 and 119, and 201 and 202 are of one man."""
    return {"202": "201"}.get(record[:3], record[:3])


def fold_of(record: str) -> int:
    """Patients are dealt out in turn, so that each fold has its share of each database."""
    return _patients().index(patient_of(record)) % FOLDS


@cache
def _patients() -> list[str]:
    return sorted({patient_of(each.name) for database in LABELLED for each in records(database)})


def half_of(record: Path) -> int:
    """Return the member of the rhythm network that is fitted on this record. The other never sees it."""
    name = record.name
    return (_patients().index(patient_of(name)) if _is_dealt(record) else zlib.crc32(name.encode()) >> 8) % 2


def _is_dealt(record: Path) -> bool:
    return record.parent.name in LABELLED and record.with_suffix(".atr").exists()


def weights_without(record: Path, held_out: Path) -> str:
    """Return the folders, as ECGREVIEW_WEIGHTS takes them, of label and rhythm weights that never saw it."""
    folders = [held_out / f"without-{half_of(record)}"] * (record.parent.name in IN_RHYTHM_FIT)
    folders += [held_out / str(fold_of(record.name))] if _is_dealt(record) else []
    if missing := [folder for folder in folders if not folder.is_dir()]:
        raise SystemExit(f"{missing[0]} is missing. benchmarks/fit.py makes it.")
    return os.pathsep.join(map(str, folders))


def analyse(record: Path, out: Path, held_out: Path | None) -> None:
    """Analyse a record in this process, and write what `ecgreview analyze` does."""
    os.environ[OTHER_WEIGHTS] = weights_without(record, held_out) if held_out else ""
    workspace = Workspace.claim(open_recording(record), out)
    write_analysis_files(workspace, current_analysis(workspace))


def analyse_all(every: list[Path], out: Path, held_out: Path | None) -> None:
    with ProcessPoolExecutor(initializer=tune_process) as pool:
        list(pool.map(partial(analyse, out=out, held_out=held_out), every))
