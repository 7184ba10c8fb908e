"""Runs the voters on a stretch of signal, and fuses their marks into candidate beats."""

from collections.abc import Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from ecgreview.analysis.pipeline.stretch import Stretch
from ecgreview.analysis.plan import ALL_LEADS
from ecgreview.analysis.voters import Voter
from ecgreview.consensus.candidates import candidate_table
from ecgreview.consensus.classic import classic, vote
from ecgreview.consensus.local import local
from ecgreview.consensus.raters import SEVERAL, Rater
from ecgreview.core.arrays import MATCH_S, Array, is_near
from ecgreview.core.models import load_model
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.detectors import unet
from ecgreview.detectors.base import ChannelSet, Scope
from ecgreview.detectors.conditioning.broadband_noise import find_broadband_noise
from ecgreview.detectors.peak_unification import unify
from ecgreview.detectors.registry import LEARNED
from ecgreview.detectors.runner import run_detector
from ecgreview.detectors.spikes import Spikes

Marks = dict[tuple[int, int], Array]  # by the voter's number and the channel, at the working rate


class Votes(NamedTuple):
    marks: Marks
    given: Marks  # each voter's own marks, in the recording's samples, for its lane and its score
    failures: dict[int, str]  # by the voter's number


def run_voters(
    recording: Recording, stretch: Stretch, voters: Sequence[Voter], as_published: bool = False
) -> Votes:
    """Run every voter. One that fails leaves its error, and no marks."""
    votes, channels = Votes({}, {}, {}), stretch.channels
    for number, voter in enumerate(voters):
        if voter.is_annotations:
            votes.given[number, ALL_LEADS] = beats = voter.beats(recording)
            votes.marks[number, ALL_LEADS] = stretch.from_recording(beats)
            continue
        detector = voter.detector()
        if voter.spec == LEARNED:
            load_model(unet.MODEL)  # a wrong model file must stop the analysis, and not just cost a vote
        if detector.scope is Scope.PRESSURE and not channels.pressures:
            continue
        leads = (
            {lead.channel: lead for lead in channels.leads}
            if detector.scope is Scope.LEAD
            else {ALL_LEADS: None}
        )
        try:
            # All leads or none, so that a detector reported as failed has no vote.
            found = {
                channel: run_detector(detector, channels, lead, as_published)
                for channel, lead in leads.items()
            }
        except Exception as error:
            votes.failures[number] = repr(error)
            continue
        for channel, own in found.items():
            assert own.given is not None
            votes.marks[number, channel], votes.given[number, channel] = own.beats, own.given + stretch.offset
    return votes


def raters_of(channels: ChannelSet, marks: Marks, voters: Sequence[Voter]) -> list[Rater]:
    """Return a Rater for each voter and channel, with the spans in which it had no signal to judge."""
    places = {lead.channel: place for place, lead in enumerate(channels.leads)}
    dead = [lead.gaps | find_broadband_noise(lead) for lead in channels.leads]
    no_ecg = reduce(and_, dead, Spans.one(0, len(channels.first.samples)))
    raters = []
    for (number, channel), own in marks.items():
        if channel != ALL_LEADS:
            is_learned = voters[number].spec == LEARNED
            raters.append(Rater(own, places[channel], dead[places[channel]], number, is_learned, is_learned))
        elif voters[number].is_annotations:
            raters.append(Rater(own, SEVERAL, Spans(), number))
        elif voters[number].detector().scope is Scope.PRESSURE:
            silent = reduce(and_, (pressure.gaps for pressure in channels.pressures), no_ecg)
            raters.append(Rater(own, SEVERAL, silent, number, is_independent=True))
        else:
            raters.append(Rater(own, SEVERAL, no_ecg, number))
    return raters


def fuse(
    channels: ChannelSet, raters: Sequence[Rater], spikes: Spikes, method: str
) -> tuple[Array, Array, list[Rater]]:
    """Fuse the marks by `method`.

    Return the candidates at the working rate, their unrounded positions, and the raters that do not
    share the others' mistakes.
    """
    if method != "local":
        found = _of_one_lead(channels, raters, method)
        return found, found["sample"], []
    places, probability, seen, independent = local(channels, raters, spikes)
    found = candidate_table(np.rint(places), probability, probability > 0.5)
    found["seen"] = seen
    return found, places, independent


def _of_one_lead(channels: ChannelSet, raters: Sequence[Rater], method: str) -> Array:
    """Return the consensus of the first lead, filled in from the next wherever those before dropped out."""
    decide, fs, length = (
        {"classic": classic, "vote": vote}[method],
        channels.first.fs,
        len(channels.first.samples),
    )
    if not channels.leads:
        return decide([rater.marks for rater in raters], length, fs)
    parts: list[Array] = []
    left = Spans.one(0, length)
    for place, lead in enumerate(channels.leads):
        if len(left) or not parts:
            own = {r.detector: unify(lead, r.marks) for r in raters if r.group in (place, SEVERAL)}
            found = decide(list(own.values()), length, fs)
            for detector, marks in own.items():
                found["seen"] |= is_near(found["sample"], marks, MATCH_S * fs).astype(np.uint64) << np.uint64(
                    detector
                )
            taken = np.sort(np.concatenate([found["sample"][:0], *(part["sample"] for part in parts)]))
            parts.append(
                found[left.contains(found["sample"]) & ~is_near(found["sample"], taken, MATCH_S * fs)]
            )
            left &= lead.gaps
    return np.sort(np.concatenate(parts), order="sample")
