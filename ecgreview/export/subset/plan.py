"""Saves and loads a subset plan, which lists the strips of each recording that are to be labelled.

The plan names files, so it stays with its owner.
"""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import msgspec

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.errors import EcgReviewError, FileError, as_file_error, from_newer_version
from ecgreview.core.files import write_bytes
from ecgreview.core.recording import Kind, OpenOptions
from ecgreview.export.subset.patients import PatientTable
from ecgreview.export.subset.relocating import relocated
from ecgreview.export.subset.splits import SPLITS, dealt
from ecgreview.formats import open_recording
from ecgreview.review.own_labels import OwnLabel
from ecgreview.review.storage.current import is_second_reader
from ecgreview.review.storage.opening import load_review

FORMAT_VERSION = 3  # 2 had no vocabulary. 1 had no patients and splits; they are dealt when it is loaded
_FORMAT = "ecgreview subset plan"


@dataclass(frozen=True)
class Entry:
    """One recording's strips. Its paths are absolute here, and in the file relative where they can be."""

    path: Path
    out: Path
    options: OpenOptions
    fingerprint: str
    strips: list[tuple[int, int]]
    patient: int = 1
    split: str = "train"

    def workspace(self) -> Workspace:
        try:
            recording = open_recording(self.path, self.options)
            if recording.fingerprint != self.fingerprint:
                raise FileError(self.path, "has changed since the plan was made")
        except FileError:
            if not (found := relocated(self.fingerprint, self.options, self.path.parent)):
                raise
            recording = found
        if any(stop > recording.samples for _, stop in self.strips):
            raise FileError(self.path, "ends before one of the plan's strips does")
        has_left = self.out == self.path.parent != recording.path.parent  # and its files go with it
        return Workspace.find(recording, None if has_left else self.out)

    def second_reader(self, reader: str | None) -> str | None:
        """Return the reader's name, if another has begun this recording's first reading."""
        return reader if reader and is_second_reader(self.workspace(), reader) else None

    def read_strips(self, second_reader: str | None = None) -> list[bool]:
        workspace = self.workspace().for_reader(second_reader)
        if not workspace.review_path.exists():
            return [False] * len(self.strips)
        read = load_review(workspace.review_path, workspace.recording).read
        return [read.covers(*strip) for strip in self.strips]


@dataclass(frozen=True)
class SubsetPlan:
    strategy: str
    seed: int
    entries: list[Entry]
    knows_patients: bool = False  # else each recording counts as its own
    vocabulary: tuple[OwnLabel, ...] = ()

    def __iter__(self) -> Iterator[tuple[Entry, tuple[int, int]]]:
        return ((entry, strip) for entry in self.entries for strip in entry.strips)

    def dealt_by(self, owners: Sequence[Hashable]) -> SubsetPlan:
        """Return the plan with its splits dealt anew, given each entry's patient."""
        pairs = zip(self.entries, dealt(owners, self.seed), strict=True)
        return replace(
            self, entries=[replace(e, patient=patient, split=split) for e, (patient, split) in pairs]
        )

    def dealt_by_recording(self) -> SubsetPlan:
        return self.dealt_by([entry.fingerprint for entry in self.entries])

    def with_patients(self, table: PatientTable, needed: Sequence[Entry]) -> SubsetPlan:
        """Return the plan with the table's patients. It must name those of the `needed` entries.

        Splits that an earlier table fixed stay, unless this one shows a patient to be in two.
        """
        found = table.owners([entry.path for entry in self.entries])
        pairs = list(zip(self.entries, found, strict=True))
        unowned = {entry.path for entry, owner in pairs if owner is None}
        if lacking := next((entry for entry in needed if entry.path in unowned), None):
            raise EcgReviewError(table.why_lacking(lacking.path))
        owners = [owner or (entry.patient,) for entry, owner in pairs]
        plan = replace(self.dealt_by(owners), knows_patients=True)
        kept = [replace(new, split=old.split) for new, old in zip(plan.entries, self.entries, strict=True)]
        is_sound = len({(entry.patient, entry.split) for entry in kept}) == len(set(owners))
        return replace(plan, entries=kept) if self.knows_patients and is_sound else plan

    def save(self, path: Path, overwrite: bool = False) -> None:
        if path.exists() and not overwrite:
            raise FileError(path, "exists already; choose another name for the new plan")
        folder = path.absolute().parent
        entries = [
            asdict(e) | {"path": _relative(e.path, folder), "out": _relative(e.out, folder)}
            for e in self.entries
        ]
        content = {"format": _FORMAT, "version": FORMAT_VERSION, **asdict(self), "entries": entries}
        write_bytes(path, json.dumps(content, indent=1).encode())

    @classmethod
    def load(cls, path: Path) -> SubsetPlan:
        with as_file_error(path):
            text = path.read_bytes()
        try:
            content = json.loads(text)
            if content["format"] == _FORMAT and content["version"] > FORMAT_VERSION:
                raise from_newer_version(path)
            entries = [_entry(entry, path.absolute().parent) for entry in content["entries"]]
            if not 0 <= (seed := int(content["seed"])) < 1 << 63:
                raise ValueError("the seed is out of range")
            own = msgspec.convert(content.get("vocabulary", ()), tuple[OwnLabel, ...])
            plan = cls(_text(content["strategy"]), seed, entries, bool(content.get("knows_patients")), own)
            return plan.dealt_by_recording() if content["version"] == 1 else plan
        except (
            ValueError,
            KeyError,
            TypeError,
            OverflowError,
            RecursionError,
            msgspec.ValidationError,
        ) as error:
            raise FileError(path, "is damaged, or is no subset plan") from error


def _entry(stored: dict, folder: Path) -> Entry:
    strips = [(int(start), int(stop)) for start, stop in stored["strips"]]
    if not all(0 <= start < stop for start, stop in strips):
        raise ValueError("a strip ends before it begins")
    path, out, fingerprint = (_text(stored[name]) for name in ("path", "out", "fingerprint"))
    if (split := stored.get("split", "train")) not in SPLITS:
        raise ValueError("no such split")
    options, patient = _options(**stored["options"]), int(stored.get("patient", 1))
    return Entry(folder / path, folder / out, options, fingerprint, strips, patient, split)


def _options(fs: float | None, kinds: list, **texts: object) -> OpenOptions:
    return OpenOptions(
        None if fs is None else float(fs),
        tuple((_text(name), Kind(_text(kind).lower()).value) for name, kind in kinds),
        **{name: None if text is None else _text(text) for name, text in texts.items()},
    )


def _text(stored: object) -> str:
    if not isinstance(stored, str) or b"\0" in os.fsencode(stored):
        raise ValueError("no name of anything")
    return stored


def _relative(path: Path, folder: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
