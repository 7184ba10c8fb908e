"""How well ventricular beats are found: as suggested, and once the largest templates are labelled."""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from common import data_folder, print_table, yardstick

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.result import Analysis
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.labels import symbol
from ecgreview.formats import open_recording

LABELLED = 30  # templates a record
KINDS = {"V": "VE", "/": "/", "S": "AaJS"}  # the reference's symbols for each suggestion


@dataclass(frozen=True)
class Truth:
    symbols: np.ndarray  # for each detected beat; "x" for an extra one
    scored: np.ndarray
    missed: np.ndarray  # the symbols of the beats that were not detected

    @classmethod
    def of(cls, record: Path, beats: np.ndarray, fs: float) -> "Truth":
        score, annotation = yardstick(), wfdb.rdann(str(record), "atr")
        spans, symbols = score.unscored_spans(annotation), np.array(annotation.symbol)
        kept = np.isin(symbols, score.BEAT_SYMBOLS)
        kept &= np.isin(annotation.sample, score.outside(annotation.sample, spans))
        reference, symbols = annotation.sample[kept], symbols[kept]
        missed, extra = score.unmatched(reference, beats, round(score.WINDOW_S * fs))
        found, paired, own = ~np.isin(reference, missed), ~np.isin(beats, extra), np.full(len(beats), "x")
        own[paired] = symbols[found]
        return cls(own, paired | np.isin(beats, score.outside(beats, spans)), symbols[~found])

    def counts(self, given: np.ndarray, kind: str = "V") -> np.ndarray:
        """True positives, false negatives and false positives."""
        true, said = (np.isin(each[self.scored], list(KINDS[kind])) for each in (self.symbols, given))
        missed = np.isin(self.missed, list(KINDS[kind])).sum()
        return np.array([(true & said).sum(), (true & ~said).sum() + missed, (~true & said).sum()])

    def by_majority(self, templates: np.ndarray, suggested: np.ndarray) -> np.ndarray:
        given = suggested.copy()
        for template in range(LABELLED):
            symbols, counts = np.unique(
                self.symbols[self.scored & (templates == template)], return_counts=True
            )
            if len(symbols):
                given[templates == template] = symbols[counts.argmax()]
        return given


def analysed(database: str, out: Path) -> Iterator[tuple[Workspace, Analysis, Truth]]:
    for record in yardstick().records(data_folder() / database):
        workspace = Workspace.claim(open_recording(record.with_suffix(".hea")), out / database)
        analysis = current_analysis(workspace)
        yield workspace, analysis, Truth.of(record, analysis.consensus().sample, analysis.fs)


def as_symbols(codes: np.ndarray) -> np.ndarray:
    return np.array([symbol(code) for code in codes.tolist()])


def print_counts(counts: dict[str, np.ndarray]) -> None:
    rows = [(name, *each, f"{yardstick().f1(*each):.2f}") for name, each in counts.items()]
    print_table(("Labels", "Found", "Missed", "False", "F1"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, help="keep the analyses here")
    out, totals = parser.parse_args().out, {}
    with tempfile.TemporaryDirectory() as scratch:
        for database in ("mitdb", "svdb", "nstdb"):
            for _, analysis, truth in analysed(database, out or Path(scratch)):
                beat = analysis.candidates["beat"]
                suggested = as_symbols(analysis.candidates["label"][beat])
                labelled = truth.by_majority(analysis.templates[beat], suggested)
                counts = {f"V, {LABELLED} templates labelled": truth.counts(labelled)}
                counts |= {f"{kind}, suggested": truth.counts(suggested, kind) for kind in KINDS}
                for name, each in counts.items():
                    totals[f"{database}: {name}"] = totals.get(f"{database}: {name}", 0) + each
    print_counts(totals)


if __name__ == "__main__":
    main()
