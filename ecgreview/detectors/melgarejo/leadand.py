"""Melgarejo-Meseguer et al. 2018, "And": a beat is a peak that every lead shows. See `leadvote`.

Weakness: one noisy lead, or one in which a beat is small, loses that beat; more leads lose more.
"""

from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.melgarejo.lead_vote import vote


def detect(window: ChannelSet) -> Detection:
    return vote(window, lambda voters: voters)
