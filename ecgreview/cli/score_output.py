"""Prints the summary of `score` as tables or as CSV."""

import csv
import math
import sys
from collections.abc import Sequence
from typing import Any

from ecgreview.cli.tables import percent, print_table
from ecgreview.core.tables import as_text
from ecgreview.evaluation.scores import MEASURES

_COUNTS = ("tp", "fn", "fp")
_TITLES = {"sensitivity": "Se %", "predictivity": "+P %", "f1": "F1 %", "error_rate": "errors %"}
_TIMINGS = ("timing_ms", "timing_p95_ms")


def print_csv(summary: dict[str, Any]) -> None:
    """Print a row for each record and total. The rows of `--against` follow, with their own `test`."""
    columns = (
        *_COUNTS,
        *MEASURES,
        "timing_ms",
        "challenge",
        "timing_p95_ms",
        "tn",
        "specificity",
        "share_scored",
    )
    writer, settings = csv.writer(sys.stdout, lineterminator="\n"), summary["settings"]
    writer.writerow(["record", *columns, *settings, "version"])
    for test, own in ({settings["test"]: summary} | summary["against"]).items():
        stated = [as_text(v) if isinstance(v, str) else v for v in (settings | {"test": test}).values()]
        differences = [
            (
                f"difference {part}".removesuffix(" difference"),
                {name: d[part] for name, d in own["differences"].items()},
            )
            for part in ("difference", "from", "to", "p")
            if "differences" in own
        ]
        for name, row in (*_rows(own), *differences):
            values = (row.get(column, math.nan) for column in columns)
            writer.writerow(
                [
                    as_text(name),
                    *("" if math.isnan(v) else round(v, 6) for v in values),
                    *stated,
                    summary["version"],
                ]
            )


def print_tables(summary: dict[str, Any]) -> None:
    _print_records(summary)
    low, high = map(percent, summary["intervals"]["challenge"])
    print(f"\n2014 Challenge score: {percent(summary['challenge'])} (95%: {low} to {high})")
    if (share := summary["gross"]["share_scored"]) < 1:
        print(f"Scored: {percent(share)}% of the time; the rest is unread, unreadable, flutter or too early")
    print(
        "Errors: "
        + ", ".join(f"{n:,} {kind.replace('_', ' ')}" for kind, n in summary["errors"].items())
        + "\n"
    )
    table = summary["confusion"]
    columns = sorted(
        {theirs for row in table.values() for theirs in row}, key=lambda symbol: (len(symbol), symbol)
    )
    print_table(
        ["reference \\ test", *columns],
        ([ours, *(row.get(c, "") for c in columns)] for ours, row in table.items()),
    )
    _print_tallies("EC57", summary["ec57"], MEASURES[:2])
    if any(row["test"] for row in summary["rhythms"].values()):
        _print_tallies("rhythm, in seconds", summary["rhythms"], MEASURES[:3])
    if summary["against"]:
        _print_differences(summary)


def _print_tallies(title: str, rows: dict[str, dict[str, float]], measures: Sequence[str]) -> None:
    print()
    print_table(
        [title, "reference", "test", *(_TITLES[measure] for measure in measures)],
        (
            [
                name,
                round(row["reference"]),
                round(row["test"]),
                *(percent(row[measure]) for measure in measures),
            ]
            for name, row in rows.items()
            if row["reference"] or row["test"]
        ),
    )


def _rows(summary: dict[str, Any]) -> list[tuple[str, dict]]:
    low, high = ({name: pair[end] for name, pair in summary["intervals"].items()} for end in (0, 1))
    totals = {
        "gross": summary["gross"] | {"challenge": summary["challenge"]},
        "95% from": low,
        "95% to": high,
    }
    return [*summary["records"].items(), *totals.items(), ("average", summary["average"])]


def _print_records(summary: dict[str, Any]) -> None:
    print_table(
        ["record", "TP", "FN", "FP", *_TITLES.values(), "median ms", "95th ms", "Sp %"],
        (
            [
                name,
                *(row.get(count, "") for count in _COUNTS),
                *(percent(row[measure]) for measure in MEASURES),
                *(f"{row[timing]:.1f}".replace("nan", "n/a") if "tp" in row else "" for timing in _TIMINGS),
                percent(row["specificity"]) if "tp" in row else "",
            ]
            for name, row in _rows(summary)
        ),
    )


def _print_differences(summary: dict[str, Any]) -> None:
    test, rows = summary["settings"]["test"], []
    for name, own in ({test: summary} | summary["against"]).items():
        rows.append([name, *(percent(own["gross"][measure]) for measure in MEASURES[:3]), "", "", "", ""])
        if f1 := own.get("differences", {}).get("f1"):
            interval = f"{100 * f1['from']:+.2f} to {100 * f1['to']:+.2f}"
            rows[-1][4:] = f"{100 * f1['difference']:+.2f}", interval, f"{f1['p']:.3f}", own["shared_errors"]
    print()
    print_table(
        ["detector", "Se %", "+P %", "F1 %", f"{test} is ahead by", "95%", "p", "errors shared"], rows
    )
