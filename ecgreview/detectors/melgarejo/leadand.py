"""Melgarejo-Meseguer et al. 2018, "And": a beat is a peak that every lead shows. See `lead_vote`.

Weakness: one noisy lead, or one in which a beat is small, loses that beat; more leads lose more.
"""

from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.melgarejo.lead_vote import vote


def detect(channels: ChannelSet, as_published: bool = False) -> Detection:
    """Detect the beats in all ECG leads together."""
    return vote(channels, lambda voters: voters, as_published)
