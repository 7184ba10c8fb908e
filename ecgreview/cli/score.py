"""Score test annotations against reference annotations, as ANSI/AAMI EC57 does."""

import csv
import json
import math
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.cli import options
from ecgreview.cli.batch import Batch
from ecgreview.cli.tables import percent, print_table
from ecgreview.core.arrays import MATCH_S
from ecgreview.core.errors import FileError
from ecgreview.core.tables import as_text
from ecgreview.evaluation import scores
from ecgreview.evaluation.matching import Comparison, compare
from ecgreview.formats.annotators import load_annotations


def configure(parser: ArgumentParser) -> None:
    options.add_batch(parser)
    seconds = options.number(float, 0, 1e7)
    parser.add_argument("--test", default="staple", metavar="ANNOTATOR", help="in DIR (default: staple)")
    parser.add_argument("--reference", default="atr", metavar="ANNOTATOR", help="default: atr")
    parser.add_argument(
        "--start", type=seconds, default=0, metavar="SECONDS", help="default: 0; bxb's is 300"
    )
    parser.add_argument("--tolerance", type=seconds, default=MATCH_S, metavar="SECONDS", help="default: 0.15")
    options.add_output_format(parser)


def run(args: Namespace) -> int:
    batch, compared = Batch(args), {}
    for recording in batch.recordings():
        with batch.attempt():
            workspace = Workspace.find(recording, args.out)
            reference, test = workspace.path(args.reference), workspace.path(args.test)
            beside = recording.path.with_name(reference.name).exists() or not reference.exists()
            if args.out and not test.exists():
                raise FileError(test, "does not exist; run analyze first, or name another --test")
            reach, start = recording.samples_in(args.tolerance), recording.samples_in(args.start)
            truth = load_annotations(recording, args.reference if beside else reference)
            found = compare(
                truth, load_annotations(recording, test if test.exists() else args.test), reach, start
            )
            compared[str(recording.path) if recording.name in compared else recording.name] = (
                found,
                recording.fs,
            )
    if compared:
        summary = _summary(compared)
        if args.json:
            _print_json(summary)
        elif args.csv:
            _print_csv(summary)
        else:
            _print_tables(summary)
    return batch.finish()


def _summary(compared: dict[str, tuple[Comparison, float]]) -> dict[str, Any]:
    def row(score: scores.Score) -> dict[str, float]:
        return asdict(score) | {name: getattr(score, name) for name in scores.MEASURES}

    records = {name: row(scores.score_of([own])) for name, own in compared.items()}
    counts, every = np.array([[r["tp"], r["fn"], r["fp"]] for r in records.values()]), list(compared.values())
    table: Counter = sum((scores.confusion(found) for found, _ in every), Counter())
    return {
        "records": records,
        "gross": row(scores.score_of(every)),
        "average": dict(zip(scores.MEASURES, scores.averages(counts).tolist(), strict=True)),
        "challenge": float(scores.challenge_score(counts)),
        "intervals": scores.intervals(counts if len(every) > 1 else scores.counts_by_minute(*every[0])),
        "confusion": {
            ours: {t: n for (o, t), n in sorted(table.items()) if o == ours} for ours, _ in sorted(table)
        },
    }


def _rows(summary: dict[str, Any]) -> list[tuple[str, dict]]:
    low, high = ({name: pair[end] for name, pair in summary["intervals"].items()} for end in (0, 1))
    totals = {
        "gross": summary["gross"] | {"challenge": summary["challenge"]},
        "95% from": low,
        "95% to": high,
    }
    return [*summary["records"].items(), *totals.items(), ("average", summary["average"])]


def _print_json(summary: dict[str, Any]) -> None:
    print(json.dumps(json.loads(json.dumps(summary), parse_constant=lambda _: None), indent=1))


def _print_csv(summary: dict[str, Any]) -> None:
    columns, writer = (
        ("tp", "fn", "fp", *scores.MEASURES, "timing_ms", "challenge"),
        csv.writer(sys.stdout, lineterminator="\n"),
    )
    writer.writerow(["record", *columns])
    for name, row in _rows(summary):
        writer.writerow(
            [as_text(name), *("" if math.isnan(v := row.get(c, math.nan)) else round(v, 6) for c in columns)]
        )


def _print_tables(summary: dict[str, Any]) -> None:
    print_table(
        ["record", "TP", "FN", "FP", "Se %", "+P %", "F1 %", "errors %", "timing ms"],
        (
            [
                name,
                *(row.get(c, "") for c in ("tp", "fn", "fp")),
                *(percent(row[m]) for m in scores.MEASURES),
                f"{row['timing_ms']:.1f}".replace("nan", "n/a") if "tp" in row else "",
            ]
            for name, row in _rows(summary)
        ),
    )
    low, high = map(percent, summary["intervals"]["challenge"])
    print(f"\n2014 Challenge score: {percent(summary['challenge'])} (95%: {low} to {high})\n")
    table = summary["confusion"]
    columns = sorted(
        {theirs for row in table.values() for theirs in row}, key=lambda symbol: (len(symbol), symbol)
    )
    print_table(
        ["reference \\ test", *columns],
        ([ours, *(row.get(c, "") for c in columns)] for ours, row in table.items()),
    )
