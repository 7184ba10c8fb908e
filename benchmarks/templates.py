"""How well ventricular beats are found once the largest templates are labelled."""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common import print_table
from scoring import Reference, references

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.result import Analysis
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.annotations import Annotations
from ecgreview.core.labels import symbol
from ecgreview.evaluation.scores import Score
from ecgreview.formats import open_recording

LABELLED = 30  # templates a record
KINDS = {"V": "VE"}  # the reference's symbols for each suggestion


@dataclass(frozen=True)
class Truth:
    symbols: np.ndarray  # for each detected beat; "x" for an extra one
    scored: np.ndarray
    missed: np.ndarray  # the symbols of the beats that were not detected

    @classmethod
    def of(cls, reference: Reference, beats: np.ndarray) -> "Truth":
        found = reference.compare(Annotations.of(beats))
        scored, true = np.isin(beats, found.test.sample), np.array(found.reference.symbols)
        paired = np.flatnonzero(scored)[found.partner[~found.is_missed]]
        symbols = np.full(len(beats), "x")
        symbols[paired] = true[~found.is_missed]
        return cls(symbols, scored, true[found.is_missed])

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
    for reference in references(database):
        workspace = Workspace.claim(open_recording(reference.record), out / database)
        analysis = current_analysis(workspace)
        yield workspace, analysis, Truth.of(reference, analysis.consensus().sample)


def as_symbols(codes: np.ndarray) -> np.ndarray:
    return np.array([symbol(code) for code in codes.tolist()])


def print_counts(counts: dict[str, np.ndarray]) -> None:
    rows = [(name, *each, f"{100 * Score(*each).f1:.2f}") for name, each in counts.items()]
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
                for name, each in counts.items():
                    totals[f"{database}: {name}"] = totals.get(f"{database}: {name}", 0) + each
    print_counts(totals)


if __name__ == "__main__":
    main()
