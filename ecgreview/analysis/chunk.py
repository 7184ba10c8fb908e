"""The analysis of one chunk: detectors, consensus, signal quality, and the tables for the store."""

import numpy as np

from ecgreview.analysis.alerts import expected_errors, find_alerts, without_invented
from ecgreview.analysis.lead_choice import best_few
from ecgreview.analysis.plan import ALL_LEADS, TABLES, Chunk, Plan
from ecgreview.analysis.stretch import Stretch
from ecgreview.analysis.voting import Marks, fuse, raters_of, run_voters
from ecgreview.consensus.questions import LEAST_DOUBT
from ecgreview.core.arrays import MATCH_S, Array, between, is_near
from ecgreview.core.errors import FileError
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.detectors.peaks import unify
from ecgreview.morphology.shapes import cut_shapes, shape_leads
from ecgreview.morphology.suggestions import suggest_labels
from ecgreview.quality.flutter import find_flutter
from ecgreview.quality.noise import find_noise

_LARGEST_POINT = 65504.0  # of float16; a lead of unknown unit may exceed it


def analyse_chunk(recording: Recording, plan: Plan, chunk: int) -> Chunk:
    start, stop = plan.bounds(chunk)
    stretch = Stretch.read(recording, plan.leads, start, stop)
    window, every_lead = stretch.window, stretch.window.leads
    if not plan.settings.leads:
        window.leads = best_few(every_lead)
    marks, failures = run_voters(recording, stretch, plan.voters)
    muted = plan.settings.muted
    raters = [r for r in raters_of(window, marks, plan.voters) if plan.voters[r.detector].name not in muted]
    if not raters:
        # An empty result would pass for asystole.
        cause = (
            f"every detector failed, the first with {next(iter(failures.values()))}"
            if failures
            else "has no channel that the chosen detectors can read"
        )
        raise FileError(recording.path, cause)
    candidates, places = fuse(window, raters, plan.settings.consensus)

    flutter = find_flutter(window.leads)
    beats = candidates["sample"][candidates["beat"]]
    noise = {
        lead.channel: {
            cause: spans - flutter for cause, spans in find_noise(lead, beats, lead in window.leads).items()
        }
        for lead in every_lead
    }
    bad = {lead.channel: Spans.union([lead.gaps, *noise[lead.channel].values()]) for lead in window.leads}
    alerts = find_alerts(window, candidates, bad, flutter)
    if plan.settings.consensus == "local":
        candidates["beat"] = without_invented(candidates, alerts, window.first.fs)

    shown = shape_leads(every_lead)
    shapes = cut_shapes(shown, [Spans.union(noise[lead.channel].values()) for lead in shown], places)
    candidates["label"] = suggest_labels(shown, shapes, places, candidates["beat"])

    candidates["sample"] = stretch.to_recording(places)
    # A ghost is kept if it is in doubt, or if some detector's lane shows a mark for it.
    kept = np.flatnonzero((candidates["probability"] >= LEAST_DOUBT) | (candidates["seen"] > 0))
    kept = kept[between(candidates["sample"][kept], start, stop)]
    candidates = candidates[kept]
    quality = [
        (*span, channel, cause)
        for channel, dropouts in stretch.dropouts.items()
        for cause, spans in (
            *((cause, spans.shifted(stretch.offset)) for cause, spans in dropouts.items()),
            *((cause, stretch.spans_in_recording(spans)) for cause, spans in noise.get(channel, {}).items()),
        )
        for span in spans.clipped(start, stop)
    ]
    rows = {
        "candidates": candidates,
        "shapes": shapes[kept].clip(-_LARGEST_POINT, _LARGEST_POINT).ravel(),
        "alerts": sorted(
            (*span, expected_errors(kind, span, candidates), kind)
            for kind, spans in alerts.items()
            for span in stretch.spans_in_recording(spans).clipped(start, stop)
        ),
        "quality": sorted(quality),
        "failures": [(number, message.encode(errors="replace")) for number, message in failures.items()],
        **_rater_rows(stretch, marks, candidates, start, stop),
    }
    return {name: np.array(rows[name], dtype) for name, dtype in TABLES.items()}


def _rater_rows(stretch: Stretch, marks: Marks, candidates: Array, start: int, stop: int) -> dict:
    """Each rater's marks on their R peaks, and how many of the consensus's beats it found."""
    leads, reach = {lead.channel: lead for lead in stretch.window.leads}, MATCH_S * stretch.window.source_fs
    samples, probability = np.ascontiguousarray(candidates["sample"]), candidates["probability"]
    rows, placed = [], [np.zeros(0, np.int64)]
    for (number, channel), own in marks.items():
        own = stretch.to_recording(own if channel == ALL_LEADS else unify(leads[channel], own))
        placed.append(own[between(own, start, stop)] - start)
        hits = min(probability[is_near(samples, own, reach)].sum(), len(placed[-1]))
        rows.append((number, channel, len(placed[-1]), hits, probability.sum()))
    return {"raters": rows, "marks": np.concatenate(placed)}
