"""Finds the pacing spikes that fail to capture, which keep such good time that they pass for beats."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgreview.core.arrays import Array, is_near
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.pangerc.rpls import pressure_pulses
from ecgreview.dsp.blocks import running_median

AROUND_S = (0.16, 0.3)  # before a mark and after it: far enough for the complex that follows an atrial spike
SPIKE_SAMPLES = 3  # at the working rate; no QRS complex is this narrow
STEEP = 0.4  # a spike crosses this share of its height in one sample
LEFT = 0.25  # without a bare spike, less is left than this share of it, and of the patient's complexes
TO_PULSE_S = 0.6  # at most
BARE_PROBABILITY = 0.1  # low enough for a ghost, and high enough to be asked about
_SAMPLE = 100  # beats that tell the usual size


def reject_bare_spikes(candidates: Array, leads: Sequence[Lead], pressures: Sequence[Lead]) -> None:
    """Make ghosts of the bare spikes, in place. A pulse proves a beat, whatever the ECG shows."""
    beats = np.flatnonzero(candidates["beat"])
    bare = beats[_are_bare(leads, candidates["sample"][beats])]
    for pressure in pressures if len(bare) else ():
        reach = pressure.samples_in(TO_PULSE_S / 2)
        bare = bare[~is_near(candidates["sample"][bare] + reach, pressure_pulses(pressure).learned, reach)]
    candidates["beat"][bare], candidates["probability"][bare] = False, BARE_PROBABILITY


def _are_bare(leads: Sequence[Lead], beats: Array) -> Array:
    """Return which of the beats show a spike, and on no lead a complex or a T wave beside it."""
    is_bare = np.zeros(len(beats), bool)
    for lead in leads:
        is_bare |= _are_spikes(_around(lead, beats))
    for lead in leads if is_bare.any() else ():
        usual = np.percentile(_without_spikes(_around(lead, beats[:: len(beats) // _SAMPLE + 1])), 70)
        # The complex of a paced beat can be small beside its spike, but not beside the other beats.
        is_bare[is_bare] = _without_spikes(_around(lead, beats[is_bare])) <= LEFT * usual
    return is_bare


def _around(lead: Lead, beats: Array) -> Array:
    before, after = map(lead.samples_in, AROUND_S)
    return lead.plain.take(beats[:, None] + np.arange(-before, after), mode="clip")


def _are_spikes(waves: Array) -> Array:
    heights = np.ptp(waves, axis=1)
    are_spikes = np.abs(np.diff(waves)).max(axis=1) > STEEP * heights  # this test is cheap, and leaves few
    are_spikes[are_spikes] = _without_spikes(waves[are_spikes]) < LEFT * heights[are_spikes]
    return are_spikes


def _without_spikes(waves: Array) -> Array:
    """Return the height that each wave has without its spikes, and without the recorder's ringing."""
    padded = np.pad(waves, ((0, 0), (SPIKE_SAMPLES, SPIKE_SAMPLES)), mode="symmetric")
    medians = running_median(padded.ravel(), SPIKE_SAMPLES).reshape(padded.shape)
    return np.ptp(uniform_filter1d(medians[:, SPIKE_SAMPLES:-SPIKE_SAMPLES], 2 * SPIKE_SAMPLES + 1), axis=1)
