"""The table of docs/rules.md: the figures with all hand-made rules, and with each switched off in turn.

With --held-out DIR, each record gets the label and rhythm weights that fit.py made without its patient.
"""

import argparse
import os
import pickle
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from alarms import alarm_rows, report_of, verdict
from common import data_folder, print_table
from reading import classes_of
from rhythms import FLUTTERS, KINDS, confusion, f1_of, scores_of
from scoring import Reference, analyse, weights_without

from ecgreview.analysis.pipeline import rules
from ecgreview.analysis.pipeline.chunk import labelled, measure_chunk
from ecgreview.analysis.pipeline.timeline import READ, read_timeline
from ecgreview.analysis.plan import Plan
from ecgreview.analysis.settings import Settings
from ecgreview.core.annotations import Annotations
from ecgreview.core.process import tune_process
from ecgreview.core.resources import OTHER_WEIGHTS
from ecgreview.formats import open_recording
from ecgreview.review.rhythms import Rhythms

DATABASES = ("irhythm", "cinc2017", "mitdb", "svdb2", "vfdb", "cinc2015", "field", "icentia")
CINC2017_STEP = 3  # every third strip is enough
ALL = "All rules"


@contextmanager
def switched_off(name: str) -> Iterator[None]:
    every = list(rules.RULES)
    rules.RULES[:] = [(step, rule) for step, rule in every if rule.__name__ != name]
    try:
        yield
    finally:
        rules.RULES[:] = every


def counts_of(record: Path, names: list[str], held_out: Path | None) -> dict[str, Counter]:
    """Return what a record adds to the figures, without each rule. Only what a rule changes is done again."""
    os.environ[OTHER_WEIGHTS] = weights_without(record, held_out) if held_out else ""
    recording = open_recording(record)
    plan, tables = Plan.of(recording, Settings()), defaultdict(list)
    for chunk in range(plan.chunks):
        measured, known = measure_chunk(recording, plan, chunk), {}
        for name in names:
            with switched_off(name):
                state = rules.corrected(measured.state)
            key = pickle.dumps(
                [own for field, own in vars(state).items() if field not in ("channels", "independent")]
            )
            if key not in known:
                known[key] = labelled(measured, state, plan)
            tables[name].append(known[key])
    counts, known = {}, {}
    for name in names:
        whole = {table: np.concatenate([own[table] for own in tables[name]]) for table in (*READ, "shapes")}
        shapes = whole["shapes"].reshape(len(whole["candidates"]) or 1, -1)
        with switched_off(name):
            found, is_beat = (
                read_timeline(whole, shapes.__getitem__, plan, (0, plan.samples)),
                whole["candidates"]["beat"],
            )
            beats = Annotations.of(whole["candidates"]["sample"][is_beat], found.codes[is_beat])
            episodes = [(start, stop, rhythm.decode()) for start, stop, _, rhythm in found.episodes.tolist()]
            key = pickle.dumps([beats.sample, beats.code, episodes, whole["alerts"], whole["quality"]])
            if key not in known:
                known[key] = _counted(record, beats, Rhythms.of(episodes), held_out)
        counts[name] = known[key]
    return counts


def _counted(record: Path, beats: Annotations, rhythms: Rhythms, held_out: Path | None) -> Counter:
    database = record.parent.name
    if database == "icentia":
        return Counter(false=len(rhythms.without("NOISE").extent))
    if database in ("cinc2015", "field"):
        with tempfile.TemporaryDirectory() as out:
            if database == "field":
                analyse(record, Path(out), held_out)
                report = report_of(record, Path(out))
                return Counter(false=sum(len(report[kind]) for kind in ("episodes", "runs", "doubtful")))
            row = next(row for row in alarm_rows() if row["record"] == record.name)
            printed, listed = verdict(row, Path(out), held_out)
        return Counter({("printed", row["true"]): printed, ("listed", row["true"]): listed})
    reference = Reference.read(record)
    counts = Counter({(database, *pair): n for pair, n in confusion([reference], lambda _: rhythms).items()})
    if database in ("mitdb", "svdb2"):
        _, true, found = classes_of(reference, beats)
        counts["episodes"] = sum(len(rhythms.named(name)) for name in (*KINDS["AF"], *KINDS["AV block"]))
        counts[database] = int(np.count_nonzero(true != found))
    return counts


def figures_of(counts: Counter) -> dict[str, float]:
    irhythm, cinc2017, mitdb, vfdb = (
        Counter({key[1:]: n for key, n in counts.items() if key[0] == database})
        for database in ("irhythm", "cinc2017", "mitdb", "vfdb")
    )
    clear = Counter({pair: n for pair, n in vfdb.items() if pair[0] not in ("VT", "NOISE")})
    return {
        "irhythm": scores_of(irhythm)["mean"],
        "cinc2017 AF": f1_of(cinc2017, KINDS["AF"]),
        "mitdb rhythm": scores_of(mitdb)["mean"],
        "vfdb flutter": f1_of(clear, FLUTTERS),
        "vfdb VT or flutter": f1_of(vfdb, KINDS["VT"]),
        "mitdb errors": counts["mitdb"],
        "svdb2 errors": counts["svdb2"],
        "Episodes of AF and block": counts["episodes"],
        "True alarms printed": counts["printed", "1"],
        "True listed": counts["listed", "1"],
        "False printed": counts["printed", "0"],
        "False in field and icentia": counts["false"],
    }


def counted_everywhere(databases: list[str], names: list[str], held_out: Path | None) -> dict[Path, dict]:
    every = [
        header.with_suffix("")
        for database in databases
        for header in sorted((data_folder() / database).glob("*.hea"))[
            :: CINC2017_STEP if database == "cinc2017" else 1
        ]
    ][::-1]  # the longest first
    with ProcessPoolExecutor(initializer=tune_process) as pool:
        return dict(
            zip(every, pool.map(partial(counts_of, names=names, held_out=held_out), every), strict=True)
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", type=Path, metavar="DIR")
    names = [ALL, *(rule.__name__ for _, rule in rules.RULES)]
    by_record = counted_everywhere(list(DATABASES), names, parser.parse_args().held_out)
    figures = {name: figures_of(sum((own[name] for own in by_record.values()), Counter())) for name in names}
    rows = [[ALL, *(f"{round(value, 1):g}" for value in figures[ALL].values())]]
    for name in names[1:]:
        changes = (round(value - figures[ALL][title], 1) for title, value in figures[name].items())
        rows.append([f"`{name}`", *(f"{change:+g}" if change else "" for change in changes)])
    print_table(["Without", *figures[ALL]], rows)


if __name__ == "__main__":
    main()
