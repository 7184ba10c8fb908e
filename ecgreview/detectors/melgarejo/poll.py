"""Melgarejo-Meseguer et al. 2018, polling: a beat is a peak that most leads show. See `lead_vote`.

Departure: a tie is a beat, except `--as-published`. A strict majority of two leads would be `leadand`.

Weaknesses: a small beat beside a large one stays under the threshold, and nothing searches back for it.
An artefact or a flutter wave in half of the leads is a beat.
"""

from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.melgarejo.lead_vote import vote


def detect(channels: ChannelSet, as_published: bool = False) -> Detection:
    """Detect the beats in all ECG leads together."""
    if as_published:
        return vote(channels, lambda voters: voters // 2 + 1, as_published)
    return vote(channels, lambda voters: (voters + 1) // 2, as_published)
