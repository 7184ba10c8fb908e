"""Names and defines each kind of finding."""

from typing import NamedTuple

from ecgreview.core import labels
from ecgreview.core.vocabulary import RHYTHMS
from ecgreview.review.tracks.verdicts import FAILURE_TO_CAPTURE
from ecgreview.rhythm.episodes import (
    ASYSTOLE,
    BY_GRAVITY,
    IVR,
    SVT,
    VT,
)
from ecgreview.rhythm.patterns import ASYSTOLE_S, FAST_RUN_BPM, LEAST_IN_PATTERN, LEAST_IN_RUN, YIELDING

RATE_INTERVALS = 6  # even, so that bigeminy averages out
RATES_LISTED, RATES_APART_S = 10, 30.0
PACED_PAUSE_RATIO = 1.5  # of the pacing interval: a missing pulse doubles that
LEAST_PACED_PAUSE_S = 1.6  # just over the interval at 40 bpm, the usual floor of hysteresis and night rates
SUSTAINED_S = 30  # of a slow or fast rate, and of fibrillation
ORIGINS = {"ventricular": labels.VENTRICULAR, "supraventricular": labels.SUPRAVENTRICULAR}  # of ectopic beats


class Kind(NamedTuple):
    one: str
    many: str
    worst: str
    definition: str  # with a Clinic's thresholds in braces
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
PAUSE = Kind("Pause", "Pauses", "Longest pause", "An RR interval of {pause_s:g} s or more")
PACED_PAUSE = Kind(
    "Pause in a paced patient",
    "Pauses in a paced patient",
    "Longest pause in a paced patient",
    f"An RR interval with no failure to capture, from {PACED_PAUSE_RATIO:g} times the pacing interval. "
    f"That limit is kept between {LEAST_PACED_PAUSE_S:g} and {{pause_s:g}} s",
)
NO_CAPTURE = Kind(
    FAILURE_TO_CAPTURE,
    "Failures to capture",
    FAILURE_TO_CAPTURE,
    "Ventricular spikes in a row, outside the refractory period, with no complex after them",
)
OF_PACING = (NO_CAPTURE, PACED_PAUSE)
FASTEST = Kind("Fast rate", "Fastest rates", "Fastest rate", _RATE)
SLOWEST = Kind("Slow rate", "Slowest rates", "Slowest rate", _RATE)
_SINUS = f"{_RATE}. Only in sinus rhythm, and apart from pauses, paced and ectopic beats"
FASTEST_SINUS = Kind("Fast sinus rate", "Fastest sinus rates", "Fastest sinus rate", _SINUS)
SLOWEST_SINUS = Kind("Slow sinus rate", "Slowest sinus rates", "Slowest sinus rate", _SINUS)
RATES = (FASTEST, SLOWEST, FASTEST_SINUS, SLOWEST_SINUS)
_LASTING = f"for most of {SUSTAINED_S} s or more, in any rhythm"
BRADYCARDIA = Kind(
    "Bradycardia", "Bradycardia", "Longest bradycardia", f"Under {{slow_bpm:g}} bpm {_LASTING}"
)
TACHYCARDIA = Kind("Tachycardia", "Tachycardia", "Longest tachycardia", f"Over {{fast_bpm:g}} bpm {_LASTING}")
V_RUN, V_COUPLET, V_BIGEMINY, V_TRIGEMINY = V_ECTOPY = _ectopic_kinds("ventricular", labels.VENTRICULAR)
S_RUN, S_COUPLET, S_BIGEMINY, S_TRIGEMINY = S_ECTOPY = _ectopic_kinds(
    "supraventricular", labels.SUPRAVENTRICULAR
)
# These are measured from beat to beat.
EVENTS = (PAUSE, PACED_PAUSE, *RATES, BRADYCARDIA, TACHYCARDIA, *V_ECTOPY, *S_ECTOPY)
PAUSES = (PAUSE, PACED_PAUSE)

_THRESHOLDS = {"ASYSTOLE_S": ASYSTOLE_S, "FAST_RUN_BPM": FAST_RUN_BPM}
STANDSTILL = Kind("Asystole", "Asystole", "Asystole", "A pause with no beat before it, or none after")
REJECTED = Kind("Rejected finding", "Rejected findings", "Rejected finding", "A person said that it is wrong")
SYMPTOM = Kind("Diary entry", "Diary entries", "Diary entry", "What the heart did at the time of a symptom")
USUAL_INTERVALS, LONGEST_QTC, LONG_PR, WIDE_QRS, ST_EPISODE = MEASURED = tuple(
    Kind(name, name, name, "Measured on averaged beats")
    for name in (
        "Usual intervals",
        "Longest sustained QTc",
        "PR over 200 ms",
        "QRS of 120 ms or more",
        "ST episode",
    )
)
EPISODES = {  # the gravest first
    term.symbol: Kind(term.name, term.name, term.name, term.definition.format_map(_THRESHOLDS), term.symbol)
    for term in map(RHYTHMS.__getitem__, BY_GRAVITY)
}
# The episodes that a pause or a run may be at the same time.
ALSO = {**dict.fromkeys((*PAUSES, STANDSTILL), (ASYSTOLE,)), V_RUN: (VT, IVR), S_RUN: (SVT,)}
# Bigeminy and trigeminy are listed among the EVENTS.
LISTED = (
    PAUSE,
    NO_CAPTURE,
    *EVENTS[1:],
    *(kind for kind in EPISODES.values() if kind.rhythm not in YIELDING),
)
