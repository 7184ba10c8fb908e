"""Creates and extends the tables of the analysis file."""

import h5py

from ecgreview.core.arrays import Array


def create_table(
    file: h5py.File, name: str, rows: Array, block: int, will_grow: bool = False
) -> h5py.Dataset:
    """Store `rows`, `block` at a time, with checksums. A short table gets a short block, as HDF5 pads it."""
    block = block if will_grow else min(block, max(len(rows), 1))
    return file.create_dataset(name, data=rows, maxshape=(None,), chunks=(block,), fletcher32=True)


def append_rows(table: h5py.Dataset, rows: Array) -> None:
    if len(rows):
        table.resize((len(table) + len(rows),))
        table[-len(rows) :] = rows
