"""Analyses one chunk: detectors, consensus, rhythm, signal quality, shapes and labels."""

from typing import NamedTuple

from ecgreview.analysis.pipeline.alerts import BELIEVED, find_alerts, without_invented
from ecgreview.analysis.pipeline.beatless import quiet_frames, suspected_tachycardia
from ecgreview.analysis.pipeline.chunk_tables import Measurements, tables_of
from ecgreview.analysis.pipeline.lead_choice import read_chunk
from ecgreview.analysis.pipeline.rules import corrected
from ecgreview.analysis.pipeline.rules.states import ChunkReading
from ecgreview.analysis.pipeline.stretch import Stretch
from ecgreview.analysis.pipeline.timeline import read_timeline
from ecgreview.analysis.pipeline.trends import averaged_beats
from ecgreview.analysis.pipeline.voting import Votes, fuse, raters_of, run_voters
from ecgreview.analysis.plan import Chunk, Plan
from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.coverage import covering
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.spikes import Spikes, find_spikes
from ecgreview.labels.model import judge_labels
from ecgreview.labels.shapes import cut_waves, shape_leads
from ecgreview.labels.vectors import P_POINTS, POINTS
from ecgreview.labels.waveform_features import waveform_features
from ecgreview.quality.noise import find_noise, noise_levels, visible_noise
from ecgreview.rhythm.episodes import ASYSTOLE, spans_of
from ecgreview.rhythm.network import read_rhythm
from ecgreview.rhythm.timeline import FRAME

Noise = dict[int, dict[str, Spans]]  # by channel and cause
_MOSTLY = 0.9


class Measured(NamedTuple):
    """What the detectors and the networks make of a chunk, before any rule."""

    bounds: tuple[int, int]
    stretch: Stretch
    shown: list[Lead]  # for the shapes and the rhythm
    stand_ins: int  # how many of those only cover for the others
    votes: Votes
    places: Array  # of the candidates, with their fractions
    spikes: Spikes
    noise: Noise
    visible: Noise  # the part that a reader would call noise
    sizes: Array  # of the frames
    state: ChunkReading


def analyse_chunk(recording: Recording, plan: Plan, chunk: int) -> Chunk:
    """Analyse one chunk and return its tables. Raises FileError if no detector could vote."""
    measured = measure_chunk(recording, plan, chunk)
    tables = with_timeline(labelled(measured, corrected(measured.state), plan), plan, measured.bounds)
    if plan.leads and plan.settings.species == "human":  # the network knows no animal's waves
        beats = tables["candidates"][tables["candidates"]["beat"]]
        tables["averaged_beats"] = averaged_beats(
            recording, plan.leads, measured.bounds, beats, tables["quality"]
        )
    return tables


def measure_chunk(recording: Recording, plan: Plan, chunk: int) -> Measured:
    """Find the beats and the spikes, and read the rhythm and the noise."""
    stretch, every_lead = read_chunk(recording, plan, chunk)
    channels, muted = stretch.channels, plan.settings.muted
    votes = run_voters(recording, stretch, plan.voters, plan.settings.as_published)
    raters = raters_of(channels, votes.marks, plan.voters)
    if not (raters := [rater for rater in raters if plan.voters[rater.detector].name not in muted]):
        # An empty result would pass for asystole.
        cause = (
            f"every detector failed, the first with {next(iter(votes.failures.values()))}"
            if votes.failures
            else "has no channel that the chosen detectors can read"
        )
        raise FileError(recording.path, cause)
    spikes = find_spikes(channels.leads)
    candidates, places, independent = fuse(channels, raters, spikes, plan.settings.consensus)
    stored = shape_leads(every_lead)
    shown = covering(stored, [*channels.leads, *every_lead])
    beats = candidates["sample"][candidates["beat"]]
    reading = read_rhythm(shown, beats, spikes, len(channels.first.samples))
    sure = candidates["sample"][candidates["probability"] > BELIEVED]
    is_quiet, sizes = quiet_frames(shown, sure, spikes, len(reading.chances))
    noise, visible = _noise_of(every_lead, channels, beats)
    state = ChunkReading(
        channels,
        independent,
        candidates,
        reading,
        quiet=Spans.where(is_quiet).scaled(FRAME),
        noisy=Spans.union(_bad(channels, visible).values()),
    )
    stand_ins = len(shown) - len(stored)
    return Measured(
        plan.bounds(chunk), stretch, shown, stand_ins, votes, places, spikes, noise, visible, sizes, state
    )


