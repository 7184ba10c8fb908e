"""Reads the rhythm of a whole analysis while its file is written."""

import h5py
import numpy as np

from ecgreview.analysis.pipeline.timeline import READ, read_timeline
from ecgreview.analysis.plan import Plan
from ecgreview.analysis.storage.tables import create_table
from ecgreview.core.arrays import Array


def write_timeline(file: h5py.File, plan: Plan) -> None:
    """Write the datasets `timeline` and `family_odds`, and revise the labels, their odds and the spikes."""
    tables, shapes = {name: file[name][:] for name in READ}, file["shapes"]
    width = len(shapes) // max(len(tables["candidates"]), 1)

    def shapes_at(rows: Array) -> Array:
        near = np.split(rows, np.flatnonzero(np.diff(rows) > 1000) + 1)
        return np.vstack(
            [shapes[r[0] * width : (r[-1] + 1) * width].reshape(-1, width)[r - r[0]] for r in near]
        )

    found = read_timeline(tables, shapes_at, plan, (0, plan.samples))
    if len(found.codes):
        tables["candidates"]["label"] = found.codes
        file["candidates"][:], file["odds"][:] = tables["candidates"], found.odds
    if len(found.spikes):
        file["spikes"][:] = found.spikes
    for name, rows in (("timeline", found.episodes), ("family_odds", found.family_odds)):
        create_table(file, name, rows, 1 << 8)
