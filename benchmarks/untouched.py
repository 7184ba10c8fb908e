"""The figures of docs/data.md: the shipped weights against references that no fit or rule has used.

Tune nothing to these. A measure that has guided a change is no longer untouched, and the manual must say so.
"""

import argparse
import re
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from alarms import report_of
from common import print_table
from rhythms import KINDS, annotated, proposed
from scoring import Reference, analyse, gross_score, records

from ecgreview.core import labels
from ecgreview.core.process import tune_process
from ecgreview.evaluation.classes import AAMI_CLASSES, class_tallies

# SNOMED CT: ventricular premature beats and trigeminy; atrial premature beats and bigeminy.
DIAGNOSES = {"V": {"17338001", "251180001"}, "S": {"284470004", "251173003"}}
CONTROL_STEP = 5  # of the strips with neither diagnosis, every fifth is analysed
DANGEROUS = ("ASYS", "VT", "VFL")
ASYSTOLE_S, VT_BPM = 4, 100


def analysed(every: list[Path], out: Path) -> list[Reference]:
    for record in every:
        analyse(record, out, None)
    return [Reference.read(record) for record in every]


def header_of(record: Path) -> str:
    return record.with_suffix(".hea").read_text(encoding="utf-8")


def diagnosed(record: Path) -> set[str]:
    """Return the classes of early beats that a header of chapman names."""
    codes = set(re.search(r"Dx: *(\S+)", header_of(record))[1].split(","))
    return {name for name, wanted in DIAGNOSES.items() if codes & wanted}


def danger_of(reference: Reference, out: Path) -> tuple[bool, bool]:
    """Return whether the report prints asystole, VT or VF anywhere, and whether it prints or doubts one."""
    report = report_of(reference.record, out)
    is_printed = (
        any(episode["rhythm"] in DANGEROUS for episode in report["episodes"])
        or any(run["kind"] == "V" and run["bpm"] >= VT_BPM for run in report["runs"])
        or any(pause["length_s"] >= ASYSTOLE_S for pause in report["pauses"])
    )
    return is_printed, is_printed or any(finding["rhythm"] in DANGEROUS for finding in report["doubtful"])


def icentia(out: Path) -> None:
    """Beats, and false labels: the patient has next to no ectopy."""
    every = analysed(records("icentia"), out)
    score = gross_score("icentia", out)
    print(f"icentia: F1 {100 * score.f1:.2f}; {score.tp} beats found, {score.fn} missed, {score.fp} extra")
    tallies = [class_tallies(reference.compare(reference.written(out))) for reference in every]
    for name in DIAGNOSES:
        found, true, right, claimed = sum(tally[name] for tally in tallies)
        print(f"icentia, {name}: {found} of {true} found, {claimed - right} false")
    print()


def chapman(out: Path) -> None:
    """Labels, by the strip: the diagnoses say that it holds such a beat, but not which."""
    ectopic = [record for record in records("chapman") if diagnosed(record)]
    controls = [record for record in records("chapman") if record not in ectopic][::CONTROL_STEP]
    strips = Counter()
    for reference in analysed(ectopic + controls, out):
        codes = reference.written(out).beats().code
        in_fibrillation = set(annotated(reference).names) & set(KINDS["AF"])
        for name in "V" if in_fibrillation else "VS":  # no beat in fibrillation or flutter can be S
            is_labelled = labels.is_one_of(codes, AAMI_CLASSES[name]).any()
            strips[name, name in diagnosed(reference.record), bool(is_labelled)] += 1
    rows = [
        [name, *(_share(strips[name, truth, True], strips[name, truth, False]) for truth in (True, False))]
        for name in DIAGNOSES
    ]
    print_table(["chapman, strips with the label", "Diagnosed", "Not diagnosed"], rows)


def ludb(out: Path) -> None:
    """Rhythm, by the strip. No header names asystole, VT or VF, so any such finding is false."""
    every, strips = analysed(records("ludb"), out), Counter()
    for reference in every:
        header = header_of(reference.record)
        rhythm = "Complete block" if "III degree AV" in header else re.search(r"Rhythm: (.*?)\.", header)[1]
        strips[rhythm, " ".join(sorted(proposed(reference, out).names)) or "nothing"] += 1
    print_table(["ludb, diagnosis", "Proposed", "Strips"], [[*pair, n] for pair, n in sorted(strips.items())])
    printed, listed = np.sum([danger_of(reference, out) for reference in every], axis=0)
    print(f"ludb, false dangerous findings in {len(every)} strips: {printed} printed, {listed} listed\n")


def irhythm(out: Path) -> None:
    """Dangerous findings, by the strip. Only half untouched: its VT was in view for the rhythm."""
    every = analysed(records("irhythm"), out)
    verdicts = np.array([danger_of(reference, out) for reference in every])
    has_vt = np.array([bool(set(annotated(reference).names) & set(KINDS["VT"])) for reference in every])
    rows = [
        [name, len(chosen), *chosen.sum(axis=0)]
        for name, chosen in (("With VT", verdicts[has_vt]), ("Without", verdicts[~has_vt]))
    ]
    print_table(["irhythm, dangerous findings", "Strips", "Printed", "Printed or doubtful"], rows)


def _share(labelled: int, others: int) -> str:
    return f"{labelled} of {labelled + others}"


def main() -> None:
    measures = {measure.__name__: measure for measure in (icentia, chapman, ludb, irhythm)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=list(measures))
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the analyses here between runs")
    args = parser.parse_args()
    if unknown := set(args.databases) - set(measures):
        parser.error(f"no measure for {', '.join(sorted(unknown))}; choose from {', '.join(measures)}")
    tune_process()
    with tempfile.TemporaryDirectory() as temporary:
        for database in args.databases:
            measures[database]((args.work or Path(temporary)) / database)


if __name__ == "__main__":
    main()
