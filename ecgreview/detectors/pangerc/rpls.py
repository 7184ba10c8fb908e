"""Pangerc and Jager, Physiol Meas 36, 2015: beats from pressure alone, which the paper calls rpls.

Steps: a slope filter (1.2–3.5 Hz) whose rising part is squared, less its morphological envelope. Runs of
four pulses alike are learned, and the rest are sought above 0.75 of the function's mean around those. The
steadiest channel is read, and its pulses are moved back by a fixed transit time.

Departures:
- The paper has no test of a pressure's quality. Here a channel counts only where its upstrokes resemble
  each other, so that an open line, hum or breathing gives no beats.
- The threshold and the choice of channel are local, and a weak pulse just after a strong one is dropped
  as its dicrotic wave.

Weaknesses: a beat that ejects no blood is missed, and marks are off by as much as the true transit time
differs from the fixed one.
"""

from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array, is_near
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.pangerc.pulse_transit import DEFAULT_S
from ecgreview.detectors.pangerc.repetitive_learning import (
    BLOCK,
    LEVEL_REACH,
    STEP,
    above_envelope,
    alike,
    local_level,
    local_sum,
    prominent,
    to_working,
)
from ecgreview.dsp.blocks import block_mean, running_median, upsample
from ecgreview.dsp.extremes import highest_near, local_maxima, moving_max
from ecgreview.dsp.filters import derivative, moving_average

SLOPE_S = 0.1
MEAN_S = 0.2
ELEMENT_S = 0.3
SPACING_S = 0.2
THRESHOLD_SHARE = 0.75
DICROTIC_S = 0.45
DICROTIC_SHARE = 0.25
SHAPE_REACH_S = 0.2
LIKENESS_REACH = 3  # pulses on each side
USUAL_LIKENESS = 0.7  # correlation of neighbouring upstrokes
LOWEST_LIKENESS = 0.5
LONGEST_INTERVAL_S = 2.4
LOWEST_RISE = 1e-4  # of the pressure itself; less is rounding error
LOWEST_SMOOTHNESS = 0.25  # the share of the slope's power that is left after smoothing
SMOOTH_S = 0.08
CHOICE_REACH = 2  # blocks on each side


@dataclass(frozen=True, eq=False)
class PressurePulses:
    """The pulses of one pressure channel, with the detection function and threshold that found them."""

    pulses: Array  # at the working rate, as are the learned ones
    learned: Array
    detection: Array  # one value for each STEP working samples, as has the threshold
    threshold: Array