def labelled(measured: Measured, state: ChunkReading, plan: Plan) -> Chunk:
    """Raise the alerts and judge the labels, from the `state` that the rules leave. Return the tables."""
    channels, flutter, candidates = state.channels, state.flutter, measured.state.candidates
    quiet, waves = state.quiet - flutter, flutter | state.not_noise
    noise, visible = (_without(waves, own) for own in (measured.noise, measured.visible))
    bad = _bad(channels, visible)
    alerts = find_alerts(channels, state.candidates, bad, flutter, waves | quiet, state.unreadable)
    if plan.settings.consensus == "local":  # the other methods keep their published results
        candidates = state.candidates.copy()
        candidates["beat"] = without_invented(candidates, alerts)
    if not len(alerts["too fast"]):
        suspected = suspected_tachycardia(state.reading.chances, candidates, flutter, state.fs)
        alerts["fast run"] = suspected | (state.fast_runs.clipped(0, len(channels.first.samples)) - flutter)

    noisy = [Spans.union(noise[lead.channel].values()) for lead in measured.shown]
    cut = cut_waves(measured.shown, noisy, measured.places)
    waveform = waveform_features(measured.state.reading, measured.spikes, candidates["sample"])
    odds, descriptors = judge_labels(cut, waveform, candidates["sample"] / state.fs, candidates["beat"])
    shapes, descriptors = _without_last_leads(cut.shapes, descriptors, measured.stand_ins)
    found = Measurements(
        candidates,
        measured.places,
        shapes,
        odds,
        descriptors,
        measured.votes.given,
        measured.votes.failures,
        visible,
        alerts,
        state.reading,
        measured.sizes,
        quiet,
        measured.spikes,
    )
    return tables_of(found, measured.stretch, *measured.bounds)


def _without(spans: Spans, noise: Noise) -> Noise:
    return {
        channel: {cause: own - spans for cause, own in causes.items()} for channel, causes in noise.items()
    }


def _without_last_leads(shapes: Array, descriptors: Array, count: int) -> tuple[Array, Array]:
    """Drop the leads that only stood in, since a stored column must be the same lead in every chunk."""
    return shapes[:, : -count * POINTS or None], descriptors[:, : -count * P_POINTS or None]


def _noise_of(leads: list[Lead], channels: ChannelSet, beats: Array) -> tuple[Noise, Noise]:
    """Return the noise that matters to a detector, and the part of it that a reader would call noise."""
    noise, visible = {}, {}
    for lead in leads:
        levels = noise_levels(lead, beats)
        noise[lead.channel] = find_noise(lead, beats, lead in channels.leads, levels)
        visible[lead.channel] = visible_noise(lead, beats, noise[lead.channel], levels)
    return noise, visible


def _bad(channels: ChannelSet, noise: Noise) -> dict[int, Spans]:
    """Return the noise and the dropouts of each lead on which the detectors ran."""
    return {lead.channel: Spans.union([lead.gaps, *noise[lead.channel].values()]) for lead in channels.leads}


def with_timeline(tables: Chunk, plan: Plan, bounds: tuple[int, int]) -> Chunk:
    """Add the rhythm and the labels, as this chunk alone tells them."""
    shapes = tables["shapes"].reshape(len(tables["candidates"]) or 1, -1)
    found = read_timeline(tables, shapes.__getitem__, plan, bounds)
    # Its odds stay as they are, since the whole recording revises them anew.
    tables["candidates"]["label"], tables["odds"]["stratum"] = found.codes, found.odds["stratum"]
    return tables | {
        "episodes": found.episodes,
        "spikes": found.spikes,
        "quality": _without_asystole(tables["quality"], found.episodes),
    }


def _without_asystole(quality: Array, episodes: Array) -> Array:
    """Drop the rows in which a lead only seems off, because the heart stands still."""
    shares = spans_of(episodes, ASYSTOLE).shares_of(quality["start"], quality["stop"])
    return quality[(quality["cause"] != b"lead off") | (shares < _MOSTLY)]
