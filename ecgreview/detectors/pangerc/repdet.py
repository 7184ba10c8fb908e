"""Pangerc and Jager, Physiol Meas 36, 2015: ECG and pressure together, which the paper calls repdet.

Steps: `ecg` finds the beats and the noise intervals, and `rpls` the pulses. The pressure channel that
matches the clean beats best is moved back by its transit time. Inside noise intervals its pulses decide:
each confirms the nearest beat or becomes one, and other beats go unless they were learned. Pulses also
fill RR intervals over 1.6 times the usual. A steady ECG at twice the pulse rate is taken for a pacemaker
that the repair missed, and left to the pulses too. Without an ECG this is `rpls`.

Departures:
- Every choice is local, and the ECG keeps its beats wherever no pressure pulsates.
- Dropouts and broadband noise count as noise intervals, and so do stretches in which the pulse is steady
  while the ECG has no learned beat, and either misses a pulse or has an unstable baseline. That catches
  artefacts too slow for the noise band.

Weaknesses: a beat that ejects no blood is lost inside noise, and a regular rhythm in which every second
beat has no pulse is halved. A lone artefact on a quiet baseline stays a beat. Marks that come from pulses
are only as exact as the transit time, which is a fixed guess after about 15 s without a clean ECG.
"""

from functools import reduce
from operator import and_

import numpy as np

from ecgreview.core.arrays import Array, is_near, nearest
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.conditioning.broadband_noise import find_broadband_noise
from ecgreview.detectors.pangerc import ecg as ecg_detector
from ecgreview.detectors.pangerc import rpls
from ecgreview.detectors.pangerc.detection_function import lead_functions
from ecgreview.detectors.pangerc.noise_intervals import noise_intervals
from ecgreview.detectors.pangerc.pulse_transit import ACCURATE, transit_times
from ecgreview.detectors.pangerc.repetitive_learning import BLOCK, LEVEL_REACH, STEP, local_level, local_sum
from ecgreview.dsp.blocks import block_max, running_median

MAPPING_SHARE = 0.14  # of the pulse interval, on each side
LONG_RR = 1.6
RR_REACH = 8  # intervals on each side
CLOSEST_S = 0.25
PULSATING_S = 1.2  # on each side of a pulse
DOUBLED = (1.5, 2.5)
DOUBLED_REACH = 4  # blocks on each side
RESTING_QUANTILE = 0.6  # a clean lead is between complexes for at least this share of a block
UNSTABLE_SHARE = 0.02  # of the usual pulse height
SIZE = BLOCK * STEP


