"""Rank the detectors against their consensus. It needs no reference annotations."""

import csv
import json
import math
import sys
from argparse import ArgumentParser, Namespace

from ecgreview.analysis.settings import Settings
from ecgreview.cli import options
from ecgreview.cli.batch import Batch
from ecgreview.cli.tables import percent, print_table
from ecgreview.core.tables import as_text
from ecgreview.evaluation.ranking import CAVEAT, rank

_MEASURES = ("f1", "sensitivity", "predictivity")


def configure(parser: ArgumentParser) -> None:
    options.add_batch(parser)
    options.add_settings(parser)
    options.add_output_format(parser)


def run(args: Namespace) -> int:
    batch = Batch(args)
    scores = rank(
        analysis for _, analysis in batch.analyses(args.out, options.chosen_settings(args) or Settings())
    )
    rows = {name: [getattr(score, measure) for measure in _MEASURES] for name, score in scores.items()}
    if args.json:
        named = {
            name: {m: None if math.isnan(v) else v for m, v in zip(_MEASURES, row, strict=True)}
            for name, row in rows.items()
        }
        print(json.dumps({"note": CAVEAT, "detectors": named}, indent=1))
    elif args.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows(
            [
                ["detector", *(f"relative_{m}" for m in _MEASURES)],
                *([as_text(n), *row] for n, row in rows.items()),
            ]
        )
    elif rows:
        print_table(
            ["detector", "F1 %", "Se %", "+P %"], ([name, *map(percent, row)] for name, row in rows.items())
        )
        print(f"\n{CAVEAT}")
    return batch.finish()
