"""Saves and loads a subset plan, which lists the strips of each recording that are to be labelled.

The plan names files, so it stays with its owner.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.errors import FileError, as_file_error, from_newer_version
from ecgreview.core.files import write_bytes
from ecgreview.core.recording import Kind, OpenOptions
from ecgreview.formats import open_recording
from ecgreview.review.opening import load_review

FORMAT_VERSION = 1
_FORMAT = "ecgreview subset plan"


@dataclass(frozen=True)
class Entry:
    """One recording's strips. Its paths are absolute here, and in the file relative where they can be."""

    path: Path
    out: Path
    options: OpenOptions
    fingerprint: str
    strips: list[tuple[int, int]]

    def workspace(self) -> Workspace:
        recording = open_recording(self.path, self.options)
        if recording.fingerprint != self.fingerprint:
            raise FileError(self.path, "has changed since the plan was made")
        if any(stop > recording.samples for _, stop in self.strips):
            raise FileError(self.path, "ends before one of the plan's strips does")
        return Workspace.find(recording, self.out)

    def read_strips(self) -> list[bool]:
        workspace = self.workspace()
        if not workspace.review_path.exists():
            return [False] * len(self.strips)
        read = load_review(workspace.review_path, workspace.recording).read
        return [read.covers(*strip) for strip in self.strips]


@dataclass(frozen=True)
class SubsetPlan:
    strategy: str
    seed: int
    entries: list[Entry]

    def __iter__(self) -> Iterator[tuple[Entry, tuple[int, int]]]:
        return ((entry, strip) for entry in self.entries for strip in entry.strips)

    def save(self, path: Path) -> None:
        if path.exists():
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
            return cls(_text(content["strategy"]), seed, entries)
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise FileError(path, "is damaged, or is no subset plan") from error


def _entry(stored: dict, folder: Path) -> Entry:
    strips = [(int(start), int(stop)) for start, stop in stored["strips"]]
    if not all(0 <= start < stop for start, stop in strips):
        raise ValueError("a strip ends before it begins")
    path, out, fingerprint = (_text(stored[name]) for name in ("path", "out", "fingerprint"))
    return Entry(folder / path, folder / out, _options(**stored["options"]), fingerprint, strips)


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
