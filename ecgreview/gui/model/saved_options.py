"""Saves the options with which each file was opened, such as its sampling rate, so they are asked once."""

import contextlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ecgreview.core.recording import Kind, OpenOptions
from ecgreview.gui.model.preferences import Preferences

_KEPT = 1000
_KEY = "answers"  # in preferences.json


def remember(preferences: Preferences, path: Path, options: OpenOptions) -> None:
    before = preferences.get(_KEY, {})
    saved = {key: entry for key, entry in before.items() if key != str(path)}
    if given := _given(replace(options, peak_unit=None)):  # the next list may have another
        with contextlib.suppress(OSError):
            saved[str(path)] = {"file": _stamp(path), "options": given}
    if saved or before:
        preferences.set(**{_KEY: dict(list(saved.items())[-_KEPT:])})


def recall(preferences: Preferences, name: str | Path, options: OpenOptions) -> OpenOptions:
    """Fill the unset fields of `options` with those saved for this file, unless it has changed since."""
    saved, folder, file = preferences.get(_KEY, {}), Path(name).parent, Path(name).name
    # A WFDB record is known by its header, however it was named.
    for known_as in (file, f"{file}.hea", f"{file.removesuffix('.dat')}.hea"):
        with contextlib.suppress(OSError, LookupError, TypeError, ValueError):
            path = folder.resolve() / known_as
            if saved[str(path)]["file"] == _stamp(path):
                return _options(saved[str(path)]["options"] | _given(options))
    return options


def _given(options: OpenOptions) -> dict[str, Any]:
    return {field: value for field, value in asdict(options).items() if value}


def _options(fields: dict[str, Any]) -> OpenOptions:
    kinds = tuple((str(name), Kind(kind).value) for name, kind in fields.pop("kinds", ()))
    fs = float(fields.pop("fs")) if "fs" in fields else None
    return OpenOptions(fs, kinds, **{field: str(value) for field, value in fields.items()})


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]
