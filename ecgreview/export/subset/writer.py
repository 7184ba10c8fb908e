"""Writes a labelled subset, as a WFDB database and as HDF5.

Nothing that could name a patient goes in: no file name, date, header comment or note. A source is known by
its fingerprint, which the plan links to its file.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import ArrayLike

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.files import replacing, syncing_folders_once, write_bytes
from ecgreview.core.recording import Channel
from ecgreview.core.spans import Spans
from ecgreview.core.tables import as_text, write_csv
from ecgreview.core.version import VERSION
from ecgreview.core.wording import counted
from ecgreview.export.reviewed import in_wfdb
from ecgreview.export.subset.batches import write_batches
from ecgreview.export.subset.datasheet import Tally, write_datasheet
from ecgreview.export.subset.excerpt import Excerpt
from ecgreview.export.subset.form import Form
from ecgreview.export.subset.plan import Entry, SubsetPlan
from ecgreview.export.subset.records import leads_of, record_name, require_empty, write_strip
from ecgreview.export.subset.splits import SPLITS
from ecgreview.export.subset.team import AGREED, UNREAD, Team, stages_of
from ecgreview.export.subset.verdicts import settled_review, supporters
from ecgreview.export.wave_file import waves_of_strip
from ecgreview.formats.wfdb.annotations import write_annotations
from ecgreview.review.account import Account
from ecgreview.review.breaks import bad_signal_of
from ecgreview.review.decision import Decision
from ecgreview.review.rebasing import decided_spans
from ecgreview.review.review import Review
from ecgreview.review.storage.current import current_review
from ecgreview.review.tracks import TRACKS
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.own_labels import ALL_LEADS, OWN_BEAT_LABELS, OWN_SPANS
from ecgreview.review.tracks.reading import UNREADABLE
from ecgreview.review.tracks.rhythm import RHYTHM
from ecgreview.review.tracks.track import Changes
from ecgreview.review.tracks.waves import POINTS, SYMBOLS, WAVES
from ecgreview.waves.annotations import annotations_of_waves
from ecgreview.waves.table import ABSENT

FORMAT_VERSION = 2
Chosen = dict[int, tuple[tuple[int, int], bool]]  # by its number in the plan: a strip, and whether it is read
_RHYTHM_ROW = np.dtype([("start", "<i8"), ("stop", "<i8"), ("rhythm", "S8"), ("by_person", "?")])
_TEXT = h5py.string_dtype()
_TRACK_ROW = np.dtype(
    [("track", _TEXT), ("start", "<i8"), ("stop", "<i8"), ("label", _TEXT), ("channel", "<i2")]
)
_WAVE_ROW = np.dtype(
    [("lead", "<i2"), ("kind", "S3"), *((name, "<i8") for name in (*POINTS, "beat")), ("state", "u1")]
)

_SUPPORT_COLUMNS = ("record", "kind", "start_sample", "stop_sample", "label", "readers", "lead")


@dataclass(frozen=True)
class _Strip:
    number: int  # in the plan
    leads: tuple[int, ...]  # the recording's numbers of the channels
    numbers: Array  # for each of the recording's leads, its row in the signal, or -1
    channels: list[Channel]
    signal: Array
    tracks: Excerpt  # at the recording's rate
    waves: Array
    facts: dict[str, object]

    def edges(self, samples: ArrayLike) -> Array:
        """Return the ends of spans at the signal's rate."""
        return np.rint(np.multiply(samples, self.signal.shape[1] / self.tracks.samples)).astype(np.int64)

    def points(self, samples: ArrayLike) -> Array:
        return np.minimum(self.edges(samples), self.signal.shape[1] - 1)

    def span(self, start: int, stop: int) -> tuple[int, int]:
        first = int(self.points(start))
        return first, first + 1 if stop == start + 1 else int(self.edges(stop))


