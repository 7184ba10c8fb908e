"""Writes a labelled subset, as a WFDB database and as HDF5.

Nothing that could name a patient goes in: no file name, date, header comment or note. A source is known by
its fingerprint, which the plan links to its file.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import h5py
import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError, FileError, as_file_error
from ecgreview.core.files import replacing, write_bytes
from ecgreview.core.recording import Channel
from ecgreview.core.spans import Spans
from ecgreview.core.tables import as_text, write_csv
from ecgreview.core.version import VERSION
from ecgreview.export.reviewed import in_wfdb
from ecgreview.export.subset.excerpt import Excerpt
from ecgreview.export.subset.plan import Entry, SubsetPlan
from ecgreview.export.subset.splits import SPLITS
from ecgreview.export.wave_file import waves_of_strip
from ecgreview.formats.channel_kinds import is_lead_name
from ecgreview.formats.wfdb.annotations import write_annotations
from ecgreview.formats.wfdb.writer import write_record
from ecgreview.review.account import Account
from ecgreview.review.breaks import bad_signal_of
from ecgreview.review.decision import Decision
from ecgreview.review.rebasing import decided_spans
from ecgreview.review.review import Review
from ecgreview.review.storage.current import current_review
from ecgreview.review.tracks import TRACKS
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.reading import UNREADABLE
from ecgreview.review.tracks.rhythm import RHYTHM
from ecgreview.review.tracks.track import Changes
from ecgreview.review.tracks.waves import POINTS, SYMBOLS, WAVES
from ecgreview.waves.annotations import annotations_of_waves

FORMAT_VERSION = 2
_RHYTHM_ROW = np.dtype([("start", "<i8"), ("stop", "<i8"), ("rhythm", "S8"), ("by_person", "?")])
_TEXT = h5py.string_dtype()
_TRACK_ROW = np.dtype(
    [("track", _TEXT), ("start", "<i8"), ("stop", "<i8"), ("label", _TEXT), ("channel", "<i2")]
)
_WAVE_ROW = np.dtype(
    [("lead", "<i2"), ("kind", "S3"), *((name, "<i8") for name in (*POINTS, "beat")), ("state", "u1")]
)
_LARGEST_COUNT = 32767
_OTHER_UNITS = ("mmhg", "kpa", "adu", "nu")


@dataclass(frozen=True)
class _Strip:
    leads: tuple[int, ...]  # the recording's numbers of the channels
    channels: list[Channel]
    signal: Array
    tracks: Excerpt
    waves: Array
    facts: dict[str, object]


def export_subset(plan: SubsetPlan, folder: Path, unread: bool = False) -> Counter[str]:
    """Write the plan's read strips, or with `unread` all, to an empty folder. Return their count by split."""
    with as_file_error(folder, "used as a folder"):
        if folder.exists() and any(folder.iterdir()):
            raise FileError(folder, "is not empty; a subset needs a folder of its own")
    entries = [entry for entry in plan.entries if unread or any(entry.read_strips())]
    if not entries:
        raise EcgReviewError("No strip of the plan has been read yet, so there is nothing to export.")
    rows = list[dict[str, object]]()
    with (
        replacing(folder / "subset.h5") as temporary,
        temporary.open("w+b") as raw,
        h5py.File(raw, "w") as file,
    ):
        file.attrs.update(
            format_version=FORMAT_VERSION, software=VERSION, strategy=plan.strategy, seed=plan.seed
        )
        for entry in entries:
            for strip in _strips(entry, unread):
                name = f"s{len(rows) + 1:05}"
                rows.append(
                    {"record": name, "patient": f"p{entry.patient:04}", "split": entry.split, **strip.facts}
                )
                _write_wfdb(folder / f"{name}.hea", strip)
                _write_group(file.create_group(f"{entry.split}/{name}"), strip, rows[-1])
    write_csv(
        folder / "manifest.csv",
        list(rows[0]),
        ((row | {"reader": as_text(str(row["reader"]))}).values() for row in rows),
    )
    write_bytes(folder / "RECORDS", "".join(f"{row['record']}\n" for row in rows).encode())
    return Counter(str(row["split"]) for row in rows)


def written_text(counts: Counter[str]) -> str:
    """Say how many strips each split got, and warn of an empty one."""
    words = ", ".join(f"{counts[split]} {split}" for split in SPLITS)
    empty = [split for split in SPLITS if not counts[split]]
    return f"{words}. Warning: {' and '.join(empty)} got no strip: an empty split" if empty else words


