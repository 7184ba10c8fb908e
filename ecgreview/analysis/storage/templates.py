"""Sorts the beats of a whole analysis into templates while its file is written."""

from collections.abc import Iterator

import h5py
import numpy as np

from ecgreview.analysis.storage.tables import create_table
from ecgreview.core.arrays import Array
from ecgreview.labels.templates import SAMPLE, Templates, by_falling_count

TEMPLATE_ROW = np.dtype([("template", "<i2"), ("unlikeness", "<f4")])

_BLOCK = 1 << 14  # candidates


def blank_template_table(count: int) -> Array:
    """Return the table for `count` candidates of which none has a template."""
    table = np.zeros(count, TEMPLATE_ROW)
    table["template"] = -1
    return table


def write_template_table(file: h5py.File) -> None:
    """Fit the templates, and write each candidate's template and distance to the dataset `grouping`.

    In `shapes`, a beat's unknown leads are filled in from its template.
    """
    candidates, shapes = file["candidates"].fields(["beat", "label"])[:], file["shapes"]
    beat, label, table = candidates["beat"], candidates["label"], blank_template_table(len(candidates))
    if beat.any():
        chosen = np.zeros(len(beat), bool)
        chosen[np.random.default_rng(0).permutation(np.flatnonzero(beat))[:SAMPLE]] = True
        sample = np.concatenate([vectors[chosen[rows]] for rows, vectors in blocks_of(shapes, len(beat))])
        templates = Templates.fit(sample.astype(np.float32), label[chosen])
        for rows, vectors in blocks_of(shapes, len(beat)):
            numbers, distances = templates.assign(vectors, label[rows])
            table["template"][rows] = np.where(beat[rows], numbers, -1)
            table["unlikeness"][rows] = distances
            if (unknown := np.isnan(vectors)).any():
                filled = np.where(unknown, templates.means[numbers], vectors).astype(shapes.dtype).ravel()
                shapes[rows.start * vectors.shape[1] : rows.stop * vectors.shape[1]] = filled
        table["template"] = by_falling_count(table["template"])
    create_table(file, "grouping", table, 1 << 12)


def blocks_of(table: h5py.Dataset, count: int) -> Iterator[tuple[slice, Array]]:
    """Read a table that holds `count` rows end to end, a block of rows at a time."""
    width = len(table) // count
    for start in range(0, count, _BLOCK):
        rows = slice(start, min(start + _BLOCK, count))
        yield rows, table[rows.start * width : rows.stop * width].reshape(-1, width)
