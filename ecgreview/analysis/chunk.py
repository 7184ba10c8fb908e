"""The analysis of one chunk: detectors, then their consensus, then the tables that the store keeps."""

import numpy as np

from ecgreview.analysis.plan import ALL_LEADS, TABLES, Chunk, Plan
from ecgreview.analysis.stretch import Stretch
from ecgreview.consensus.classic import classic, vote
from ecgreview.core.arrays import MATCH_S, Array, between, is_near
from ecgreview.core.errors import FileError
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import Scope, Window
from ecgreview.detectors.peaks import unify
from ecgreview.detectors.running import run_detector

Marks = dict[tuple[int, int], Array]  # by the detector's number and the channel, at the working rate


def analyse_chunk(recording: Recording, plan: Plan, chunk: int) -> Chunk:
    start, stop = plan.bounds(chunk)
    stretch = Stretch.read(recording, plan.leads, start, stop)
    marks, failures = _detect(recording, stretch, plan)
    if len(failures) == len(plan.detectors):
        # An empty result would pass for asystole.
        raise FileError(recording.path, f"every detector failed, the first with {failures[0][1].decode()}")
    candidates = _fuse(stretch.window, marks, plan.settings.consensus)
    candidates["sample"] = stretch.to_recording(candidates["sample"])
    placed = [stretch.to_recording(own) for own in marks.values()]
    placed = [own[between(own, start, stop)] - start for own in placed]
    quality = [
        (*span, channel, cause)
        for channel, causes in stretch.dropouts.items()
        for cause, spans in causes.items()
        for span in spans.shifted(stretch.offset).clipped(start, stop)
    ]
    rows = {
        "candidates": candidates[between(candidates["sample"], start, stop)],
        "alerts": [],
        "quality": sorted(quality),
        "raters": [(*rater, len(own)) for rater, own in zip(marks, placed, strict=True)],
        "marks": np.concatenate([np.zeros(0, np.int64), *placed]),
        "failures": failures,
    }
    return {name: np.array(rows[name], dtype) for name, dtype in TABLES.items()}


def _detect(recording: Recording, stretch: Stretch, plan: Plan) -> tuple[Marks, list[tuple[int, bytes]]]:
    marks: Marks = {}
    failures = []
    window = stretch.window
    for number, voter in enumerate(plan.voters):
        if voter.is_annotations:
            marks[number, ALL_LEADS] = stretch.from_recording(voter.beats(recording))
            continue
        detector = voter.detector()
        try:
            if detector.scope is Scope.LEAD:
                # All leads or none, so that a detector reported as failed has no vote.
                marks |= {
                    (number, lead.channel): unify(lead, run_detector(detector, window, lead).beats)
                    for lead in window.leads
                }
            else:
                marks[number, ALL_LEADS] = run_detector(detector, window).beats
        except Exception as error:
            failures.append((number, repr(error).encode(errors="replace")))
    return marks, failures


def _fuse(window: Window, marks: Marks, method: str) -> Array:
    """The consensus of the first lead, and of the next wherever those before have dropped out."""
    fuse, length = (
        {"classic": classic, "vote": vote}[method],
        len(window.first.samples),
    )
    if not window.leads:
        return fuse(list(marks.values()), length, window.pressures[0].fs)
    parts: list[Array] = []
    left = Spans.one(0, length)
    for lead in window.leads:
        if len(left) or not parts:
            own = {
                d: unify(lead, m) for (d, channel), m in marks.items() if channel in (lead.channel, ALL_LEADS)
            }
            found = fuse(list(own.values()), length, lead.fs)
            for detector, its in own.items():
                seen = is_near(found["sample"], its, MATCH_S * lead.fs)
                found["seen"] |= seen.astype(np.uint64) << np.uint64(detector)
            taken = np.sort(np.concatenate([found["sample"][:0], *(part["sample"] for part in parts)]))
            parts.append(
                found[left.contains(found["sample"]) & ~is_near(found["sample"], taken, 0.2 * lead.fs)]
            )
            left &= lead.gaps
    return np.sort(np.concatenate(parts), order="sample")
