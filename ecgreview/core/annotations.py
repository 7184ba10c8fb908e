"""Holds the content of an annotation file as NumPy columns, one row an annotation."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecgreview.core import labels
from ecgreview.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Annotations:
    """Beats and other marks in time order, with WFDB's fields. Build one with `of`."""

    sample: Array  # int64, at the ECG's rate
    code: Array  # uint8; see `labels`
    subtype: Array  # int8
    chan: Array  # uint8
    num: Array  # int8
    text: dict[int, str]  # by row; few rows have one
    definitions: tuple[str, ...] = ()  # of the file's own labels, each "CODE SYMBOL description"

    @classmethod
    def of(
        cls,
        sample: ArrayLike = (),
        code: ArrayLike = labels.NORMAL,
        subtype: ArrayLike = 0,
        chan: ArrayLike = 0,
        num: ArrayLike = 0,
        text: dict[int, str] | None = None,
    ) -> Annotations:
        """Build annotations sorted by time, keeping the order of equals. A single value fills its column."""
        samples = np.asarray(sample, np.int64)

        def column(values: ArrayLike, dtype: type) -> Array:
            return np.broadcast_to(values, samples.shape).astype(dtype)

        fields = column(code, np.uint8), column(subtype, np.int8), column(chan, np.uint8)
        unsorted = cls(samples, *fields, column(num, np.int8), text or {})
        return unsorted.take(np.argsort(samples, kind="stable"))

    @classmethod
    def merge(cls, parts: Iterable[Annotations]) -> Annotations:
        """Return the rows of all the parts as one set, in time order."""
        every, text, rows = [cls.of(), *parts], {}, 0
        for part in every:
            text.update({rows + row: words for row, words in part.text.items()})
            rows += len(part)
        sample, code, subtype, chan, num = (
            np.concatenate(column) for column in zip(*(part._columns() for part in every), strict=True)
        )
        return cls.of(sample, code, subtype, chan, num, text)

    def __len__(self) -> int:
        return len(self.sample)

    def take(self, rows: Array) -> Annotations:
        """Return the rows chosen by a mask or by indexes."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        with_text = np.flatnonzero(np.isin(rows, list(self.text)))
        sample, code, subtype, chan, num = (column[rows] for column in self._columns())
        text = {int(new): self.text[int(rows[new])] for new in with_text}
        return Annotations(sample, code, subtype, chan, num, text, self.definitions)

    def beats(self) -> Annotations:
        return self.take(labels.is_beat(self.code))

    def others(self) -> Annotations:
        """Return the rows that are not beats: rhythm changes, quality changes and notes."""
        return self.take(~labels.is_beat(self.code))

    @property
    def symbols(self) -> list[str]:
        return [labels.symbol(code) for code in self.code.tolist()]

    def _columns(self) -> tuple[Array, ...]:
        return self.sample, self.code, self.subtype, self.chan, self.num