def detect(channels: ChannelSet) -> Detection:
    """Detect the beats from the ECG leads and the pressure channels together."""
    if not channels.leads:
        return rpls.detect(channels)
    ecg, fs = ecg_detector.ecg_beats(channels), channels.leads[0].fs
    unusable = _unusable(channels, ecg)
    no_ecg = reduce(and_, (find_broadband_noise(lead) | lead.gaps for lead in channels.leads))
    beats, learned = (marks[~no_ecg.contains(marks)] for marks in (ecg.beats, ecg.learned))
    pulses, steady = _moved_pulses(channels, beats[~unusable.contains(beats)])
    if len(pulses) > 1:
        blocks = -(-len(channels.leads[0].samples) // SIZE)
        doubled = _doubled(learned, steady, blocks)
        unseen = steady[~is_near(steady, beats, CLOSEST_S * fs)]
        disturbed = (_unstable_baseline(channels, ecg) | _around(unseen, fs)) - _covered(learned, fs)
        doubtful = ((unusable | doubled) & _around(pulses, fs)) | (disturbed & _covered(steady, fs))
        beats = mapped(beats, learned[~doubled.contains(learned)], pulses, doubtful, fs)
    shown = ecg_detector.detect(channels)
    return Detection(beats, lambda: shown.feature, lambda: shown.threshold)


def mapped(beats: Array, learned: Array, pulses: Array, noisy: Spans, fs: float) -> Array:
    """Return the beats, corrected by the pulses inside `noisy` and in long RR intervals.

    There must be two or more pulses, already moved back by their transit time.
    """
    if not len(beats):
        return pulses
    closest, intervals = CLOSEST_S * fs, np.diff(pulses)
    usual = running_median(np.append(intervals, intervals[-1]), RR_REACH)
    partners = nearest(beats, pulses)
    is_paired = np.abs(beats[partners] - pulses) <= MAPPING_SHARE * usual
    is_kept = ~noisy.contains(beats) | is_near(beats, learned, closest / 2)
    is_kept[partners[is_paired]] = True
    kept = beats[is_kept]
    bounds = np.concatenate([[-np.inf], kept, [np.inf]])
    is_long = np.diff(bounds)[np.searchsorted(kept, pulses)] > LONG_RR * usual
    is_new = (noisy.contains(pulses) | is_long) & ~is_paired & ~is_near(pulses, kept, closest)
    return np.union1d(kept, pulses[is_new])


def _unusable(channels: ChannelSet, ecg: ecg_detector.EcgBeats) -> Spans:
    """Return the spans in which the lead that was read is noisy, or no lead has signal."""
    clean = (
        spans - noise_intervals(lead) - find_broadband_noise(lead)
        for lead, spans in zip(channels.leads, ecg.chosen, strict=True)
    )
    return Spans.one(0, len(channels.leads[0].samples)) - Spans.union(clean)


def _unstable_baseline(channels: ChannelSet, ecg: ecg_detector.EcgBeats) -> Spans:
    """Return the spans in which the detection function does not fall to near zero between beats."""
    parts = []
    for lead, spans in zip(channels.leads, ecg.chosen, strict=True):
        detection = lead_functions(lead).detection
        rows = np.pad(detection, (0, -len(detection) % BLOCK)).reshape(-1, BLOCK)
        usual = running_median(block_max(detection, BLOCK), LEVEL_REACH)
        is_unstable = np.quantile(rows, RESTING_QUANTILE, axis=1) > UNSTABLE_SHARE * usual
        parts.append(Spans.where(is_unstable).scaled(SIZE) & spans)
    return Spans.union(parts)


def _around(pulses: Array, fs: float) -> Spans:
    """Return the spans within PULSATING_S of a pulse."""
    return Spans(pulses, pulses + 1).padded(round(PULSATING_S * fs))


def _covered(marks: Array, fs: float) -> Spans:
    """Return the spans over which the marks follow each other with no long interval."""
    intervals = np.diff(marks)
    is_close = intervals < np.minimum(LONG_RR * running_median(intervals, RR_REACH), 2 * PULSATING_S * fs)
    return Spans(marks[:-1][is_close], marks[1:][is_close] + 1)


def _moved_pulses(channels: ChannelSet, clean_beats: Array) -> tuple[Array, Array]:
    """Return each block's best channel's pulses less their transit time, and the learned ones of them."""
    fs, scores = channels.leads[0].fs, rpls.steadiness(channels.pressures).astype(float)
    streams, steady = [], []
    for score, channel in zip(scores, channels.pressures, strict=True):
        found = rpls.pressure_pulses(channel)
        transit = transit_times(clean_beats, found.pulses, fs)
        matching = np.zeros(len(score))
        matching[found.pulses // SIZE] = transit.matching
        score *= 1 + np.where(matching > ACCURATE, matching, 0)
        moved = found.pulses - transit.delays
        streams.append(np.sort(moved))
        steady.append(moved[np.isin(found.pulses, found.learned)])
    pulses = rpls.one_stream(streams, scores.argmax(axis=0), fs)
    pulses = pulses[pulses >= 0]
    return pulses, np.intersect1d(pulses, np.concatenate(steady))


def _doubled(learned: Array, steady: Array, blocks: int) -> Spans:
    """Return the spans in which learned beats come twice as fast as learned pulses: the regularity test."""
    rr, pulse_interval = (
        local_level(marks[1:] // STEP, np.diff(marks), blocks * BLOCK) for marks in (learned, steady)
    )
    ratio = pulse_interval / rr
    is_doubled = (ratio > DOUBLED[0]) & (ratio < DOUBLED[1])
    # One missed pulse doubles one interval, so the ratio must hold throughout.
    return Spans.where(local_sum(~is_doubled, DOUBLED_REACH) == 0).scaled(SIZE)
