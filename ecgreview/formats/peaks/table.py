"""Reads a table of text as columns that may be the peaks. Titles and a column of labels are optional.

The first lines tell the layout. The rest is read a block at a time, and only its numbers are kept.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError
from ecgreview.formats.peaks.column import (
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_VALUES,
    PEAK_TITLE,
    Column,
    abridged,
    label_code,
    label_codes,
    too_large,
    unwrapped,
)
from ecgreview.formats.peaks.units import unit_in_title
from ecgreview.formats.text import cells
from ecgreview.formats.text.decoding import read_blocks

MAX_BYTES = 1 << 28
MAX_IRREGULAR_ROWS, MAX_IRREGULAR_CELLS = 1 << 20, 1 << 24  # these are read one by one
_TITLE_LINES, _SAMPLED_ROWS, _LINES_IN_A_CELL = 40, 200, 50
_TYPED_UNIT = re.compile(r"(?<=\d) ?(m?s)\b")
_ASIDE = re.compile(r'"?sep=|```|(?:Name: .*)?dtype: \w+$|\[\d+ rows x')
_DOTS = re.compile(r"\.{2,}|…")
_OPEN_CELL = re.compile(r'(?:^|[,;\t|]) ?"(?![,;\t|]|\s*$)(?:[^"]|"")*+$')
_CELL_END = re.compile(r'(?:[^"]|"")*+"(?:[,;\t|]|\s*$)')

_Line = tuple[int, str]  # with its number
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class _Layout:
    first_line: int
    title_row: list[str]  # as it stands in the file
    titles: list[str]  # one a column
    separator: str
    decimal: str
    has_typed_unit: bool
    numeric: list[int]
    label: int | None
    is_one_row: bool


def read_table(path: Path, encoding: str, samples: int) -> list[Column]:
    """Return the columns of numbers. `samples` is the recording's length, which no list outgrows."""
    if path.stat().st_size > MAX_BYTES:
        raise too_large(path, f"{MAX_BYTES >> 20} MB")
    blocks = _blocks(path, encoding)
    start, head = next(blocks, (1, []))
    if (layout := _layout(path, _filled(start, head))) is None:
        if next(blocks, None):
            raise _no_numbers(path)
        return []
    if not layout.numeric:
        raise FileError(path, "has no column of peaks")
    body = chain([(layout.first_line, head[layout.first_line - start :])], blocks)
    parts, codes, rows, irregular = [], [], 0, 0
    for start, lines in body:
        if (block := _regular_cells(lines, layout)) is None:
            irregular += len(lines) - lines.count("")
            if irregular > (most := min(MAX_IRREGULAR_ROWS, MAX_IRREGULAR_CELLS // len(layout.titles))):
                raise too_large(path, f"{most:,} rows with gaps or remarks among them")
            block = _irregular_cells(path, _filled(start, lines), layout)
        values, texts = block
        codes.append(label_codes(texts))
        parts.append(values)
        if (rows := rows + values.shape[1]) > samples + _SAMPLED_ROWS:
            raise FileError(
                path, f"is no list of this recording's peaks: it has more rows than its {samples:,} samples"
            )
        if rows * len(values) > MAX_VALUES:
            raise too_large(path, f"{MAX_VALUES:,} numbers")
    table, titles = np.concatenate(parts, axis=1), [layout.titles[index] for index in layout.numeric]
    if layout.label is None and not any(titles[1:]):
        table = unwrapped(table)
    row_codes = None if layout.label is None else np.concatenate(codes)
    return [Column(title, values, row_codes) for title, values in zip(titles, table, strict=False)]


def _blocks(path: Path, encoding: str) -> Iterator[tuple[int, list[str]]]:
    """Yield blocks of lines, each with its first line's number. A cell's later lines are left blank."""
    start, characters, held = 1, 0, list[str]()
    for block in read_blocks(path, encoding):
        characters += len(text := "\n".join(lines := held + block))
        if characters > MAX_BYTES:
            raise too_large(path, f"{MAX_BYTES >> 20} MB")
        if start + len(lines) > MAX_ROWS + 1:
            raise too_large(path, f"{MAX_ROWS:,} rows")
        whole = _join_quoted(lines) if '"' in text else len(lines)
        if whole:
            yield start, lines[:whole]
        start, held = start + whole, lines[whole:]
    if held:
        yield start, held


def _join_quoted(lines: list[str]) -> int:
    """Join the lines of each cell that holds a line break. Return the index of one that may go on, if any."""
    odd = [index for index, line in enumerate(lines) if line.count('"') % 2]
    for opening, closing in zip(odd, [*odd[1:], None], strict=False):
        # A lone quote is also WFDB's symbol for a note, so both ends must look like those of a cell.
        if not _OPEN_CELL.search(lines[opening]):
            continue
        if closing is None:
            return opening if 0 < opening >= len(lines) - _LINES_IN_A_CELL else len(lines)
        if closing - opening < _LINES_IN_A_CELL and _CELL_END.match(lines[closing]):
            lines[opening : closing + 1] = [
                " ".join(lines[opening : closing + 1]),
                *[""] * (closing - opening),
            ]
    return len(lines)


def _filled(start: int, lines: list[str]) -> list[_Line]:
    return [
        (n, line) for n, line in enumerate(lines, start) if line.strip(' ,;\t"') and not _ASIDE.match(line)
    ]


def _split(line: str, separator: str) -> list[str]:
    return cells.split(line.strip("[] "), separator)


def _layout(path: Path, lines: list[_Line]) -> _Layout | None:
    """Return the layout that the first lines show, or None for a list that has a title and no peaks."""
    lines = lines[: 10 * _SAMPLED_ROWS]
    # A unit typed beside each number is as good as one in the title.
    typed = _TYPED_UNIT.search(lines[len(lines) // 2][1]) if lines else None
    lines = [(n, _TYPED_UNIT.sub("", line)) for n, line in lines] if typed else lines
    body = [(n, line) for n, line in lines if not cells.is_comment(line)]
    separator = _separator([line.strip() for _, line in body[-_SAMPLED_ROWS:]])
    rows = [(n, _split(line, separator)) for n, line in body]
    first = next(
        (k for k, (_, row) in enumerate(rows[:_TITLE_LINES]) if _is_data(row, rows[k + 1 : k + 3])), None
    )
    if first is None:
        if len(rows) > 1 or (rows and not _names_peaks(body[0][1])):
            raise _no_numbers(path)
        return None
    if first > 1 and _names_peaks(body[first - 2][1]) and re.match(r"\D{1,12} \d", body[first - 1][1]):
        raise FileError(path, f"line {rows[first - 1][0]} holds text where a number belongs")
    above = [line for n, line in lines if n < rows[first][0]][-1:]
    title_row, rows = cells.split(above[0].lstrip("#%/ "), separator) if above else [], rows[first:]
    only_row = [cell for cell in rows[0][1] if cell] if len(rows) == 1 else []
    if is_one_row := len(only_row) > 2 and all(map(cells.is_number, only_row)):
        title_row, rows = title_row[:1], [(rows[0][0], [cell]) for cell in only_row]
    sampled = [row for _, row in rows if row != title_row][:_SAMPLED_ROWS] or [rows[0][1]]
    if (width := max(map(len, sampled))) > MAX_COLUMNS:
        raise too_large(path, f"{MAX_COLUMNS} columns")
    titles = title_row
    if any(titles[width:]) or (len(titles) < width and separator == cells.SPACES):
        titles = above if width == 1 else []
    elif len(titles) == width - 1 and sampled[0][0] == "1":
        titles = ["", *titles]  # R leaves its row numbers unnamed
    titles = [f"{title} {typed[1]}" if typed else title for title in (titles + [""] * width)[:width]]
    has_commas = any(re.fullmatch(r"\d+,(?!\d{3}$)\d+(?:[eE].*)?", cell) for row in sampled for cell in row)
    has_commas |= separator == ";" and any("," in cell for cell in sampled[0])
    decimal = "," if has_commas or _points_group_thousands(sampled) else "."
    return _Layout(
        rows[0][0], title_row, titles, separator, decimal, bool(typed), *_kinds(sampled, width), is_one_row
    )


def _points_group_thousands(rows: list[list[str]]) -> bool:
    """Whether a column goes on from 753 to 1.045, and no number has a point that must be a decimal one."""
    steps = (f"{a} {b}" for row, below in pairwise(rows) for a, b in zip(row, below, strict=False))
    pointed = (cell for row in rows for cell in row if "." in cell and cells.is_number(cell))
    return any(re.fullmatch(r"\d{3} 1\.\d{3}", step) for step in steps) and all(
        re.fullmatch(r"[1-9]\d{0,2}(?:\.\d{3})+", cell) for cell in pointed
    )


def _kinds(rows: list[list[str]], width: int) -> tuple[list[int], int | None]:
    """Return the indexes of the columns of numbers, and that of the first column of labels."""
    numeric, label = [], None
    for index in range(width):
        present = [row[index] for row in rows if index < len(row) and not cells.is_missing(row[index])]
        if present and 2 * sum(map(cells.is_number, present)) >= len(present):
            numeric.append(index)
        elif (
            present and label is None and 2 * sum(label_code(c) is not None for c in present) >= len(present)
        ):
            label = index
    return numeric, label


def _regular_cells(lines: list[str], layout: _Layout) -> tuple[Array, list[str]] | None:
    """Return a block's columns of numbers and its labels in one quick step, or None if a row is irregular."""
    delimiter = {cells.SPACES: None, cells.NO_SEPARATOR: "\t"}.get(layout.separator, layout.separator)
    text, lines = "\n".join(lines), list(filter(None, lines))
    if not lines:
        return np.empty((len(layout.numeric), 0)), []
    has_asides = (
        any(mark in text for mark in cells.COMMENT_MARKS) or layout.separator.join(layout.title_row) in lines
    )
    if has_asides or layout.is_one_row or (layout.decimal == "," and (delimiter == "," or "." in text)):
        return None
    if layout.decimal == ",":
        lines = "\n".join(lines).replace(",", ".").split("\n")
    load = partial(np.loadtxt, lines, delimiter=delimiter, comments=None, quotechar='"', ndmin=2)
    is_all_numbers = len(layout.numeric) == len(layout.titles)
    try:
        with warnings.catch_warnings(action="ignore"):  # of a block of blank lines
            table = load(usecols=None if is_all_numbers else layout.numeric)
            texts = [] if layout.label is None else load(dtype=object, usecols=layout.label)[:, 0].tolist()
    except ValueError:
        return None
    is_whole = table.shape == (len(lines), len(layout.numeric))
    return (table.T, [text.strip().strip("'") for text in texts]) if is_whole else None


def _irregular_cells(path: Path, lines: list[_Line], layout: _Layout) -> tuple[Array, list[str]]:
    """Return a block's columns of numbers, and its labels."""
    rows = [
        (n, _split(_TYPED_UNIT.sub("", line) if layout.has_typed_unit else line, layout.separator))
        for n, line in lines
        if not cells.is_comment(line)
    ]
    if layout.is_one_row:
        rows = [(n, [cell]) for n, row in rows for cell in row if cell]
    rows = [(n, row) for n, row in rows if row != layout.title_row]  # joined exports repeat their titles
    width, numbers = len(layout.titles), [n for n, _ in rows]
    if width == 1 and (crowded := [n for n, row in rows if len(row) > 1 and cells.is_number(row[1])]):
        raise FileError(path, f"line {crowded[0]} holds more numbers than the lines above it")

    def column(index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for _, row in rows]

    values: list[Array] = [
        _parsed(path, column(index), numbers, layout.decimal) if rows else np.empty(0)
        for index in layout.numeric
    ]
    return np.reshape(values, (len(values), len(rows))), [] if layout.label is None else column(layout.label)


def _no_numbers(path: Path) -> FileError:
    return FileError(path, "is neither an annotation file nor a list of peaks: it holds no numbers")


def _names_peaks(title: str) -> bool:
    return bool(PEAK_TITLE.search(title.lower()) or unit_in_title(title))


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


def _is_data(row: list[str], following: list[_Row]) -> bool:
    """Whether a row holds peaks. pandas titles an unnamed column 0, and a title may hold a number."""
    if row in (["0"], ["", "0"]) and following and following[0][1] != ["0"] and following[0][1] != ["1"]:
        return False
    is_like_next = not following or any(
        cells.is_number(a) and cells.is_number(b) for a, b in zip(row, following[0][1], strict=False)
    )
    words = sum(not (cells.is_value(cell) or cells.is_missing(cell) or label_code(cell)) for cell in row)
    others = sum(
        not (cells.is_value(c) or cells.is_missing(c) or label_code(c))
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
        return cells.numbers([cell or "nan" for cell in column], decimal)
    except ValueError:
        for line, cell in zip(lines, column, strict=True):
            try:
                cells.number(cell, decimal)
            except ValueError:
                if _DOTS.fullmatch(cell):
                    raise abridged(path) from None
                raise FileError(path, f"line {line} holds text where a number belongs") from None
        raise
