"""Joins the chunks of an analysis into the content of its file, with all that is made from them together."""

import io
from collections.abc import Iterable, Sequence
from itertools import accumulate, islice
from typing import Any

import h5py
import numpy as np

from ecgreview.analysis.plan import TABLES, Chunk, Plan
from ecgreview.analysis.storage.checksum import USER_BLOCK_BYTES, seal
from ecgreview.analysis.storage.clusters import write_clusters
from ecgreview.analysis.storage.tables import append_rows, create_table
from ecgreview.analysis.storage.templates import write_template_table
from ecgreview.core.version import VERSION

FORMAT_VERSION = 5

_AT_ONCE = 12  # chunks; each write costs more than its rows
_LARGE = ("candidates", "shapes", "odds", "descriptors", "marks", "frames")


def assembled(plan: Plan, chunks: Sequence[Chunk]) -> bytes:
    """Return the whole file. Nothing is read or written, so any worker can do it."""
    content = io.BytesIO()
    assemble_into(content, plan, chunks)
    seal(content, FORMAT_VERSION)
    return content.getvalue()


def assemble_into(target: Any, plan: Plan, chunks: Iterable[Chunk]) -> None:
    """Write all but the checksum to an open file: the chunks, the rhythm, the templates and the clusters."""
    from ecgreview.analysis.storage.timeline import (
        write_timeline,  # its rules load Numba, and a window need not
    )

    with h5py.File(target, "w", userblock_size=USER_BLOCK_BYTES) as file:
        file.attrs.update(format_version=FORMAT_VERSION, software=VERSION, key=plan.key)
        file.attrs.update(settings=plan.settings.to_json(), fs=plan.fs)
        file.attrs.update(detectors=list(plan.detectors), chunk_samples=plan.chunk_samples)
        _write_chunks(file, plan, chunks)
        write_timeline(file, plan)
        write_template_table(file)
        write_clusters(file)


def _write_chunks(file: h5py.File, plan: Plan, chunks: Iterable[Chunk]) -> None:
    offsets, tables = {name: [0] for name in TABLES}, dict[str, h5py.Dataset]()
    upcoming = iter(chunks)
    while some := list(islice(upcoming, _AT_ONCE)):
        for name, dtype in TABLES.items():
            parts = [np.asarray(chunk[name], dtype) for chunk in some]
            offsets[name] += accumulate(map(len, parts), initial=offsets[name].pop())
            if name in tables:
                append_rows(tables[name], np.concatenate(parts))
            else:
                block = 1 << 13 if name in _LARGE else 1 << 7
                tables[name] = create_table(file, name, np.concatenate(parts), block, plan.chunks > _AT_ONCE)
    for name in TABLES:
        file.create_dataset(f"offsets/{name}", data=offsets[name], fletcher32=True)
