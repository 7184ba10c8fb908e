"""Reads a list of peaks from text, as NeuroKit2, MATLAB, `rdann` and spreadsheets write it.

The peaks are a column or a row of samples, seconds or milliseconds, or a column of zeros and ones as long as
the recording. A title row and a column of labels are optional.
"""

import codecs
import re
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError, as_file_error
from ecgreview.core.recording import Recording
from ecgreview.formats.peak_units import in_samples, unit_in_title
from ecgreview.formats.spelled_labels import symbol_of
from ecgreview.formats.text import cells
from ecgreview.formats.text.decoding import detect_encoding, read_blocks

MAX_BYTES, MAX_ROWS = 1 << 28, 1 << 24
_TITLE_LINES, _SAMPLED_ROWS = 40, 200
_PEAK_TITLE = re.compile(r"(?<![a-z])r[ _-]?(?:peak|wave|loc|pos)|qrs|beat|^peak|^loc")
_TYPED_UNIT = re.compile(r"(?<=\d) ?(m?s)\b")


@dataclass(frozen=True)
class _Column:
    title: str
    values: Array  # NaN where a cell is empty

    @property
    def known(self) -> Array:
        return self.values[np.isfinite(self.values)]


def is_peak_list(path: Path) -> bool:
    """Whether a file is text. An annotation file ends in two zero bytes."""
    if path.suffix.lower() in (".csv", ".tsv", ".txt") and path.is_file() and not path.stat().st_size:
        raise FileError(path, "is empty")
    if not path.is_file() or not detect_encoding(path):
        return False
    with path.open("rb") as file:
        is_marked = file.read(2) == codecs.BOM_UTF16_LE  # so is UTF-32, which does end in zeros
        file.seek(max(path.stat().st_size - 2, 0))
        return is_marked or file.read() != b"\0\0"


def read_peak_list(path: Path, recording: Recording) -> Annotations:
    """Return the listed peaks as beats. Raises Ambiguous where nothing tells their unit."""
    titles, numbers, rows, decimal = _table(path)
    if not rows:
        return Annotations.of()
    numeric, symbols = [], None
    for index, column_cells in enumerate(zip(*rows, strict=True)):
        present = [cell for cell in column_cells[:_SAMPLED_ROWS] if not cells.is_missing(cell)]
        if 2 * sum(map(cells.is_number, present)) >= len(present):
            numeric.append(
                _Column(titles[index].lower(), _parsed(path, list(column_cells), numbers, decimal))
            )
        elif symbols is None and 2 * sum(_code(cell) is not None for cell in present) >= len(present):
            symbols = column_cells
    if (flags := _flag_column(numeric, recording.samples)) is not None:
        chosen = samples = np.flatnonzero(flags.values == 1)
    else:
        column = _position_column(path, numeric)
        chosen = np.flatnonzero(~np.isnan(column.values))
        samples = in_samples(path, column.values[chosen], column.title, recording)
    codes = [_code(symbols[row]) or labels.CODE["Q"] for row in chosen] if symbols else labels.NORMAL
    return Annotations.of(samples, codes)


