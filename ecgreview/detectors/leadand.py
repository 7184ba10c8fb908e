"""Melgarejo-Meseguer et al. 2018, "And": a beat is a peak that every lead shows. See `leadvote`.

Weakness: one noisy lead, or one in which a beat is small, loses that beat; more leads lose more.
"""

from ecgreview.detectors.base import Detection, Window
from ecgreview.detectors.leadvote import vote


def detect(window: Window) -> Detection:
    return vote(window, lambda voters: voters)