def _strips(entry: Entry, unread: bool) -> Iterator[_Strip]:
    workspace = entry.workspace()
    recording, review = workspace.recording, current_review(workspace)
    account, leads = Account(review, bad_signal_of(review)), recording.leads or (0,)
    decided = _decided_by_reader(review)
    channels = [_anonymous(recording.channels[lead], n, recording.fs) for n, lead in enumerate(leads, 1)]
    for start, stop in entry.strips:
        if (is_read := review.read.covers(start, stop)) or unread:
            readers = {name for name, spans in decided.items() if spans.overlaps(start, stop)}
            facts = {
                "source": entry.fingerprint,
                "start_sample": start,
                "stop_sample": stop,
                "fs": recording.fs,
            }
            facts |= {
                "read": int(is_read),
                "reader": "; ".join(sorted(readers)),
                "simulated": int(recording.source.simulated),
                "software": f"ecgreview {VERSION}",
            }
            signal, waves = (
                recording.read(start, stop, leads),
                waves_of_strip(account, recording, start, stop),
            )
            yield _Strip(leads, channels, signal, Excerpt(account, start, stop), waves, facts)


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


def _anonymous(channel: Channel, number: int, fs: float) -> Channel:
    """Return the channel with only a standard name and unit, as free text there could name a patient."""
    name = channel.name if is_lead_name(channel.name) else f"ECG{number}"
    is_known = channel.millivolts or channel.unit.lower() in _OTHER_UNITS
    return replace(channel, fs=fs, name=name, unit=channel.unit if is_known else "")


def _write_wfdb(header: Path, strip: _Strip) -> None:
    comments = ["Simulated by ecgreview"] if strip.facts["simulated"] else []
    write_record(header, strip.channels, [_gain(row) for row in strip.signal], [strip.signal], comments)
    marks = in_wfdb(strip.tracks, strip.tracks.not_conducted)
    # The rhythm comes first, and nothing is closed after the last sample.
    order = np.argsort((marks.sample > 0) | (marks.code != labels.RHYTHM), kind="stable")
    marks = marks.take(order[marks.sample[order] < strip.tracks.samples])
    write_annotations(header.with_suffix(".rev"), marks, strip.channels[0].fs)
    write_annotations(header.with_suffix(".waves"), annotations_of_waves(strip.waves), strip.channels[0].fs)


def _gain(samples: Array) -> float:
    """Return the gain at which to store the samples in 16 bits.

    It is the recorder's own, where the samples show it and it fits; otherwise the finest that fits.
    """
    values = np.unique(samples[np.isfinite(samples)]).astype(float)
    finest = _LARGEST_COUNT / (np.abs(values).max(initial=0) or 1)
    if len(values) < 2:
        return finest
    steps = np.rint(np.diff(values) / np.diff(values).min()).sum()
    recorders_gain = float(f"{steps / np.ptp(values):.6g}")
    return (
        recorders_gain
        if recorders_gain <= finest
        and np.abs(values * recorders_gain - np.rint(values * recorders_gain)).max() < 0.02
        else finest
    )


def _write_group(group: h5py.Group, strip: _Strip, facts: dict[str, object]) -> None:
    tracks, marks = strip.tracks, strip.tracks[BEATS]
    group.attrs.update(facts, leads=[c.name for c in strip.channels], units=[c.unit for c in strip.channels])
    group["signal"], group["beats"], group["states"] = (
        strip.signal,
        marks.sample[marks.beat],
        marks.state[marks.beat],
    )
    group["labels"] = np.array([labels.symbol(code) for code in marks.label[marks.beat].tolist()], "S1")
    for name, spans in (("unreadable", tracks[UNREADABLE]), ("noise", tracks.noise)):
        group[name] = np.column_stack([spans.starts, spans.stops])
    stated = tracks[RHYTHM].extent
    parts = (tracks.rhythms.within(stated), True), (tracks.rhythms.outside(stated), False)
    group["rhythms"] = np.array(sorted((*row, by) for rows, by in parts for row in rows), _RHYTHM_ROW)
    waves = [
        (lead, SYMBOLS[kind], *rest)
        for lead, kind, *rest in strip.waves[list(_WAVE_ROW.names or ())].tolist()
    ]
    group["waves"] = np.array(waves, _WAVE_ROW)
    numbers: dict[int | None, int] = {None: -1, **{lead: number for number, lead in enumerate(strip.leads)}}
    others = [
        (track.name, row.start, row.stop, row.label, numbers[row.lead])
        for track in TRACKS.values()
        if track.in_table
        for row in track.geometry.listed(tracks[track], 0, tracks.samples)
        if row.lead in numbers
    ]
    group["tracks"] = np.array(others, _TRACK_ROW)
