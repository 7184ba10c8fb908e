"""Tells the layout of a table of peaks from its first lines: titles, separator and kinds of column."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from ecgreview.core.errors import FileError
from ecgreview.formats.peaks.column import (
    MAX_COLUMNS,
    PEAK_TITLE,
    label_code,
    too_large,
)
from ecgreview.formats.peaks.units import unit_in_title
from ecgreview.formats.text import cells

SAMPLED_ROWS, _TITLE_LINES = 200, 40
TYPED_UNIT = re.compile(r"(?<=\d) ?(m?s)\b")

Line = tuple[int, str]  # with its number
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Layout:
    first_line: int
    title_row: list[str]  # as it stands in the file
    titles: list[str]  # one a column
    separator: str
    decimal: str
    has_typed_unit: bool
    numeric: list[int]
    label: int | None
    is_one_row: bool


def split_line(line: str, separator: str) -> list[str]:
    return cells.split(line.strip("[] "), separator)


def layout_of(path: Path, lines: list[Line]) -> Layout | None:
    """Return the layout that the first lines show, or None for a list that has a title and no peaks."""
    lines = lines[: 10 * SAMPLED_ROWS]
    # A unit typed beside each number is as good as one in the title.
    typed = TYPED_UNIT.search(lines[len(lines) // 2][1]) if lines else None
    lines = [(n, TYPED_UNIT.sub("", line)) for n, line in lines] if typed else lines
    body = [(n, line) for n, line in lines if not cells.is_comment(line)]
    separator = _separator([line.strip() for _, line in body[-SAMPLED_ROWS:]])
    rows = [(n, split_line(line, separator)) for n, line in body]
    first = next(
        (k for k, (_, row) in enumerate(rows[:_TITLE_LINES]) if _is_data(row, rows[k + 1 : k + 3])), None
    )
    if first is None:
        if len(rows) > 1 or (rows and not _names_peaks(body[0][1])):
            raise no_numbers(path)
        return None
    is_spoiled = re.match(r"[\d.,;\t ]*\D{1,12} \d", body[first - 1][1])  # a first peak, and no second title
    if first > 1 and _names_peaks(body[first - 2][1]) and is_spoiled:
        raise FileError(path, f"line {rows[first - 1][0]} holds text where a number belongs")
    above = [line for n, line in lines if n < rows[first][0]][-1:]
    title_row, rows = cells.split(above[0].lstrip("#%/ "), separator) if above else [], rows[first:]
    only_row = [cell for cell in rows[0][1] if cell] if len(rows) == 1 else []
    if is_one_row := len(only_row) > 2 and all(map(cells.is_number, only_row)):
        title_row, rows = title_row[:1], [(rows[0][0], [cell]) for cell in only_row]
    sampled = [row for _, row in rows if row != title_row][:SAMPLED_ROWS] or [rows[0][1]]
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
    return Layout(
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


def no_numbers(path: Path) -> FileError:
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
