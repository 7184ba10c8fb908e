"""Pangerc and Jager, Physiol Meas 36, 2015: ECG and pressure together, which the paper calls repdet.

Steps: `pangerc` finds the beats and the noise intervals, and `rpls` the pulses. The pressure channel that
matches the clean beats best is moved back by its transit time. Inside noise intervals its pulses decide:
each confirms the nearest beat or becomes one, and other beats go unless they were learned. Pulses also
fill RR intervals over 1.6 times the usual. A steady ECG at twice the pulse rate is taken for a pacemaker
that the repair missed, and left to the pulses too. Without an ECG this is `rpls`.

Departures:
- Every choice is local, and the ECG keeps its beats wherever no pressure pulsates.
- Dropouts and bare hiss count as noise intervals, and so do stretches in which the pulse is steady while
  the ECG has no learned beat, and either misses a pulse or has a restless baseline. That catches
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
from ecgreview.detectors.conditioning.broadband_noise import find_hiss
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
RESTLESS_SHARE = 0.02  # of the usual pulse height
SIZE = BLOCK * STEP


def detect(window: ChannelSet) -> Detection:
    if not window.leads:
        return rpls.detect(window)
    ecg, fs = ecg_detector.ecg_beats(window), window.leads[0].fs
    unusable = _unusable(window, ecg)
    hiss = reduce(and_, (find_hiss(lead) | lead.gaps for lead in window.leads))
    beats, learned = (marks[~hiss.contains(marks)] for marks in (ecg.beats, ecg.learned))
    pulses, steady = _moved_pulses(window, beats[~unusable.contains(beats)])
    if len(pulses) > 1:
        blocks = -(-len(window.leads[0].samples) // SIZE)
        doubled = _doubled(learned, steady, blocks)
        unseen = steady[~is_near(steady, beats, CLOSEST_S * fs)]
        disturbed = (_restless(window, ecg) | _around(unseen, fs)) - _covered(learned, fs)
        doubtful = ((unusable | doubled) & _around(pulses, fs)) | (disturbed & _covered(steady, fs))
        beats = mapped(beats, learned[~doubled.contains(learned)], pulses, doubtful, fs)
    shown = ecg_detector.detect(window)
    return Detection(beats, lambda: shown.feature, lambda: shown.threshold)


def mapped(beats: Array, learned: Array, pulses: Array, noisy: Spans, fs: float) -> Array:
    """The beats, corrected by two or more moved pulses inside `noisy` and in long RR intervals."""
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


def _unusable(window: ChannelSet, ecg: ecg_detector.EcgBeats) -> Spans:
    """Where the lead that was read is noisy, or none has signal."""
    clean = (
        spans - noise_intervals(lead) - find_hiss(lead)
        for lead, spans in zip(window.leads, ecg.chosen, strict=True)
    )
    return Spans.one(0, len(window.leads[0].samples)) - Spans.union(clean)


def _restless(window: ChannelSet, ecg: ecg_detector.EcgBeats) -> Spans:
    """Where the detection function does not come to rest between beats."""
    parts = []
    for lead, spans in zip(window.leads, ecg.chosen, strict=True):
        detection = lead_functions(lead).detection
        rows = np.pad(detection, (0, -len(detection) % BLOCK)).reshape(-1, BLOCK)
        usual = running_median(block_max(detection, BLOCK), LEVEL_REACH)
        is_restless = np.quantile(rows, RESTING_QUANTILE, axis=1) > RESTLESS_SHARE * usual
        parts.append(Spans.where(is_restless).scaled(SIZE) & spans)
    return Spans.union(parts)


def _around(pulses: Array, fs: float) -> Spans:
    return Spans(pulses, pulses + 1).padded(round(PULSATING_S * fs))


def _covered(marks: Array, fs: float) -> Spans:
    """The stretches over which the marks follow each other without a break."""
    intervals = np.diff(marks)
    is_close = intervals < np.minimum(LONG_RR * running_median(intervals, RR_REACH), 2 * PULSATING_S * fs)
    return Spans(marks[:-1][is_close], marks[1:][is_close] + 1)


def _moved_pulses(window: ChannelSet, clean_beats: Array) -> tuple[Array, Array]:
    """The pulses of the best channel of each block, moved back; and the learned ones among them."""
    fs, scores = window.leads[0].fs, rpls.steadiness(window.pressures).astype(float)
    streams, steady = [], []
    for score, channel in zip(scores, window.pressures, strict=True):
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
    """The regularity test: where learned beats follow each other twice as fast as learned pulses."""
    rr, pulse_interval = (
        local_level(marks[1:] // STEP, np.diff(marks), blocks * BLOCK) for marks in (learned, steady)
    )
    ratio = pulse_interval / rr
    is_doubled = (ratio > DOUBLED[0]) & (ratio < DOUBLED[1])
    # One missed pulse doubles one interval, so the ratio must hold throughout.
    return Spans.where(local_sum(~is_doubled, DOUBLED_REACH) == 0).scaled(SIZE)
