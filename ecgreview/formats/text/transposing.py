"""Turns a table with one row a channel into one with one row a sample."""

import re
from collections.abc import Iterator
from itertools import islice, zip_longest
from pathlib import Path

from ecgreview.core.errors import FileError
from ecgreview.formats.limits import MAX_CHANNELS
from ecgreview.formats.text import cells
from ecgreview.formats.text.decoding import opened_text, plain, read_blocks

MAX_CHARACTERS, MAX_CELLS = 1 << 26, 1 << 24  # such a table is held in memory
_LONG_ROW = 2 * MAX_CHANNELS  # cells
_HEAD_CHARACTERS, _BLOCK_ROWS = 1 << 16, 1 << 14


def upright_blocks(path: Path, encoding: str) -> Iterator[list[str]]:
    """Yield the file's lines in blocks, with one row a sample however the file has them."""
    with opened_text(path, encoding) as file:
        text = file.read(_HEAD_CHARACTERS)
        separator = next(filter(None, map(_separator_of_long_row, plain(text).split("\n"))), None)
        if separator:
            text += file.read(MAX_CHARACTERS)
    if not separator:
        yield from read_blocks(path, encoding)
        return
    if len(text) > MAX_CHARACTERS:
        raise FileError(path, f"has one row a channel, which is read only up to {MAX_CHARACTERS >> 20} MB")
    text = plain(text)
    long_lines = (found[0] for found in re.finditer(rf"(?m)^.{{{2 * _LONG_ROW},}}", text))
    rows = [line for line in long_lines if _separator_of_long_row(line[:_HEAD_CHARACTERS])]
    if len(rows) > MAX_CHANNELS:
        raise FileError(
            path, f"has {len(rows)} rows of over {_LONG_ROW} columns; the limit is {MAX_CHANNELS} channels"
        )
    if not rows:
        raise FileError(path, "has a very long line that is no row of numbers")
    above = text[: min(text.index(rows[0]), _HEAD_CHARACTERS)]
    if separator == cells.SPACES:
        rows = [re.sub(r"\s{2,}", " ", row) for row in rows]
    if len(rows) * max(row.count(separator) for row in rows) > MAX_CELLS:
        raise FileError(path, f"has one row a channel, which is read only up to {MAX_CELLS:,} cells")
    titles = [line for line in above.split("\n")[:-1] if len(line) < _LONG_ROW]
    columns = [cells.split(row.strip("[] ").rstrip(separator), separator) for row in rows]
    turned = map("\t".join, zip_longest(*columns, fillvalue=""))
    while block := list(islice(turned, _BLOCK_ROWS)):
        yield titles + block
        titles = []


def _separator_of_long_row(line: str) -> str | None:
    if len(line) < 2 * _LONG_ROW or cells.is_comment(line):
        return None
    for mark in ("\t", ";", ",", cells.SPACES):
        row = cells.split(line.strip("[] "), mark)
        if len(row) > _LONG_ROW and 2 * sum(map(cells.is_value, row[:_LONG_ROW])) > _LONG_ROW:
            return mark
    return None
