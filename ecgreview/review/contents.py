"""Defines what is kept of a review, and what the review asks of whoever keeps it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError
from ecgreview.review.decision import Decision
from ecgreview.review.marks import new_marks

BLOCK_SAMPLES = 1 << 20  # the starting beats are stored, and replaced, in blocks this long


@dataclass
class Contents:
    meta: dict[str, Any] = field(default_factory=dict)
    base: Array = field(default_factory=new_marks)  # the marks before any decision
    log: list[Decision] = field(default_factory=list)
    is_older_format: bool = False  # of the file that they were read from


class Writer(Protocol):
    """Saves each change of a review."""

    path: Path
    error: FileError | None
    notice: str | None

    def save(
        self,
        whole: Callable[[], Contents],
        meta: Mapping[str, Any],
        blocks: Mapping[int, Array],
        decisions: Iterable[Decision],
    ) -> None: ...


def split_blocks(rows: Array) -> dict[int, Array]:
    blocks, firsts = np.unique(rows["sample"] // BLOCK_SAMPLES, return_index=True)
    return dict(zip(blocks.tolist(), np.split(rows, firsts[1:]), strict=False))