def _table(path: Path) -> tuple[list[str], list[int], list[list[str]], str]:
    """Return the titles, each row's line number, the rows at one width, and the decimal mark."""
    with as_file_error(path):
        if path.stat().st_size > MAX_BYTES:
            raise FileError(path, f"is too large for a list of peaks; the limit is {MAX_BYTES >> 20} MB")
        every = list(
            islice(chain.from_iterable(read_blocks(path, detect_encoding(path) or "utf-8")), MAX_ROWS + 1)
        )
    if len(every) > MAX_ROWS:
        raise FileError(path, f"has more than {MAX_ROWS:,} rows; list the peaks' sample numbers instead")
    # A unit typed beside each number is as good as one in the title.
    typed = _TYPED_UNIT.search(every[len(every) // 2])
    every = [_TYPED_UNIT.sub("", line) for line in every] if typed else every
    lines = [
        (n, line)
        for n, line in enumerate(every, 1)
        if line.strip(' ,;\t"') and not re.match(r'"?sep=|```', line)
    ]
    body = [(n, line) for n, line in lines if not cells.is_comment(line)]
    separator = _separator([line.strip() for _, line in body[-_SAMPLED_ROWS:]])
    rows = [(n, cells.split(line.strip("[] "), separator)) for n, line in body]
    first = next(
        (k for k, (_, row) in enumerate(rows[:_TITLE_LINES]) if _is_data(row, rows[k + 1 : k + 3])), None
    )
    if first is None:
        if len(rows) > 1 or (rows and not _names_peaks(body[0][1])):
            raise FileError(path, "is neither an annotation file nor a list of peaks: it holds no numbers")
        return [], [], [], "."
    if first > 1 and _names_peaks(body[first - 2][1]) and re.match(r"\D{1,12} \d", body[first - 1][1]):
        raise FileError(path, f"line {rows[first - 1][0]} holds text where a number belongs")
    above = [line for n, line in lines if n < rows[first][0]][-1:]
    titles, rows = cells.split(above[0].lstrip("#%/ "), separator) if above else [], rows[first:]
    if (
        len(rows) == 1
        and len(row := [cell for cell in rows[0][1] if cell]) > 2
        and all(map(cells.is_number, row))
    ):
        titles, rows = titles[:1], [(rows[0][0], [cell]) for cell in row]
    rows = [(n, row) for n, row in rows if row != titles]  # joined exports repeat their titles
    width = max(len(row) for _, row in rows[:_SAMPLED_ROWS])
    if any(titles[width:]) or (len(titles) < width and separator == cells.SPACES):
        titles = above if width == 1 else []
    elif len(titles) == width - 1 and rows[0][1][0] == "1":
        titles = ["", *titles]  # R leaves its row numbers unnamed
    has_commas = any(
        re.fullmatch(r"\d+,(?!\d{3}$)\d+(?:[eE].*)?", c) for _, row in rows[:_SAMPLED_ROWS] for c in row
    )
    has_commas |= separator == ";" and any("," in cell for cell in rows[0][1])
    padded = [(row + [""] * width)[:width] for _, row in rows]
    titles = [f"{title} {typed[1]}" if typed else title for title in (titles + [""] * width)[:width]]
    return titles, [n for n, _ in rows], padded, "," if has_commas else "."


def _names_peaks(title: str) -> bool:
    return bool(_PEAK_TITLE.search(title.lower()) or unit_in_title(title))


def _separator(lines: list[str]) -> str:
    def most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in lines) >= max(len(lines), 1)

    for mark in "\t;|":
        if most(re.escape(mark)):
            return mark
    if most(r"^\d+,\d+$") and _is_one_column([line for line in lines if re.fullmatch(r"\d+,\d+", line)]):
        return cells.NO_SEPARATOR
    if most(r'^"[^"]*"$'):
        return cells.NO_SEPARATOR
    return "," if most(r",") and not most(r"^[^,\s]+(,\d+)?\s+[^,\s]") else cells.SPACES


def _is_one_column(pairs: list[str]) -> bool:
    """Whether lines such as "12,5" are seconds with a decimal comma, and not a row number and a peak."""
    left, right = (np.array([float(pair.split(",")[side][:30]) for pair in pairs]) for side in (0, 1))
    return any(",0" in pair and pair[-2:] != ",0" for pair in pairs) or bool(
        (np.diff(right) < 0).any() and np.median(np.diff(left)) < 4
    )


def _is_data(row: list[str], following: list[tuple[int, list[str]]]) -> bool:
    """Whether a row holds peaks. pandas titles an unnamed column 0, and a title may hold a number."""
    if row in (["0"], ["", "0"]) and following and following[0][1] != ["0"] and following[0][1] != ["1"]:
        return False
    is_like_next = not following or any(
        cells.is_number(a) and cells.is_number(b) for a, b in zip(row, following[0][1], strict=False)
    )
    words = sum(not (cells.is_value(cell) or cells.is_missing(cell) or _code(cell)) for cell in row)
    others = sum(
        not (cells.is_value(c) or cells.is_missing(c) or _code(c))
        for _, later_row in following[-1:]
        for c in later_row
    )
    return (
        any(map(cells.is_number, row))
        and is_like_next
        and (not following or words <= others + (len(row) > 2))
    )


def _parsed(path: Path, column: list[str], lines: list[int], decimal: str) -> Array:
    try:
        return cells.numbers(column, decimal)
    except ValueError:
        for line, cell in zip(lines, column, strict=True):
            try:
                cells.number(cell, decimal)
            except ValueError:
                raise FileError(path, f"line {line} holds text where a number belongs") from None
        raise


def _flag_column(columns: list[_Column], samples: int) -> _Column | None:
    """Return the column of zeros and ones that marks the R peaks, if the table has a row for each sample."""
    flags = [c for c in columns if abs(len(c.values) - samples) <= 1 and np.isin(c.known, (0, 1)).all()]
    return next((c for c in flags if _PEAK_TITLE.search(c.title)), flags[0] if len(flags) == 1 else None)


def _position_column(path: Path, columns: list[_Column]) -> _Column:
    """Return the column of the peaks' positions: one whose title says so, or else the first that rises."""

    def merit(column: _Column) -> tuple[bool, ...]:
        other_wave = re.search(
            r"(?<![a-z])[pqst][ _-]?(?:peak|on|off)|onset|offset|^rr|interval", column.title
        )
        rises = len(column.known) < 2 or bool(np.mean(np.diff(column.known) >= 0) > 0.9)
        return (
            not other_wave,
            rises,
            bool(_PEAK_TITLE.search(column.title)),
            unit_in_title(column.title) == "samples",
        )

    def is_counter(values: Array) -> bool:
        return len(columns) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())

    varied = [c for c in columns if len(c.known) == 1 or (len(c.known) and np.ptp(c.known) > 0)]
    if not (possible := [column for column in varied if not is_counter(column.known)]):
        raise FileError(path, "has no column of peaks")
    best = max(possible, key=merit)
    if len(best.known) > 2 and np.isin(best.known, (0, 1)).all():
        raise FileError(path, f"has {len(best.values):,} zeros and ones, which is not the recording's length")
    if not merit(best)[0] or (not merit(best)[1] and len(np.unique(best.known)) < 0.9 * len(best.known)):
        raise FileError(path, "has no column of peaks; RR intervals or amplitudes will not do")
    return best


def _code(cell: str) -> int | None:
    return labels.CODE.get(symbol_of(cell, is_known_beat=True))
