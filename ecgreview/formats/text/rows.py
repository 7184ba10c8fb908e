"""Converts the rows of a table to numbers, a block of lines at a time."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError
from ecgreview.formats.text import cells as cells
from ecgreview.formats.text.layout import Layout
from ecgreview.formats.text.timing.timestamps import StampReader

_LONGEST_FOOTER = 100  # lines
# Lines without samples, and cells left out, are limited to this many, and some more for each cell read.
# The empty rows of a whole spreadsheet fit.
MAX_UNFILLED, _UNFILLED_PER_CELL = 2_000_000, 8


class RowReader:
    """Reads chosen columns as numbers. It skips comments and a footer, and names a line that is bad."""

    def __init__(self, path: Path, layout: Layout, columns: list[int], has_time_column: bool) -> None:
        """`has_time_column` tells that rows carry their time, so that an empty one cannot be a sample."""
        self.path, self.layout, self.columns, self.has_time_column = path, layout, columns, has_time_column
        self.warnings: list[str] = []
        self._stamps = StampReader()
        self._fault: tuple[int, str] | None = None  # a footer's first line, unless samples follow it
        self._empty: list[int] = []  # the lines of separators alone since the last sample
        self._blank = 0
        self._allowance = MAX_UNFILLED

    def read(self, blocks: Iterable[list[str]]) -> Iterator[tuple[Array, Array]]:
        """Yield each block's line numbers and its values in `columns`, one row a sample."""
        line = 1
        for block in blocks:
            skipped = max(len(self.layout.preamble) + 1 - line, 0)
            if lines := block[skipped:]:
                yield self._read_at_once(lines, line + skipped) or self._read_by_line(lines, line + skipped)
            line += len(block)
        if self._fault:
            self.warnings.append(f"the text from line {self._fault[0]} on is taken as a footer and not read")

    def _read_at_once(self, lines: list[str], first: int) -> tuple[Array, Array] | None:
        """Convert a block in one step if every line is a whole row. Otherwise return None."""
        separator, width = self.layout.separator, self.layout.width
        if self._fault or self._empty or self._blank or not all(map(str.strip, lines)):
            return None
        if separator == cells.SPACES:
            if set(map(len, map(str.split, lines))) != {width}:
                return None
        elif set(map(str.count, lines, repeat(separator))) != {width - 1}:
            return None
        text = separator.join(lines)
        if any(mark in text for mark in cells.COMMENT_MARKS) or (separator == "," and '"' in text):
            return None
        flat = text.replace('"', "").split(None if separator == cells.SPACES else separator)
        try:
            values = self._convert([flat[index::width] for index in self.columns])
        except ValueError:
            return None
        if len(flat) != width * len(lines) or np.isnan(values).all(axis=1).any():
            return None
        self._allowance += _UNFILLED_PER_CELL * len(flat)
        return np.arange(first, first + len(lines)), values

    def _read_by_line(self, lines: list[str], first: int) -> tuple[Array, Array]:
        """Convert a block line by line, allowing for comments, empty rows and a footer."""
        rows: list[list[str]] = []
        numbers: list[int] = []
        width = self.layout.width
        skipped: set[str] = set()  # so that a flood of one line costs little
        empty: set[str] = set()
        for number, line in enumerate(lines, first):
            self._spend(1, number)
            if line in empty:
                self._empty.append(number)
                continue
            if line in skipped or cells.is_comment(line):
                continue
            row = cells.split(line, self.layout.separator)
            if cells.without_remark(line) != line and not any("comments" in text for text in self.warnings):
                self.warnings.append(f"comments at the ends of rows are left out, first line {number}")
            if not any(row):
                if not self.has_time_column and (len(row) > 1 or '"' in line):
                    self._empty.append(number)
                    empty.add(line)
                    continue
                if not self.has_time_column and width == 1:
                    self._blank = self._blank or number
                skipped.add(line)
            elif cause := self._fault_in(row):
                if line in self.layout.preamble and not self._fault:  # joined exports repeat their header
                    skipped.add(line)
                    continue
                self._fault = self._fault or (number, cause)
                if number - self._fault[0] > _LONGEST_FOOTER:
                    raise self.error()
            elif self._fault:
                raise self.error()
            else:
                given = min(len(row), width)
                self._spend(width * len(self._empty) + width - given - _UNFILLED_PER_CELL * given, number)
                self._note_empty_lines()
                rows += [[""] * width] * len(self._empty) + [row + [""] * (width - len(row))]
                numbers += [*self._empty, number]
                self._empty = []
        if not rows:
            return np.zeros(0, np.int64), np.zeros((0, len(self.columns)))
        try:
            return np.array(numbers), self._convert([[row[index] for row in rows] for index in self.columns])
        except ValueError:
            for number, row in zip(numbers, rows, strict=True):
                try:
                    self._convert([[row[index]] for index in self.columns])
                except ValueError:
                    self._fault = number, "holds an impossible date or time"
                    break
            raise self.error() from None

    def _spend(self, unfilled: int, line: int) -> None:
        self._allowance -= unfilled
        if self._allowance < 0:
            cause = f"has over {MAX_UNFILLED:,} blank lines, comments or empty cells by line {line}"
            raise FileError(self.path, f"{cause}, which is the limit; remove them")

    def _note_empty_lines(self) -> None:
        if self._blank and not any("blank" in warning for warning in self.warnings):
            self.warnings.append(f"blank lines among the samples are skipped, first line {self._blank}")
        if self._empty and not any("empty" in warning for warning in self.warnings):
            self.warnings.append(f"rows of empty cells count as missing samples, first line {self._empty[0]}")
        self._blank = 0

    def _fault_in(self, row: list[str]) -> str | None:
        """Return why a row holds no samples, or None. No cell is quoted: it may be a person's name."""
        width = self.layout.width
        if any(row[width:]) or (self.layout.separator == cells.SPACES and len(row) < width):
            return f"has {len(row)} cells where the table has {width}"
        for index in self.layout.stamps:
            if index < len(row) and not (cells.is_stamp(row[index]) or cells.is_missing(row[index])):
                return f"holds no time in column {index + 1}"
        for index, decimal in self.layout.decimals.items():
            try:
                cells.number(row[index] if index < len(row) else "", decimal)
            except ValueError:
                if cells.is_number(row[index]):
                    return f"has a number in column {index + 1} whose decimal mark is not {decimal!r}"
                if index in self.columns and cells.BRACKETED.fullmatch(row[index]):
                    return f"has {cells.IN_BRACKETS}"
                if index in self.columns or any(first[index] for first in self.layout.rows[:1]):
                    return f"holds no number in column {index + 1}"
        if not any(row[index] for index in (*self.layout.decimals, *self.layout.stamps) if index < len(row)):
            return "holds no number"
        return None

    def _convert(self, columns: list[list[str]]) -> Array:
        decimals = self.layout.decimals
        converted = [
            cells.numbers(column, decimals[index]) if index in decimals else self._stamps.seconds(column)
            for index, column in zip(self.columns, columns, strict=True)
        ]
        return np.column_stack(converted)

    def error(self) -> FileError:
        line, cause = self._fault or (len(self.layout.preamble) + 1, "begins rows that cannot be read")
        return FileError(self.path, f"line {line} {cause}")
