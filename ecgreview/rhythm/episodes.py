"""Names the rhythms and defines the table of the episodes that the analysis proposes."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans

FIBRILLATION, ATRIAL_FLUTTER, VENTRICULAR_FLUTTER = "AFIB", "AFL", "VFL"  # as in WFDB
ATRIAL = (FIBRILLATION, ATRIAL_FLUTTER)  # inside these no beat is supraventricular
SINUS = ("N", "NSR", "SBR", "B", "T", "AB", "PREX", "BI")  # with or without early beats
VENTRICULAR_FLUTTERS = (VENTRICULAR_FLUTTER, "VF", "VFIB")  # and fibrillation: these have no beats
RHYTHM_NAMES = {
    "N": "Sinus rhythm",
    "AFIB": "Atrial fibrillation",
    "AFL": "Atrial flutter",
    "SVTA": "Supraventricular tachyarrhythmia",
    "SBR": "Sinus bradycardia",
    "BII": "Second-degree block",
    "NOD": "Junctional rhythm",
    "P": "Paced rhythm",
    "B": "Ventricular bigeminy",
    "T": "Ventricular trigeminy",
    "IVR": "Idioventricular rhythm",
    "VT": "Ventricular tachycardia",
    "VFL": "Ventricular flutter or fibrillation",
}

EPISODE = np.dtype([("start", "<i8"), ("stop", "<i8"), ("probability", "<f4"), ("rhythm", "S8")])


def spans_of(episodes: Array, rhythm: str) -> Spans:
    own = episodes[episodes["rhythm"] == rhythm.encode()]
    return Spans(own["start"], own["stop"])


def joined(episodes: Array) -> Array:
    """Return the episodes in time order, with those made whole that the edges of chunks had cut."""
    rows = []
    for rhythm in np.unique(episodes["rhythm"]):
        own, spans = episodes[episodes["rhythm"] == rhythm], spans_of(episodes, rhythm.decode())
        whole, lengths = np.searchsorted(spans.starts, own["start"], "right") - 1, own["stop"] - own["start"]
        probability = np.bincount(whole, own["probability"] * lengths) / np.bincount(whole, lengths)
        rows += [(*span, chance, rhythm) for span, chance in zip(spans, probability, strict=True)]
    return np.array(sorted(rows), EPISODE)
