"""Analyses one chunk: detectors, consensus, signal quality, shapes and labels."""

import numpy as np

from ecgreview.analysis.pipeline.alerts import find_alerts, without_countable, without_invented
from ecgreview.analysis.pipeline.chunk_tables import Findings, tables_of
from ecgreview.analysis.pipeline.labelling import label_candidates
from ecgreview.analysis.pipeline.lead_choice import read_chunk
from ecgreview.analysis.pipeline.voting import fuse, raters_of, run_voters
from ecgreview.analysis.plan import Chunk, Plan
from ecgreview.core.errors import FileError
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.pangerc.rpls import pressure_pulses
from ecgreview.labels.shapes import cut_waves, shape_leads
from ecgreview.quality.noise import find_noise, noise_levels, visible_noise
from ecgreview.rhythm.regular_waves import find_regular_waves
from ecgreview.rhythm.ventricular import find_ventricular_flutter

PULSES_PER_S = 0.6
AFTER_FLUTTER_S = 3.0


def analyse_chunk(recording: Recording, plan: Plan, chunk: int) -> Chunk:
    """Analyse one chunk and return its tables. Raises FileError if no detector could vote."""
    start, stop = plan.bounds(chunk)
    stretch, every_lead = read_chunk(recording, plan, chunk)
    channels = stretch.channels
    marks, given, failures = run_voters(recording, stretch, plan.voters, plan.settings.as_published)
    muted = plan.settings.muted
    raters = [r for r in raters_of(channels, marks, plan.voters) if plan.voters[r.detector].name not in muted]
    if not raters:
        # An empty result would pass for asystole.
        cause = (
            f"every detector failed, the first with {next(iter(failures.values()))}"
            if failures
            else "has no channel that the chosen detectors can read"
        )
        raise FileError(recording.path, cause)
    candidates, places = fuse(channels, raters, plan.settings.consensus)

    flutter, flutter_probability = find_ventricular_flutter(channels.leads)
    flutter = _without_pulse(flutter, channels)
    flutter, tachycardia = without_countable(flutter, candidates, channels.first.fs)
    waves = find_regular_waves(channels.leads) | tachycardia
    beats = candidates["sample"][candidates["beat"]]
    levels = {lead.channel: noise_levels(lead, beats) for lead in every_lead}
    noise = {
        lead.channel: {
            cause: spans - flutter - waves
            for cause, spans in find_noise(lead, beats, lead in channels.leads, levels[lead.channel]).items()
        }
        for lead in every_lead
    }
    for by_cause in noise.values():
        by_cause["lead off"] = _without_standstills(
            by_cause.get("lead off", Spans()), flutter, channels.first.fs
        )
    visible = {
        lead.channel: visible_noise(lead, beats, noise[lead.channel], levels[lead.channel])
        for lead in every_lead
    }
    bad = {lead.channel: Spans.union([lead.gaps, *visible[lead.channel].values()]) for lead in channels.leads}
    alerts = find_alerts(channels, candidates, bad, flutter, waves)
    if plan.settings.consensus == "local":
        candidates["beat"] = without_invented(candidates, alerts)

    shown = shape_leads(every_lead)
    noisy = [Spans.union(noise[lead.channel].values()) for lead in shown]
    cut = cut_waves(shown, noisy, places)
    labelled = label_candidates(candidates, cut, alerts, channels.first.fs)
    candidates["label"] = labelled.codes

    found = Findings(
        candidates, places, cut.shapes, labelled, given, failures, visible, alerts, flutter_probability
    )
    return tables_of(found, stretch, start, stop)


def _without_standstills(off: Spans, flutter: Spans, fs: float) -> Spans:
    """Drop the spans of a lead that seems off right after flutter: that is asystole, as after a shock."""
    follows = Spans(flutter.stops, flutter.stops + 1).padded(round(AFTER_FLUTTER_S * fs)).contains(off.starts)
    return Spans(off.starts[~follows], off.stops[~follows])


def _without_pulse(flutter: Spans, channels: ChannelSet) -> Spans:
    """Drop the episodes in which a pressure goes on beating steadily: those waves are an artefact."""
    for pressure in channels.pressures if len(flutter) else ():
        first, last = np.searchsorted(pressure_pulses(pressure).learned, [flutter.starts, flutter.stops])
        pulseless = last - first < PULSES_PER_S * (flutter.stops - flutter.starts) / pressure.fs
        flutter = Spans(flutter.starts[pulseless], flutter.stops[pulseless])
    return flutter