def export_subset(
    plan: SubsetPlan, folder: Path, unread: bool = False, form: Form | None = None, team: Team | None = None
) -> Counter[str]:
    """Write the plan's read strips, or with `unread` all, to an empty folder. Return their count by split.

    With a `team`, the strips are those that it has settled, and disputed ones are always left out.
    """
    require_empty(folder, "a subset")
    form, chosen = form or Form(), chosen_strips(plan, unread, team)
    if not chosen:
        done = "agreed on" if team else "read"
        raise EcgReviewError(f"No strip of the plan has been {done} yet, so there is nothing to export.")
    for entry, _ in chosen if form.leads or form.millivolts else ():
        form.channels_in(entry.workspace().recording)  # so that a refusal leaves the folder empty
    rows, support, tally = list[dict[str, object]](), list[tuple](), Tally()
    with (
        syncing_folders_once(),
        replacing(folder / "subset.h5") as temporary,
        temporary.open("w+b") as raw,
        h5py.File(raw, "w") as file,
    ):
        file.attrs.update(
            format_version=FORMAT_VERSION, software=VERSION, strategy=plan.strategy, seed=plan.seed
        )
        for entry, strips in chosen:
            for strip in _strips(entry, strips, form, team, tally):
                name = record_name(len(rows))
                rows.append(
                    {"record": name, "patient": f"p{entry.patient:04}", "split": entry.split, **strip.facts}
                )
                _write_wfdb(folder / f"{name}.hea", strip)
                _write_group(file.create_group(f"{entry.split}/{name}"), strip, rows[-1])
                _count(tally, strip, entry.split)
                if team and strip.facts["read"]:
                    support += [(name, *row) for row in _supported(team, strip)]
    write_csv(
        folder / "manifest.csv",
        list(rows[0]),
        ((row | {"reader": as_text(str(row["reader"]))}).values() for row in rows),
    )
    if team:
        write_csv(folder / "annotations.csv", _SUPPORT_COLUMNS, support)
    write_bytes(folder / "RECORDS", "".join(f"{row['record']}\n" for row in rows).encode())
    write_datasheet(folder, plan, team, tally)
    write_batches(folder, plan.vocabulary)
    return Counter(str(row["split"]) for row in rows)


def chosen_strips(plan: SubsetPlan, unread: bool, team: Team | None) -> list[tuple[Entry, Chosen]]:
    """Return the entries that have a strip to export, each with those strips."""
    stages, numbers, chosen = stages_of(plan, team), count(), []
    for entry in plan.entries:
        own = [(next(numbers), strip) for strip in entry.strips]
        strips = {
            n: (strip, stages[n] == AGREED)
            for n, strip in own
            if stages[n] == AGREED or (unread and stages[n] == UNREAD)
        }
        chosen += [(entry, strips)] if strips else []
    return chosen


def written_text(counts: Counter[str]) -> str:
    """Say how many strips each split got, and warn of an empty one."""
    words = ", ".join(f"{counts[split]} {split}" for split in SPLITS)
    empty = [split for split in SPLITS if not counts[split]]
    return f"{words}. Warning: {' and '.join(empty)} got no strip: an empty split" if empty else words


def _strips(entry: Entry, strips: Chosen, form: Form, team: Team | None, tally: Tally) -> Iterator[_Strip]:
    workspace = entry.workspace()
    settled = {number: strip[0] for number, (strip, is_read) in strips.items() if is_read}
    review = settled_review(workspace, team, settled) if team else current_review(workspace)
    recording, account, decided = (
        workspace.recording,
        Account(review, bad_signal_of(review)),
        _decided_by_reader(review),
    )
    leads, channels = form.leads_in(recording), form.channels_in(recording)
    numbers = np.array([leads.index(lead) if lead in leads else -1 for lead in leads_of(recording)])
    kind = "simulated" if recording.source.simulated else "recorded"
    source = f"Patient p{entry.patient:04}, {entry.fingerprint[:12]}, {kind} at {recording.fs:g} Hz"
    source += f" with {counted(len(numbers), 'lead')}"
    for number, ((start, stop), is_read) in strips.items():
        readers = {name for name, spans in decided.items() if spans.overlaps(start, stop)}
        facts = {
            "source": entry.fingerprint,
            "start_sample": start,
            "stop_sample": stop,
            "fs": channels[0].fs,
            "read": int(is_read),
            "reader": "; ".join(sorted(readers)),
            "simulated": int(recording.source.simulated),
            "software": f"ecgreview {VERSION}",
        }
        facts |= {"source_fs": recording.fs} if form.fs else {}
        waves = waves_of_strip(account, recording, start, stop)
        waves["lead"], signal = numbers[waves["lead"]], form.signal_of(recording, start, stop)
        waves = waves[np.isin(waves["lead"], range(len(leads)))]
        strip = _Strip(number, leads, numbers, channels, signal, Excerpt(account, start, stop), waves, facts)
        for name in (*POINTS, "beat"):
            waves[name] = np.where(waves[name] == ABSENT, ABSENT, strip.points(waves[name]))
        tally.sources[source] += 1
        yield strip


