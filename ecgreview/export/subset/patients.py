"""Reads the table that says which recordings are of one patient, so that no patient is in two splits."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path

from ecgreview.core.errors import EcgReviewError, FileError, as_file_error
from ecgreview.formats.text.decoding import detect_encoding

_SEPARATORS = "\t;|,"  # a name may hold a comma, so that loses a tie
_RECORDING_TITLE = re.compile(r"(record(ing)?|file)[ _]?(name|id)?")
_PATIENT_TITLE = re.compile(r"(patient|subject|person)[ _]?(name|id)?")


def read_patients(path: Path) -> dict[str, str]:
    """Return the patients by recording name, from the columns so titled, or else the first two."""
    rows, patients = _rows(path), dict[str, str]()
    first, columns = _titled_columns(rows)
    for line, row in rows[first:]:
        recording, patient = (row[column] if column < len(row) else "" for column in columns)
        if recording and patient and _plain(patients.setdefault(recording, patient)) != _plain(patient):
            raise FileError(path, f"line {line} gives the recording {recording[:60]} a second patient")
    if not patients:
        raise FileError(path, "has no rows of a recording's name and its patient")
    return patients


def patients_of(recordings: list[Path], patients: Mapping[str, str]) -> list[str]:
    """Each recording's patient. Spellings that differ only in case or spacing are one patient."""
    loose: dict[str, set[str]] = {}
    for name, patient in patients.items():
        loose.setdefault(_loose(name), set()).add(_plain(patient))
    found = []
    for path in recordings:
        if path.stem in patients:
            found.append(_plain(patients[path.stem]))
        elif len(alike := loose.get(_loose(path.stem)) or loose.get(_loose(path.name), set())) == 1:
            found.extend(alike)
        else:
            raise EcgReviewError(f"The table of patients lacks the recording {path.stem}.")
    return found


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """Return the table's rows of cells, each with its line number."""
    with as_file_error(path):
        raw = path.read_bytes()
        encoding = detect_encoding(path) or "utf-8"
    if raw.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise FileError(path, "is a spreadsheet; save it as CSV")
    # Bytes of an unknown code page stay distinct, or two patients could become one.
    text = re.sub("[\ufeff\u200b\x1a\0]", "", raw.decode(encoding, "backslashreplace"))
    lines = text.splitlines()
    separator = max(_SEPARATORS, key=lambda mark: sum(mark in line for line in lines))
    reader = csv.reader(io.StringIO(text, None), delimiter=separator, skipinitialspace=True)
    try:
        return [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise FileError(path, f"is no table: {error}") from error


def _titled_columns(rows: list[tuple[int, list[str]]]) -> tuple[int, list[int]]:
    """Return the index of the first row of data, and the columns of the recording and the patient."""
    for index, (_, row) in enumerate(rows):
        found = [
            [column for column, cell in enumerate(row) if title.fullmatch(_plain(cell))]
            for title in (_RECORDING_TITLE, _PATIENT_TITLE)
        ]
        if all(found):
            return index + 1, [columns[0] for columns in found]
    start = min((column for _, row in rows for column, cell in enumerate(row) if cell), default=0)
    return 0, [start, start + 1]


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _loose(name: str) -> str:
    """Normalise a recording's name for matching. A spreadsheet takes 00735 for a number, and saves 735."""
    return re.sub(r"^0*(\d+)(\.0+)?$", r"\1", _plain(name))
