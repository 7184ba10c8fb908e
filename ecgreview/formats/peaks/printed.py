"""Reads arrays as NumPy, Python, MATLAB, Octave and R print them, over however many lines."""

import re
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError
from ecgreview.formats.peaks.column import Column, abridged, columns_of
from ecgreview.formats.text.decoding import opened_text, plain

MAX_CHARACTERS = 1 << 24
_HEAD, _LONG_ROW, _MOST_ARRAYS = 1 << 12, 1 << 18, 32

_R_INDEX = re.compile(r"^ *\[\d+\](?= +[-\dN])", re.M)
_MATLAB_NAME = re.compile(r"^([A-Za-z][\w.]*) =[ \t]*$", re.M)
_MATLAB_COLUMNS = re.compile(r"^ *Columns? \d+(?: (?:through|and) \d+)?:? *$", re.M)
_MATLAB_FACTOR = re.compile(r"^ *(1\.0+e[-+]\d{2,3}) +\* *$", re.M)
_MATLAB_ASIDES = re.compile(r"^(?:>>.*| *\d+[×x]\d+ \w+ (?:row vector|column vector|matrix) *)$", re.M)
_OPENING = re.compile(r"[\[(]\s{0,40}(?:np\.|-?\.?\d|nan)", re.I)
_NUMPY_SCALAR = re.compile(r"np\.(?:u?int|float)\d+\(([^()]{1,40})\)")
_ASIDES = re.compile(r"shape=\([\d, ]{0,40}\)|dtype=[\w.]+|^ *#.*|(?<=\d)L\b", re.M)
_BRACKETED = re.compile(r"[\[(](?:[-+\d\s.,;eE…\[\]()]++|nan|NaN|NA)*+")
_NAME = re.compile(r"\b(?!(?:np|array|tensor|c)\b)[A-Za-z]\w*")
_DOTS = re.compile(r"\.\.\.|…|\[ reached ")
_TO_SPACES = str.maketrans("[](),;", "      ")


def read_printed(path: Path, encoding: str) -> list[Column] | None:
    """Return the printed arrays, or None if the text is something else, such as a table."""
    with opened_text(path, encoding) as file:
        text = plain(file.read(MAX_CHARACTERS + 1))
    head = text[:_HEAD]
    if len(text) > MAX_CHARACTERS:
        return None
    if (index := _R_INDEX.search(head)) and index[0].strip() == "[1]":
        return [Column("", _numbers(path, _R_INDEX.sub("", text[index.start() :])))]
    if _OPENING.search(head) and (columns := _bracketed(path, text)):
        return columns
    if any(mark.search(head) for mark in (_MATLAB_NAME, _MATLAB_COLUMNS, _MATLAB_FACTOR)):
        return _matlab(path, text)
    # The reader of tables takes no line as long as a day's peaks.
    if len(row := text.strip()) > _LONG_ROW and re.fullmatch(
        r"[-+\d.e \t]++|(?:[-+\d.e]++, ?)++[-+\d.e]*", row
    ):
        return [Column("", _numbers(path, row))]
    return None


def _bracketed(path: Path, text: str) -> list[Column]:
    """Return the arrays in brackets, each titled with the name before it, if they are most of the text."""
    text = _ASIDES.sub("", _NUMPY_SCALAR.sub(r"\1", text))
    arrays, between, reached = [], [], 0
    for count, found in enumerate(_BRACKETED.finditer(text)):
        if count > 4 * _MOST_ARRAYS:
            return []
        if re.search(r"\d\.?(?:[\s,;]+[-\d]|\s*[\])])", found[0][:_HEAD]):
            between.append(text[reached : found.start()])
            arrays.append(found[0])
            reached = found.end()
    outside = "".join([*between, text[reached:]])
    if (
        not arrays
        or len(arrays) > _MOST_ARRAYS
        or len(outside) > _HEAD
        or re.search(r"^\W*\d", outside, re.M)
    ):
        return []
    if sum(map(outside.count, "0123456789")) >= sum(map(len, arrays)) / 3:
        return []
    columns = []
    for before, array in zip(between, arrays, strict=True):
        names = _NAME.findall(before.rstrip().rpartition("\n")[2])
        end = max(array.rfind("]"), array.rfind(")"))
        if end < 0:
            raise FileError(path, "is a printed array that is cut short, or holds more than numbers")
        if re.search(r"\d", array[end:]):  # the brackets were a title's
            return []
        columns += columns_of(" ".join(names), _matrix(path, array[:end]))
    return columns


def _matrix(path: Path, array: str) -> Array:
    rows = re.sub(r"[\])][\s,]*+[\[(]", ";", array).strip("[]();, \t\n")
    values, count, width = (
        _numbers(path, rows),
        rows.count(";") + 1,
        len(_numbers(path, rows.partition(";")[0])),
    )
    if count * width != len(values):
        raise FileError(path, "holds several lists of different lengths; save the peaks by themselves")
    return values.reshape(count, width)


def _matlab(path: Path, text: str) -> list[Column]:
    untitled, *named = _MATLAB_NAME.split(_MATLAB_ASIDES.sub("", text), _MOST_ARRAYS)
    columns = []
    for title, shown in zip(named[::2], named[1::2], strict=True) if named else [("", untitled)]:
        factor = _MATLAB_FACTOR.search(shown)
        blocks = [block.strip() for block in _MATLAB_COLUMNS.split(_MATLAB_FACTOR.sub("", shown))]
        if len(blocks) > 1 and any("\n" in block for block in blocks):
            raise FileError(path, "is a matrix printed in blocks; save it with save or writematrix")
        matrix = _matrix(path, " ".join(blocks).strip().replace("\n", ";"))
        columns += columns_of(title, matrix * float(factor[1]) if factor else matrix)
    return columns


def _numbers(path: Path, text: str) -> Array:
    if _DOTS.search(text):
        raise abridged(path)
    try:
        return np.array(text.translate(_TO_SPACES).replace("NA", "nan").split(), np.float64)
    except ValueError:
        raise FileError(path, "is a printed array that holds text where a number belongs") from None
