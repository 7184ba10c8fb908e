"""Repeats the experiment of Kashif, Jonas and Deserno (IEEE TBME 64(9), 2017), for docs/detectors.md.

His nine detectors run as published, and classic STAPLE fuses them. Each is scored against the reference and
against STAPLE, record by record.
"""

import tempfile
from pathlib import Path

import numpy as np
from common import data_folder, ecgreview, print_table
from scoring import f1_percent, references

from ecgreview.detectors.registry import KASHIF
from ecgreview.evaluation.matching import compare, reach_of, unscored
from ecgreview.evaluation.scores import score_of
from ecgreview.formats import open_recording
from ecgreview.formats.wfdb.writer import write_record

# For each of KASHIF: gross F1 against the reference (his Table IV); mean and SD against STAPLE (Table V).
HIS = {
    "mitdb": [
        (98.99, 99.05, 2.35), (92.32, 91.64, 14.09), (98.72, 98.97, 1.86),
        (99.13, 98.85, 2.26), (95.90, 96.47, 6.25), (65.84, 61.15, 35.11),
        (98.27, 97.89, 3.08), (96.53, 96.15, 9.68), (99.69, 99.27, 3.12),
    ],
    "tele": [
        (92.21, 93.50, 12.38), (90.42, 91.01, 10.96), (92.22, 89.99, 20.55),
        (82.90, 83.42, 16.90), (91.04, 91.79, 9.24), (34.40, 26.89, 36.51),
        (73.99, 74.38, 13.89), (64.36, 57.14, 38.28), (96.65, 95.64, 11.70),
    ],
}  # fmt: skip
HIS_STAPLE = {"mitdb": (99.73, 0.94), "tele": (97.60, 0.91)}  # gross F1, and the mean correlation of Fig. 5


def masked(database: str, folder: Path) -> Path:
    """Copy the records without the spans that their annotators masked as artefact.

    They become dropouts. He applied the same mask, but does not say how.
    """
    for each in references(database):
        recording = open_recording(each.record)
        signal = recording.read(0, recording.samples)
        signal[:, unscored(each.annotations).clipped(0, recording.samples).mask(recording.samples)] = np.nan
        leads = [recording.channels[lead] for lead in recording.leads]
        write_record(folder / f"{recording.name}.hea", leads, [1000] * len(leads), [signal])
    return folder


def by_record(database: str, out: Path, detector: str) -> np.ndarray:
    """Return each record's F1 against the reference, and against STAPLE over the same time."""
    rows = []
    for each in references(database):
        marks, left_out = each.written(out, detector), unscored(each.annotations)
        both = each.compare(marks), compare(each.written(out), marks, reach_of(each.fs), left_out=left_out)
        rows.append([100 * score_of([(found, each.fs)]).f1 for found in both])
    return np.array(rows)[np.isfinite(rows).all(axis=1)].T


def main() -> None:
    for database, published in HIS.items():
        with tempfile.TemporaryDirectory() as folder:
            chosen = "--detectors", "kashif", "--as-published", "--consensus", "classic", "--each-detector"
            out = Path(folder)
            signals = masked(database, out / "masked") if database == "tele" else data_folder() / database
            ecgreview("analyze", signals, "--out", out, *chosen)
            rows, correlations = [], []
            for name, (gross, mean, deviation) in zip(KASHIF, published, strict=True):
                true, relative = by_record(database, out, name)
                correlations.append(np.corrcoef(true, relative)[0, 1])
                ours, theirs = (f"{f1.mean():.1f} ± {f1.std(ddof=1):.1f}" for f1 in (true, relative))
                figures = f"{f1_percent(database, out, name):.1f}", f"{gross:.1f}", ours, theirs
                rows.append(
                    [f"`{name}`", *figures, f"{mean:.1f} ± {deviation:.1f}", f"{correlations[-1]:.2f}"]
                )
            gross, correlation = HIS_STAPLE[database]
            mean_r = f"mean {np.mean(correlations):.2f}; his {correlation}"
            rows.append(["STAPLE", f"{f1_percent(database, out):.1f}", f"{gross:.1f}", "", "", "", mean_r])
        print_table(
            [database, "Gross F1", "His", "Against the reference", "Against STAPLE", "His", "r"], rows
        )


if __name__ == "__main__":
    main()
