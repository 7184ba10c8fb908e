"""Windows of beats from the databases of which only the annotations are used."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from common import data_folder

from ecgreview.core import labels
from ecgreview.formats.wfdb.annotations import read_annotations

WINDOW = 320  # beats
UNKNOWN = -1


@dataclass
class Series:
    times_s: np.ndarray
    kind: np.ndarray  # 0 normal, 1 supraventricular, 2 ventricular, or UNKNOWN
    fibrillation: np.ndarray  # 0, 1 or UNKNOWN


def read_series(header: Path) -> Series:
    fs = float(header.read_text().split()[2])
    reference = read_annotations(header.with_suffix(".atr"), fs)
    is_labelled = not header.with_suffix(".qrs").exists()  # afdb has only a detector's beats
    beats = (reference if is_labelled else read_annotations(header.with_suffix(".qrs"), fs)).beats()
    kind = labels.is_one_of(beats.code, "AaJS") + 2 * labels.is_one_of(beats.code, "VErF")
    changes = [row for row in sorted(reference.text) if reference.text[row].startswith("(")]
    meaning = {"(AFIB": 1, "(WPWAF": 1, "(AFL": UNKNOWN}
    rhythm = np.array([0, *(meaning.get(reference.text[row], 0) for row in changes)])
    fibrillation = rhythm[np.searchsorted(reference.sample[changes], beats.sample, "right")]
    return Series(beats.sample / fs, kind if is_labelled else np.full(len(kind), UNKNOWN), fibrillation)


class Windows:
    """Draws windows of one database. Ectopy and changes of rhythm come more often, and no record rules."""

    def __init__(self, database: str) -> None:
        folder = data_folder() / "annotations" / database
        self.series = [read_series(header) for header in sorted(folder.glob("*.hea"))]
        self.places, chances = [], []
        for number, series in enumerate(self.series):
            starts = np.arange(0, len(series.kind) - WINDOW, WINDOW // 2)
            early = np.add.reduceat(series.kind == 1, starts)
            changes = np.add.reduceat(np.diff(series.fibrillation, prepend=0) != 0, starts)
            chance = np.where(series.fibrillation[starts] == 1, 0.25, 1) + 0.5 * early**0.5 + (changes > 0)
            chances.append(chance / chance.sum() ** 0.3)
            self.places += [(number, start) for start in starts]
        self.limits = np.cumsum(np.concatenate(chances))

    def draw(self, rng: np.random.Generator) -> Series:
        number, start = self.places[np.searchsorted(self.limits, rng.random() * self.limits[-1])]
        whole = self.series[number]
        start = max(start - rng.integers(WINDOW // 2), 0)
        return Series(*(column[start : start + WINDOW] for column in vars(whole).values()))


@cache
def windows_of(database: str) -> Windows:
    return Windows(database)
