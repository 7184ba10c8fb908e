"""Converts what was found in a stretch, at the working rate, to the tables that are stored for its chunk."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ecgreview.analysis.pipeline.alerts import expected_errors
from ecgreview.analysis.pipeline.stretch import Stretch
from ecgreview.analysis.pipeline.voting import Marks
from ecgreview.analysis.plan import TABLES, Chunk
from ecgreview.consensus.questions import LEAST_DOUBT
from ecgreview.core.arrays import MATCH_S, Array, between, is_near
from ecgreview.core.spans import Spans
from ecgreview.detectors.spikes import Spikes
from ecgreview.rhythm.network import Reading
from ecgreview.rhythm.timeline import FRAME, FRAMES

_LARGEST_POINT = 65504.0  # of float16; a lead of unknown unit may exceed it


@dataclass(frozen=True, eq=False)
class Measurements:
    candidates: Array
    places: Array  # of the candidates, with their fractions
    shapes: Array
    odds: Array  # LABEL_ODDS rows
    descriptors: Array
    marks: Marks  # as each voter gave them, in the recording's samples
    failures: Mapping[int, str]
    noise: Mapping[int, Mapping[str, Spans]]  # by channel and cause
    alerts: Mapping[str, Spans]
    reading: Reading
    sizes: Array  # of the frames
    quiet: Spans
    spikes: Spikes


def tables_of(found: Measurements, stretch: Stretch, start: int, stop: int) -> Chunk:
    """Return the chunk's tables, in the recording's samples.

    Only [start, stop) is kept; the margins belong to the neighbouring chunks.
    """
    candidates = found.candidates.copy()
    candidates["sample"] = stretch.to_recording(found.places)
    # A ghost is kept if it is in doubt, or if some detector's lane shows a mark for it.
    kept = np.flatnonzero((candidates["probability"] >= LEAST_DOUBT) | (candidates["seen"] > 0))
    kept = kept[between(candidates["sample"][kept], start, stop)]
    candidates = candidates[kept]
    quality = [
        (*span, channel, cause)
        for channel, dropouts in stretch.dropouts.items()
        for cause, spans in (
            *((cause, spans.shifted(stretch.offset)) for cause, spans in dropouts.items()),
            *(
                (cause, stretch.spans_in_recording(spans))
                for cause, spans in found.noise.get(channel, {}).items()
            ),
        )
        for span in spans.clipped(start, stop)
    ]
    spikes = zip(stretch.to_recording(found.spikes.places), found.spikes.probability, strict=True)
    rows = {
        "candidates": candidates,
        "shapes": found.shapes[kept].clip(-_LARGEST_POINT, _LARGEST_POINT).ravel(),
        "odds": found.odds[kept],
        "descriptors": found.descriptors[kept].clip(-_LARGEST_POINT, _LARGEST_POINT).ravel(),
        **_rhythm_rows(found, stretch, start, stop),
        "spikes": [(*row, False) for row in spikes if start <= row[0] < stop],  # the timeline judges them
        "averaged_beats": [],  # these need the labels
        "alerts": sorted(
            (*span, expected_errors(kind, span, candidates, stretch.channels.source_fs), kind)
            for kind, spans in found.alerts.items()
            for span in stretch.spans_in_recording(spans).clipped(start, stop)
        ),
        "quality": sorted(quality),
        "failures": [
            (number, message.encode(errors="replace")) for number, message in found.failures.items()
        ],
        **_rater_rows(stretch, found.marks, candidates, start, stop),
    }
    return {name: np.array(rows[name], dtype) for name, dtype in TABLES.items()}


def _rhythm_rows(found: Measurements, stretch: Stretch, start: int, stop: int) -> dict:
    reading = found.reading
    starts = stretch.to_recording(np.arange(len(reading.chances)) * FRAME)
    # The frame that holds the chunk's first sample begins there.
    kept = slice(int(np.searchsorted(starts, start, "right")) - 1, int(np.searchsorted(starts, stop)))
    frames = np.zeros(len(starts[kept]), FRAMES)
    frames["start"], frames["chances"] = np.maximum(starts[kept], start), reading.chances[kept]
    frames["size"] = found.sizes[kept]
    frames["is_quiet"] = found.quiet.contains(np.arange(len(starts)) * FRAME)[kept]
    return {"frames": frames, "episodes": []}


def _rater_rows(stretch: Stretch, marks: Marks, candidates: Array, start: int, stop: int) -> dict:
    """Return the tables `marks` and `raters`, with the beats that each found.

    Every detector whose lane shows a mark at a candidate, on whichever lead, is added to its `seen`.
    """
    reach = MATCH_S * stretch.channels.source_fs
    samples, probability = np.ascontiguousarray(candidates["sample"]), candidates["probability"]
    rows, placed = [], [np.zeros(0, np.int64)]
    for (number, channel), voters_marks in marks.items():
        placed.append(voters_marks[between(voters_marks, start, stop)] - start)
        is_marked = is_near(samples, voters_marks, reach)
        candidates["seen"] |= is_marked.astype(np.uint64) << np.uint64(number)
        hits = min(probability[is_marked].sum(), len(placed[-1]))
        rows.append((number, channel, len(placed[-1]), hits, probability.sum()))
    return {"raters": rows, "marks": np.concatenate(placed)}
