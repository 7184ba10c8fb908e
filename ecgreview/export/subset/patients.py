"""Reads the table that says which recordings are of one patient, so that no patient is in two splits."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from ecgreview.core.errors import FileError, as_file_error
from ecgreview.core.recording import recording_name
from ecgreview.formats.text.cells import is_missing
from ecgreview.formats.text.decoding import detect_encoding

_SEPARATORS = "\t;|,"  # a name may hold a comma, so that loses a tie
_NUMBERED = r"[ _.-]?(name|id|no|nr|num|number|code|key|#)?\.?"
# The likeliest first.
_RECORDING_TITLES = [
    re.compile(f"({words}){_NUMBERED}")
    for words in ("record(ing)?", "file(name_[lh]r)?|path|filename", "ecg|holter|exam|study|signal")
]
_PATIENT_TITLES = [
    re.compile(f"({words}){_NUMBERED}")
    for words in ("patient|pat", "subject|subj|sub|participant|person|individual|animal|pid|mrn")
]
_OTHER_TITLE = re.compile(
    r".*(date|time)|age|sex|gender|label|class|split|fold|diagnosis|site|device|visit|session"
)
# What a terminal, a web page or Markdown leaves around a pasted name would make one patient two.
_MARKUP = re.compile(r"\x1b\[[\d;]*m|</?(?:b|i|em|strong|span|p|br)\b[^<>\n]{0,99}>|&nbsp;|\*\*|`")
_PLACEHOLDER = re.compile(
    r"<na>|n\.a\.?|\\n|nil|-+|\?+|[–—]|\(?(unknown|missing|blank|empty|undefined|anonymous|not available)\)?"
)


@dataclass(frozen=True)
class PatientTable:
    patients: dict[str, str]  # by the recording's name
    columns: tuple[str, str]  # where the recordings and the patients stood, in words
    unnamed: dict[str, str] = field(
        default_factory=dict
    )  # by recording: what stood for no patient, as NA does

    def why_lacking(self, recording: Path) -> str:
        """Return the message for a recording that has no owner."""
        names = {_loose(recording_name(recording)), _loose(recording.name)}
        for name, placeholder in self.unnamed.items():
            if _loose(name) in names:
                return (
                    f"The table of patients has {placeholder} for the recording {name}, which names nobody. "
                    "Give each patient a name or a number of their own."
                )
        return f"The table of patients lacks the recording {recording.stem}."

    def owners(self, recordings: list[Path]) -> list[str | None]:
        """Return each recording's patient, or None. Spellings that differ only in case or spacing are one."""
        loose: dict[str, set[str]] = {}
        for name, patient in self.patients.items():
            loose.setdefault(_loose(name), set()).add(_plain(patient))
        found: list[str | None] = []
        for path in recordings:
            alike = loose.get(_loose(recording_name(path))) or loose.get(_loose(path.name), set())
            if recording_name(path) in self.patients:
                alike = {_plain(self.patients[recording_name(path)])}
            found.append(next(iter(alike)) if len(alike) == 1 else None)
        return found


def read_patients(path: Path) -> PatientTable:
    """Read the columns of recordings and patients: those so titled, or else the only two."""
    rows, patients, unnamed = table_rows(path), dict[str, str](), dict[str, str]()
    first, columns = _titled_columns(rows) or _only_columns(path, rows)
    for line, row in rows[first:]:
        recording, patient = (row[column] if column < len(row) else "" for column in columns)
        if not (recording and patient):
            continue
        if is_missing(patient) or _PLACEHOLDER.fullmatch(_plain(patient)):
            unnamed[recording] = patient
        elif _plain(patients.setdefault(recording, patient)) != _plain(patient):
            raise FileError(path, f"line {line} gives the recording {recording[:60]} a second patient")
    if not (patients or unnamed):
        raise FileError(path, "has no rows of a recording's name and its patient")
    left, right = (f"column {c + 1}" + (f" ({rows[first - 1][1][c]})" if first else "") for c in columns)
    return PatientTable(patients, (left, right), unnamed)


def table_rows(path: Path) -> list[tuple[int, list[str]]]:
    """Return the table's rows of cells, each with its line number."""
    with as_file_error(path):
        raw = path.read_bytes()
        encoding = detect_encoding(path)
    if raw.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise FileError(path, "is a spreadsheet; save it as CSV")
    if not encoding:
        raise FileError(path, "is no table: it is not plain text; save it as CSV in UTF-8")
    # Bytes of an unknown code page stay distinct, or two patients could become one.
    text = re.sub("[\ufeff\u200b\x1a\0]", "", raw.decode(encoding, "backslashreplace"))
    text = _MARKUP.sub("", text)
    lines = text.splitlines()
    separator = max(_SEPARATORS, key=lambda mark: sum(mark in line for line in lines))
    reader = csv.reader(io.StringIO(text, None), delimiter=separator, skipinitialspace=True)
    try:
        return [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise FileError(path, f"is no table: {error}") from error


def _titled_columns(rows: list[tuple[int, list[str]]]) -> tuple[int, list[int]] | None:
    """Return the index of the first row of data, and the columns of the recording and the patient."""
    for index, (_, row) in enumerate(rows):
        titles = {column: _plain(cell).lstrip("# ") for column, cell in enumerate(row) if cell}
        found = [
            next(
                (column for kind in kinds for column, title in titles.items() if kind.fullmatch(title)), None
            )
            for kinds in (_RECORDING_TITLES, _PATIENT_TITLES)
        ]
        others = [
            column
            for column, title in titles.items()
            if column not in found and not _OTHER_TITLE.fullmatch(title)
        ]
        if len(titles) == 2 and len(others) == 1 and not index:  # one title tells both
            found = [others[0] if column is None else column for column in found]
        if None not in found:
            return index + 1, [column for column in found if column is not None]
    return None


def _only_columns(path: Path, rows: list[tuple[int, list[str]]]) -> tuple[int, list[int]]:
    filled = sorted({column for _, row in rows for column, cell in enumerate(row) if cell})
    titles = next((row for _, row in rows if sum(map(bool, row)) > 1), [])
    if len(filled) > 2 or any(_OTHER_TITLE.fullmatch(_plain(cell)) for cell in titles):
        raise FileError(path, "does not say which column is which; title two of them recording and patient")
    return 0, filled if len(filled) == 2 else [0, 1]


def _plain(text: str) -> str:
    """Normalise a name for matching. A spreadsheet takes 00735 for a number, and saves 735 or 7.35E+02."""
    plain = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return (
        f"{Decimal(plain).normalize():f}"
        if re.fullmatch(r"\d{1,20}(\.\d{0,20})?(e\+?\d)?|\d\.\d{1,20}e\+?0\d", plain)
        else plain
    )


def _loose(name: str) -> str:
    """Normalise a recording's name, which may stand with its folder."""
    return _plain(re.split(r"[/\\]", name)[-1])
