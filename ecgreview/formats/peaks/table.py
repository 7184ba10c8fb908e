"""Reads a table of text as columns that may be the peaks. Titles and a column of labels are optional.

The first lines tell the layout. The rest is read a block at a time, and only its numbers are kept.
"""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError
from ecgreview.formats.peaks.column import (
    MAX_ROWS,
    MAX_VALUES,
    Column,
    abridged,
    label_codes,
    too_large,
    unwrapped,
)
from ecgreview.formats.peaks.layout import (
    SAMPLED_ROWS,
    TYPED_UNIT,
    Layout,
    Line,
    layout_of,
    no_numbers,
    split_line,
)
from ecgreview.formats.text import cells
from ecgreview.formats.text.decoding import read_blocks

MAX_BYTES = 1 << 28
MAX_IRREGULAR_ROWS, MAX_IRREGULAR_CELLS = 1 << 20, 1 << 24  # these are read one by one
_LINES_IN_A_CELL = 50
_ASIDE = re.compile(r'"?sep=|```|(?:Name: .*)?dtype: \w+$|\[\d+ rows x')
_DOTS = re.compile(r"\.{2,}|…")
_OPEN_CELL = re.compile(r'(?:^|[,;\t|]) ?"(?![,;\t|]|\s*$)(?:[^"]|"")*+$')
_CELL_END = re.compile(r'(?:[^"]|"")*+"(?:[,;\t|]|\s*$)')


def read_table(path: Path, encoding: str, samples: int) -> list[Column]:
    """Return the columns of numbers. `samples` is the recording's length, which no list outgrows."""
    if path.stat().st_size > MAX_BYTES:
        raise too_large(path, f"{MAX_BYTES >> 20} MB")
    blocks = _blocks(path, encoding)
    start, head = next(blocks, (1, []))
    if (layout := layout_of(path, _filled(start, head))) is None:
        if next(blocks, None):
            raise no_numbers(path)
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
        if (rows := rows + values.shape[1]) > samples + SAMPLED_ROWS:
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


def _filled(start: int, lines: list[str]) -> list[Line]:
    return [
        (n, line) for n, line in enumerate(lines, start) if line.strip(' ,;\t"') and not _ASIDE.match(line)
    ]


def _regular_cells(lines: list[str], layout: Layout) -> tuple[Array, list[str]] | None:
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


def _irregular_cells(path: Path, lines: list[Line], layout: Layout) -> tuple[Array, list[str]]:
    """Return a block's columns of numbers, and its labels."""
    rows = [
        (n, split_line(TYPED_UNIT.sub("", line) if layout.has_typed_unit else line, layout.separator))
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
