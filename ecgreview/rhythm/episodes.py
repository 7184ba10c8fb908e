"""Names the rhythms and defines the table of the episodes that the analysis proposes."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans

# WFDB's names.
FIBRILLATION, ATRIAL_FLUTTER, SVT, JUNCTIONAL = "AFIB", "AFL", "SVTA", "NOD"
SECOND_DEGREE, COMPLETE_BLOCK, ASYSTOLE = "BII", "B3", "ASYS"
VT, IVR, BIGEMINY, TRIGEMINY, VENTRICULAR_FLUTTER = "VT", "IVR", "B", "T", "VFL"
NOISE = "NOISE"  # no rhythm can be judged

GRAVE = (VENTRICULAR_FLUTTER, ASYSTOLE, VT, COMPLETE_BLOCK, SECOND_DEGREE)  # the gravest first
BLOCKS = (SECOND_DEGREE, COMPLETE_BLOCK)
ATRIAL = (FIBRILLATION, ATRIAL_FLUTTER)  # inside these no beat is supraventricular
SINUS = ("N", "NSR", "SBR", "B", "T", "AB", "PREX", "BI")  # with or without early beats
VENTRICULAR_FLUTTERS = (VENTRICULAR_FLUTTER, "VF", "VFIB")  # and fibrillation: these have no beats
RHYTHM_NAMES = {
    "N": "Sinus rhythm",
    "AFIB": "Atrial fibrillation",
    "AFL": "Atrial flutter",
    "SVTA": "Supraventricular tachycardia",
    "SBR": "Sinus bradycardia",
    "BII": "Second-degree block",
    "B3": "Complete block",
    "NOD": "Junctional rhythm",
    "P": "Paced rhythm",
    "B": "Ventricular bigeminy",
    "T": "Ventricular trigeminy",
    "IVR": "Idioventricular rhythm",
    "VT": "Ventricular tachycardia",
    "VFL": "Ventricular flutter or fibrillation",
    "ASYS": "Asystole",
}
# Other words for them, in capitals and without spaces or signs.
_SYNONYMS = {
    "N": "NSR SR SINUS NORMAL",
    FIBRILLATION: "AF",
    ATRIAL_FLUTTER: "AFLUTTER",
    SVT: "SVT",
    JUNCTIONAL: "J JUNCTIONAL",
    SECOND_DEGREE: "WENCKEBACH AVBTYPE2",
    COMPLETE_BLOCK: "CHB",
    BIGEMINY: "BIGEMINY",
    TRIGEMINY: "TRIGEMINY",
    VT: "VTACH",
    VENTRICULAR_FLUTTER: "VF VFIB VENTRICULARFIBRILLATION VENTRICULARFLUTTER",
}

EPISODE = np.dtype([("start", "<i8"), ("stop", "<i8"), ("probability", "<f4"), ("rhythm", "S8")])


def standard_name(spelled: str) -> str | None:
    """Return WFDB's name for any spelling of one of RHYTHM_NAMES, or else None."""

    def plain(words: str) -> str:
        return "".join(filter(str.isalnum, words.upper()))

    for name, words in RHYTHM_NAMES.items():
        if plain(spelled) in (name, plain(words), *_SYNONYMS.get(name, "").split()):
            return name
    return None


def short_name(rhythm: str) -> str:
    """Return a rhythm's name as it stands inside a sentence."""
    name = RHYTHM_NAMES.get(rhythm, rhythm)
    return {SVT: "SVT", VT: "VT"}.get(rhythm, name[:1].lower() + name[1:])


def spans_of(episodes: Array, *rhythms: str) -> Spans:
    rows = episodes[np.isin(episodes["rhythm"], [rhythm.encode() for rhythm in rhythms])]
    return Spans(rows["start"], rows["stop"])


def joined(episodes: Array) -> Array:
    """Return the episodes in time order, with those made whole that the edges of chunks had cut."""
    rows = []
    for rhythm in np.unique(episodes["rhythm"]):
        pieces, spans = episodes[episodes["rhythm"] == rhythm], spans_of(episodes, rhythm.decode())
        whole, lengths = (
            np.searchsorted(spans.starts, pieces["start"], "right") - 1,
            pieces["stop"] - pieces["start"],
        )
        probability = np.bincount(whole, pieces["probability"] * lengths) / np.bincount(whole, lengths)
        rows += [(*span, chance, rhythm) for span, chance in zip(spans, probability, strict=True)]
    return np.array(sorted(rows), EPISODE)
