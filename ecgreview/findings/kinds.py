"""Names and defines each kind of finding."""

from typing import NamedTuple

from ecgreview.core import labels
from ecgreview.rhythm.episodes import ATRIAL_FLUTTER, FIBRILLATION, RHYTHM_NAMES, VENTRICULAR_FLUTTER
from ecgreview.rhythm.patterns import LEAST_IN_PATTERN, LEAST_IN_RUN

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

STANDSTILL = Kind("Asystole", "Asystole", "Asystole after flutter or fibrillation", "No beat after flutter")
EPISODES = {
    rhythm: Kind(
        RHYTHM_NAMES[rhythm], RHYTHM_NAMES[rhythm], RHYTHM_NAMES[rhythm], "An episode of that rhythm", rhythm
    )
    for rhythm in (VENTRICULAR_FLUTTER, FIBRILLATION, ATRIAL_FLUTTER)
}