def detect(channels: ChannelSet) -> Detection:
    """Detect the beats from the pressure channels alone."""
    pressures, length = channels.pressures, len(channels.pressures[0].samples)
    delay = pressures[0].samples_in(DEFAULT_S)
    best = steadiness(pressures).argmax(axis=0)
    beats = one_stream([pulses(channel) - delay for channel in pressures], best, pressures[0].fs)

    def joined(traces: list[Array]) -> Array:
        steps = np.arange(len(traces[0]))
        trace = upsample(np.array(traces)[best[steps // BLOCK], steps], STEP, length)
        return np.pad(trace, (0, delay))[delay:]

    return Detection(
        beats,
        lambda: joined([pressure_pulses(channel).detection for channel in pressures]),
        lambda: joined([pressure_pulses(channel).threshold for channel in pressures]),
    )


def pulses(pressure: Lead) -> Array:
    """Return the middle of each upstroke at the working rate; none in gaps or where nothing pulsates."""
    return pressure_pulses(pressure).pulses


def pressure_pulses(pressure: Lead) -> PressurePulses:
    """Find the pulses of a pressure channel, once for each channel."""
    if "rpls" not in pressure.cache:
        none = np.zeros(0, np.int64)
        has_samples = len(pressure.samples) > 0
        pressure.cache["rpls"] = _find(pressure) if has_samples else PressurePulses(none, none, none, none)
    return pressure.cache["rpls"]


def steadiness(pressures: list[Lead]) -> Array:
    """Return a score, channels × blocks, that counts nearby blocks with pulses and with learned pulses."""
    size = BLOCK * STEP
    blocks, scores = -(-len(pressures[0].samples) // size), []
    for found in map(pressure_pulses, pressures):
        has_any, has_learned = (
            np.bincount(p // size, minlength=blocks) > 0 for p in (found.pulses, found.learned)
        )
        scores.append(has_any * (1 + local_sum(has_any.astype(int) + has_learned, CHOICE_REACH)))
    return np.array(scores)


def one_stream(streams: list[Array], best: Array, fs: float) -> Array:
    """Join the channels' marks, taking in each block those of the channel that `best` names.

    A beat at a change of channel is taken once.
    """
    reach, taken = round(SPACING_S * fs), np.zeros(0, np.int64)
    for number, marks in enumerate(streams):
        own = Spans.where(best == number).scaled(BLOCK * STEP).padded(reach)
        taken = np.union1d(taken, marks[own.contains(marks) & ~is_near(marks, taken, reach)])
    return taken


def _find(pressure: Lead) -> PressurePulses:
    rate, half = pressure.fs / STEP, pressure.samples_in(SLOPE_S / 2)
    smooth = np.pad(moving_average(pressure.samples, pressure.samples_in(MEAN_S)), half, mode="edge")
    rise = smooth[2 * half :] - smooth[: -2 * half]
    detection = above_envelope(np.maximum(block_mean(rise, STEP), 0) ** 2, round(ELEMENT_S * rate))
    strong = prominent(detection, rate, SPACING_S)
    learned = alike(strong, detection[strong], rate)

    means = block_mean(detection, BLOCK)
    level = local_level(learned, means[learned // BLOCK], len(detection))
    level = np.where(np.isnan(level), running_median(means, LEVEL_REACH), level)
    threshold = upsample(THRESHOLD_SHARE * level, BLOCK, len(detection))
    peaks = local_maxima(detection, round(SPACING_S * rate), 0)
    reach = round(DICROTIC_S / 2 * rate)
    before = moving_max(detection, 2 * reach)[np.maximum(peaks - reach, 0)]
    peaks = peaks[detection[peaks] > np.maximum(threshold[peaks], DICROTIC_SHARE * before)]
    marks = highest_near(rise, to_working(peaks), STEP, STEP)
    is_real = ~pressure.gaps.padded(half).contains(marks)
    is_real &= rise[marks] > LOWEST_RISE * np.abs(pressure.samples[marks])
    peaks, marks = peaks[is_real], marks[is_real]
    is_pulse = _pulsates(pressure, peaks)
    return PressurePulses(marks[is_pulse], marks[is_pulse & np.isin(peaks, learned)], detection, threshold)


def _pulsates(pressure: Lead, peaks: Array) -> Array:
    """Return which peaks lie in a train of smooth upstrokes of one shape, at a rate that a heart can have."""
    if len(peaks) < 2:
        return np.zeros(len(peaks), bool)
    rate = pressure.fs / STEP
    slope, reach = derivative(block_mean(pressure.samples, STEP)), round(SHAPE_REACH_S * rate)
    around = np.clip(peaks[:, None] + np.arange(-reach, reach + 1), 0, len(slope) - 1)
    shapes = slope[around].astype(np.float64)
    shapes -= shapes.mean(axis=1, keepdims=True)
    power = np.maximum((shapes**2).sum(axis=1), np.finfo(np.float32).tiny)
    smoothness = moving_average(slope, round(SMOOTH_S * rate))[around].var(axis=1) * shapes.shape[1] / power
    likeness = (shapes[1:] * shapes[:-1]).sum(axis=1) / np.sqrt(power[1:] * power[:-1])
    likeness[np.diff(peaks) > LONGEST_INTERVAL_S * rate] = 0
    own = np.maximum(np.append(likeness, 0), np.append(0, likeness))
    usual = running_median(np.append(likeness, np.nan), LIKENESS_REACH)
    return (usual > USUAL_LIKENESS) & (own > LOWEST_LIKENESS) & (smoothness > LOWEST_SMOOTHNESS)