def _supported(team: Team, strip: _Strip) -> Iterator[tuple]:
    for kind, start, stop, label, readers, lead in supporters(team, strip.number):
        if lead == ALL_LEADS or strip.numbers[lead] >= 0:
            number = "" if lead == ALL_LEADS else strip.numbers[lead]
            yield kind, *strip.span(start, stop), as_text(label), as_text(readers), number


def _count(tally: Tally, strip: _Strip, split: str) -> None:
    tracks, counts = strip.tracks, tally.counts
    tally.unread += not strip.facts["read"]
    counts["All strips"][split] += 1
    for symbol, number in labels.counts(tracks[BEATS].label[tracks[BEATS].beat]).items():
        counts[f"Beats {symbol}"][split] += number
    for name in tracks.rhythms.names:
        counts[f"Strips with the rhythm {name}"][split] += 1
    for row in tracks[OWN_BEAT_LABELS]:
        counts[f"Beats {row.label}"][split] += 1
    for name in {span.label for span in tracks[OWN_SPANS]}:
        counts[f"Strips with {name}"][split] += 1


def _decided_by_reader(review: Review) -> dict[str, Spans]:
    own: dict[str, list[Decision]] = {}
    for decision in review.done:
        own.setdefault(decision.reader, []).append(replace(decision, consequences=Changes()))
    return {
        name: Spans.union(
            [
                decided_spans(steps, 0),
                *(step.added(RHYTHM).extent for step in steps),
                Spans.of((wave.peak, wave.peak + 1) for step in steps for wave in step.added(WAVES)),
            ]
        )
        for name, steps in own.items()
    }


def _write_wfdb(header: Path, strip: _Strip) -> None:
    write_strip(header, strip.channels, strip.signal, bool(strip.facts["simulated"]))
    marks = in_wfdb(strip.tracks, strip.tracks.not_conducted)
    # The rhythm comes first, and nothing is closed after the last sample.
    order = np.argsort((marks.sample > 0) | (marks.code != labels.RHYTHM), kind="stable")
    marks = marks.take(order[marks.sample[order] < strip.tracks.samples])
    is_on_lead = (marks.code == labels.NOTE) & (marks.subtype == 1)  # a team's own span
    numbers = np.array([strip.leads.index(c) if c in strip.leads else -1 for c in marks.chan.tolist()], int)
    marks = replace(marks, sample=strip.points(marks.sample), chan=np.where(is_on_lead, numbers, marks.chan))
    fs = strip.channels[0].fs
    write_annotations(header.with_suffix(".rev"), marks.take(~is_on_lead | (numbers >= 0)), fs)
    write_annotations(header.with_suffix(".waves"), annotations_of_waves(strip.waves), fs)


def _write_group(group: h5py.Group, strip: _Strip, facts: dict[str, object]) -> None:
    tracks, marks = strip.tracks, strip.tracks[BEATS]
    group.attrs.update(facts, leads=[c.name for c in strip.channels], units=[c.unit for c in strip.channels])
    group["signal"], group["beats"], group["states"] = (
        strip.signal,
        strip.points(marks.sample[marks.beat]),
        marks.state[marks.beat],
    )
    group["labels"] = np.array([labels.symbol(code) for code in marks.label[marks.beat].tolist()], "S1")
    for name, spans in (("unreadable", tracks[UNREADABLE]), ("noise", tracks.noise)):
        group[name] = strip.edges(np.column_stack([spans.starts, spans.stops]))
    stated = tracks[RHYTHM].extent
    parts = (tracks.rhythms.within(stated), True), (tracks.rhythms.outside(stated), False)
    group["rhythms"] = np.array(
        sorted((*strip.edges(row[:2]), row[2], by) for rows, by in parts for row in rows), _RHYTHM_ROW
    )
    waves = [
        (lead, SYMBOLS[kind], *rest)
        for lead, kind, *rest in strip.waves[list(_WAVE_ROW.names or ())].tolist()
    ]
    group["waves"] = np.array(waves, _WAVE_ROW)
    numbers: dict[int | None, int] = {None: -1, **{lead: number for number, lead in enumerate(strip.leads)}}
    others = [
        (track.name, *strip.span(row.start, row.stop), row.label, numbers[row.lead])
        for track in TRACKS.values()
        if track.in_table
        for row in track.geometry.listed(tracks[track], 0, tracks.samples)
        if row.lead in numbers
    ]
    group["tracks"] = np.array(others, _TRACK_ROW)
