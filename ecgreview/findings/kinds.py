"""Names and defines each kind of finding."""

from typing import NamedTuple

from ecgreview.core import labels
from ecgreview.rhythm.episodes import (
    ASYSTOLE,
    ATRIAL_FLUTTER,
    BIGEMINY,
    COMPLETE_BLOCK,
    FIBRILLATION,
    IVR,
    JUNCTIONAL,
    RHYTHM_NAMES,
    SECOND_DEGREE,
    SVT,
    TRIGEMINY,
    VENTRICULAR_FLUTTER,
    VT,
)
from ecgreview.rhythm.patterns import ASYSTOLE_S, FAST_RUN_BPM, LEAST_IN_PATTERN, LEAST_IN_RUN, YIELDING

PAUSE_S = 2.0
RATE_INTERVALS = 6  # even, so that bigeminy averages out
RATES_LISTED, RATES_APART_S = 10, 30.0
VENTRICULAR, SUPRAVENTRICULAR = labels.VENTRICULAR, "SAaJ"  # a fusion beat does not end a run


class Kind(NamedTuple):
    one: str
    many: str
    worst: str
    definition: str
    rhythm: str = ""  # WFDB's name, if it is an episode of a rhythm


def _ectopic_kinds(origin: str, symbols: str) -> tuple[Kind, ...]:
    beats, title = f"beats labelled {', '.join(symbols[:-1])} or {symbols[-1]}", origin.capitalize()
    alternating = f"{LEAST_IN_PATTERN} or more single {beats}, with one other beat between each two"
    return (
        Kind(
            f"{title} run",
            f"{title} runs",
            f"Longest {origin} run",
            f"{LEAST_IN_RUN} or more {beats} in a row",
        ),
        Kind(f"{title} couplet", f"{title} couplets", f"Fastest {origin} couplet", f"2 {beats} in a row"),
        Kind(f"{title} bigeminy", f"{title} bigeminy", f"Longest {origin} bigeminy", alternating),
        Kind(
            f"{title} trigeminy",
            f"{title} trigeminy",
            f"Longest {origin} trigeminy",
            alternating.replace("one other beat", "two other beats"),
        ),
    )


_RATE = f"Mean over {RATE_INTERVALS} RR intervals; up to {RATES_LISTED}, at least {RATES_APART_S:g} s apart"
PAUSE = Kind("Pause", "Pauses", "Longest pause", f"An RR interval of {PAUSE_S:g} s or more")
FASTEST = Kind("Fast rate", "Fastest rates", "Fastest rate", _RATE)
SLOWEST = Kind("Slow rate", "Slowest rates", "Slowest rate", _RATE)
V_RUN, V_COUPLET, V_BIGEMINY, V_TRIGEMINY = V_ECTOPY = _ectopic_kinds("ventricular", VENTRICULAR)
S_RUN, S_COUPLET, S_BIGEMINY, S_TRIGEMINY = S_ECTOPY = _ectopic_kinds("supraventricular", SUPRAVENTRICULAR)
EVENTS = (PAUSE, FASTEST, SLOWEST, *V_ECTOPY, *S_ECTOPY)  # measured from beat to beat

STANDSTILL = Kind("Asystole", "Asystole", "Asystole", "A pause with no beat before it, or none after")
_EPISODES_ARE = {  # the gravest first
    VENTRICULAR_FLUTTER: "Waves with no complexes to count",
    ASYSTOLE: f"{ASYSTOLE_S:g} s or more with no beat",
    VT: f"A ventricular run from {FAST_RUN_BPM} bpm",
    COMPLETE_BLOCK: "No P wave is conducted",
    SECOND_DEGREE: "Some P waves are not conducted",
    FIBRILLATION: "Irregular beats with no P waves",
    ATRIAL_FLUTTER: "Regular atrial waves at about 300 a minute",
    SVT: "A fast rhythm from above the ventricles that is not the sinus node's",
    IVR: f"A ventricular run slower than {FAST_RUN_BPM} bpm",
    JUNCTIONAL: "Regular conducted beats that follow no sinus P wave",
    BIGEMINY: "Every second beat is ventricular",
    TRIGEMINY: "Every third beat is ventricular",
}
EPISODES = {
    rhythm: Kind(RHYTHM_NAMES[rhythm], RHYTHM_NAMES[rhythm], RHYTHM_NAMES[rhythm], definition, rhythm)
    for rhythm, definition in _EPISODES_ARE.items()
}
# Bigeminy and trigeminy are listed among the EVENTS.
LISTED = (*EVENTS, *(kind for kind in EPISODES.values() if kind.rhythm not in YIELDING))
