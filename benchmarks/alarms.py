"""The figures of dangerous findings in docs/report.md, on the monitor alarms of cinc2015.

An alarm's event is looked for in the last 16 s. It is printed if a pause, a run or an episode holds it,
and listed if it is printed or doubtful. With --held-out DIR, the rhythm weights never saw the record.
"""

import argparse
import csv
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from common import data_folder, print_table
from scoring import analyse

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.process import tune_process
from ecgreview.export.report_json import report_figures
from ecgreview.findings.judging import Judgement
from ecgreview.findings.summary import summarise
from ecgreview.formats import open_recording
from ecgreview.review.breaks import bad_signal_of
from ecgreview.review.storage.current import current_review

LAST_S = 16


def alarm_rows() -> list[dict[str, str]]:
    with (data_folder() / "cinc2015" / "alarms.tsv").open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def report_of(record: Path, out: Path) -> dict:
    """Return what `ecgreview report --json` says of an analysed record that nobody has read."""
    workspace = Workspace.claim(open_recording(record), out)
    judgement = Judgement(review := current_review(workspace), bad_signal_of(review))
    return report_figures(record.name, summarise(judgement), None)


def verdict(row: dict[str, str], out: Path, held_out: Path | None) -> tuple[bool, bool]:
    """Return whether the alarm's event is printed, and whether it is listed."""
    record = data_folder() / "cinc2015" / row["record"]
    analyse(record, out, held_out)
    report, since_s = report_of(record, out), open_recording(record).duration - LAST_S
    if row["alarm"] == "asystole":
        names, shortest_s = ("ASYS",), 4
        ends = [pause["start_s"] + pause["length_s"] for pause in report["pauses"] if pause["length_s"] >= 4]
    else:
        names, shortest_s = ("VT", "VFL"), 1.5
        fast = [
            run for run in report["runs"] if run["kind"] == "V" and run["beats"] >= 5 and run["bpm"] >= 100
        ]
        ends = [run["start_s"] + run["beats"] * 60 / run["bpm"] for run in fast]
    ends += [
        e["end_s"]
        for e in report["episodes"]
        if e["rhythm"] in names and e["end_s"] - e["start_s"] >= shortest_s
    ]
    is_printed = any(end > since_s for end in ends)
    return is_printed, is_printed or any(
        e["rhythm"] in names and e["end_s"] > since_s for e in report["doubtful"]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", type=Path, metavar="DIR")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the analyses here between runs")
    args = parser.parse_args()
    rows = alarm_rows()
    with tempfile.TemporaryDirectory() as temporary, ProcessPoolExecutor(initializer=tune_process) as pool:
        judge = partial(verdict, out=(args.work or Path(temporary)) / "cinc2015", held_out=args.held_out)
        verdicts = np.array(list(pool.map(judge, rows)))
    table = []
    for alarm in ("asystole", "VT", "VF", "all"):
        for truth, word in (("1", "true"), ("0", "false")):
            chosen = verdicts[[alarm in (row["alarm"], "all") and row["true"] == truth for row in rows]]
            table.append(
                [f"{alarm}, {word}", len(chosen), *(f"{share:.0%}" for share in chosen.mean(axis=0))]
            )
    print_table(["Alarms", "Count", "Printed", "Listed"], table)
    missed = [
        row["record"]
        for row, (_, listed) in zip(rows, verdicts, strict=True)
        if row["true"] == "1" and not listed
    ]
    print("True and not listed:", *missed)


if __name__ == "__main__":
    main()
