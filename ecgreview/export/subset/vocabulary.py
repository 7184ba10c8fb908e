"""Reads the table of a team's own labels."""

import unicodedata
from pathlib import Path
from typing import Any

from ecgreview.core.errors import FileError
from ecgreview.core.vocabulary import BEAT_LABELS
from ecgreview.export.subset.patients import table_rows
from ecgreview.review.own_labels import FREE_KEYS, OwnLabel
from ecgreview.review.tracks.reading import UNREADABLE

_COLUMNS, _KINDS, _LONGEST = ("kind", "name", "key", "counts as"), ("beat", "span", "lead"), 40


def read_vocabulary(path: Path) -> tuple[OwnLabel, ...]:
    rows = [(line, row) for line, row in table_rows(path) if any(row)]
    titled = ([cell.lower().replace("_", " ") for cell in row] for _, row in rows)
    first, titles = next(((n, row) for n, row in enumerate(titled) if {"kind", "name"} <= set(row)), (0, []))
    if not titles or not rows[first + 1 :]:
        raise FileError(
            path, "needs a row with the titles kind, name and key, and below it a row for each label"
        )
    found: list[OwnLabel] = []
    for line, row in rows[first + 1 :]:
        cells = dict(zip(titles, row, strict=False))
        kind, name, key, symbol = (cells.get(title, "") for title in _COLUMNS)
        plain_kind: Any = kind.lower()
        name = " ".join(unicodedata.normalize("NFC", name).split())
        label = OwnLabel(plain_kind, name, key.upper().removesuffix(".0"), symbol)
        if cause := _fault(label, found):
            raise FileError(path, f"line {line}: {cause}")
        found.append(label)
    return tuple(found)


def _fault(label: OwnLabel, earlier: list[OwnLabel]) -> str | None:
    names = {UNREADABLE.name, *(other.name.lower() for other in earlier)}
    faults = {
        f"the kind must be beat, span or lead, and not “{label.kind[:20]}”": label.kind not in _KINDS,
        f"a name needs 1 to {_LONGEST} printable characters": not (
            0 < len(label.name) <= _LONGEST and label.name.isprintable()
        ),
        f"the name “{label.name}” is taken": label.name.lower() in names,
        "the key must be one that the window has free: 1 to 9, H or Z": label.key not in ("", *FREE_KEYS),
        f"the key {label.key} is taken": bool(label.key) and any(label.key == other.key for other in earlier),
        "only a beat's label counts as one of WFDB's, such as N, S or V": bool(label.counts_as)
        and (label.kind != "beat" or label.counts_as not in BEAT_LABELS),
    }
    return next((cause for cause, is_there in faults.items() if is_there), None)
