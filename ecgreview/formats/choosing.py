"""Settles which of several recordings in one file is meant, by the option `dataset`."""

from collections.abc import Collection
from pathlib import Path

from ecgreview.core.errors import Ambiguous, FileError


def chosen(path: Path, names: Collection[str], dataset: str | None, what: str, preview: str = "") -> str:
    """Return the name that the user gave, or else the only one. `what` is a plural."""
    if not names:
        raise FileError(path, f"holds no {what}")
    if dataset is not None and dataset in names:
        return dataset
    if not dataset and len(names) == 1:
        return next(iter(names))
    cause = f"holds no {dataset!r} among its {what}" if dataset else f"holds {len(names)} {what}"
    raise Ambiguous(path, cause, "dataset", list(names), preview)


def numbered(count: int) -> list[str]:
    """Return names for recordings that have none: 1, 2, 3."""
    return [str(number + 1) for number in range(count)]
