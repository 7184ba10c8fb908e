"""Checks a file of version 4 to 7 before SciPy reads it.

SciPy allocates whatever a file declares, unpacks any size, and crashes on an element of an unknown type.
The check takes the same steps through the file as SciPy will, so that both see the same elements.
"""

import math
import struct
import zlib
from pathlib import Path

from ecgreview.core.errors import FileError
from ecgreview.formats.held import check_size

MAX_MB = 512  # unpacked
MAX_VALUES = 1_000_000  # variables, cells and fields
DEEPEST = 20

_ADVICE = "save it with -v7.3, which is read in parts"
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED, _NUMBERS = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_IS_COMPLEX = 1 << 11
_MOST_DIMENSIONS = 32
_CHAR_BYTES, _COMPLEX_BYTES = 8, 16  # in memory, however they are stored
_VERSION_4_BYTES = (8, 4, 4, 2, 2, 1)  # by precision


class Budget:
    """Counts what a file's content will cost, and refuses the file when that is too much."""

    def __init__(self, path: Path, most_values: int, advice: str = "") -> None:
        self._path, self._most_values, self._advice = path, most_values, advice
        self._size = self._values = 0

    def spend(self, size: int = 0, values: int = 0) -> None:
        self._size += size
        self._values += values
        check_size(self._path, self._size, MAX_MB, self._advice)
        if self._values > self._most_values:
            cause = f"declares over {self._most_values:,} cells and fields; save the signal by itself"
            raise FileError(self._path, cause)


def check_file(path: Path) -> None:
    """Raise FileError if the file is too large, and another error if it is damaged."""
    check_size(path, path.stat().st_size, MAX_MB, _ADVICE)
    content, budget = memoryview(path.read_bytes()), Budget(path, MAX_VALUES, _ADVICE)
    if 0 in content[:4]:
        _check_version_4(content, budget)
        return
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    at, unpacked = _HEADER_BYTES, Budget(path, 0, _ADVICE)
    while at < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        variable = content[at:]
        if kind == _COMPRESSED:
            variable = memoryview(zlib.decompressobj().decompress(variable[8 : 8 + size], (MAX_MB << 20) + 1))
            unpacked.spend(len(variable))
        budget.spend(values=1)
        if not size or not _Walk(variable, order, budget).matrix(0):
            raise ValueError("an empty variable")
        at += 8 + size


def _check_version_4(content: memoryview, budget: Budget) -> None:
    order = "<" if 0 <= struct.unpack_from("<i", content)[0] <= 5000 else ">"
    at = 0
    while at < len(content):
        code, rows, columns, is_complex, name_bytes = struct.unpack_from(f"{order}5I", content, at)
        is_text, is_sparse = code % 10 == 1, code % 10 == 2
        parts = 2 if is_complex == 1 and not is_sparse else 1
        item_bytes = _VERSION_4_BYTES[code // 10 % 10] * parts
        at += 20 + name_bytes + rows * columns * item_bytes
        if at > len(content):
            raise ValueError("a variable is cut short")
        in_memory = _CHAR_BYTES if is_text else _COMPLEX_BYTES if parts == 2 or is_sparse else item_bytes
        budget.spend(max(rows, 1) * max(columns, 1) * in_memory, values=1)


class _Walk:
    """Steps through one variable of version 5 to 7."""

    def __init__(self, content: memoryview, order: str, budget: Budget) -> None:
        self._content, self._order, self._budget, self._at = content, order, budget, 0

    def matrix(self, depth: int) -> bool:
        """Step over an array and all that it holds. Return whether it has a body."""
        kind, size = self._words()
        if kind != _MATRIX or depth > DEEPEST:
            raise ValueError("no array")
        if not size:
            return False
        self._words()  # the tag of the flags
        flags = self._words()[0]
        for _ in range(self._contents(flags & 0xFF, bool(flags & _IS_COMPLEX))):
            self.matrix(depth + 1)
        return True

    def _contents(self, array_class: int, is_complex: bool) -> int:
        """Step over an array's dimensions, names and numbers. Return how many arrays follow inside it."""
        if array_class == _OPAQUE:
            self._skip(3)
            return self._inner(1)
        shape = self._integers()
        self._skip(1)
        count, room = math.prod(shape), math.prod(length or 1 for length in shape)
        if array_class == _FUNCTION:
            return self._inner(1)
        if array_class == _CELL:
            return self._inner(count)
        if array_class in (_STRUCT, _OBJECT):
            self._skip(array_class == _OBJECT)
            fields = self._fields()
            self._budget.spend(values=0 if fields else count)
            return self._inner(count * fields)
        if array_class == _CHAR:
            self._budget.spend(room * _CHAR_BYTES)  # SciPy fills missing text with spaces
            self._skip(1)
        else:
            self._skip(2 * (array_class == _SPARSE))
            stored = len(self._element())
            if is_complex:
                self._budget.spend(max(stored, len(self._element())) * _COMPLEX_BYTES // 8)
                self._budget.spend(0 if array_class == _SPARSE else count * _COMPLEX_BYTES)
        return 0

    def _fields(self) -> int:
        (name_bytes,) = self._integers()
        fields = len(self._element()) // name_bytes
        self._budget.spend(values=fields * fields // 1000)  # each name is compared with the others
        return fields

    def _inner(self, count: int) -> int:
        self._budget.spend(values=count)
        return count

    def _integers(self) -> tuple[int, ...]:
        body = self._element()
        if len(body) > 4 * _MOST_DIMENSIONS:
            raise ValueError("too many dimensions")
        return struct.unpack(f"{self._order}{len(body) // 4}I", body)

    def _skip(self, elements: int) -> None:
        for _ in range(elements):
            self._element()

    def _element(self) -> memoryview:
        kind, size = self._words()
        start = self._at
        if kind >> 16:  # a small element lies in its tag
            kind, size, start = kind & 0xFFFF, kind >> 16, start - 4
        else:
            self._at += size + -size % 8
        if kind not in _NUMBERS or start + size > min(self._at, len(self._content)):
            raise ValueError("a bad element")
        if size > 8:
            self._budget.spend(size)
        return self._content[start : start + size]

    def _words(self) -> tuple[int, ...]:
        self._at += 8
        return struct.unpack_from(f"{self._order}II", self._content, self._at - 8)
