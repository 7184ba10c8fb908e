"""Says what the heart did at a given moment, such as that of a symptom."""

from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import between
from ecgreview.core.wording import counted, listed
from ecgreview.findings import kinds
from ecgreview.findings.intervals import known_mean, usual_rhythm
from ecgreview.findings.judging import Judgement, rhythm_of
from ecgreview.rhythm.episodes import RHYTHM_NAMES, SVT, VENTRICULAR_FLUTTERS, short_name
from ecgreview.rhythm.patterns import OVERRULING, PATTERNS

AROUND_S = 120
AT_S = 5  # on each side: the rate and the ectopy are of this much


class Moment(NamedTuple):
    rhythm: str
    bpm: float
    ectopy: dict[str, int]  # beats, by their origin
    nearby: dict[str, str]  # the measure of the worst finding of each kind

    @property
    def words(self) -> str:
        words = self.rhythm if np.isnan(self.bpm) else f"{self.rhythm}, {self.bpm:.0f} bpm"
        if ectopy := [counted(beats, f"{origin} beat") for origin, beats in self.ectopy.items()]:
            words += f", with {listed(ectopy)}"
        nearby = [f"{name} ({measure})" if measure else name for name, measure in self.nearby.items()]
        return f"{words}. Nearby: {listed(nearby)}." if nearby else f"{words}."


def moment_at(judgement: Judgement, sample: int) -> Moment:
    """Return the rhythm, the rate and the ectopy at a sample, and the findings nearby."""
    series, episode = judgement.series, judgement.review.rhythms.at(sample)
    start, stop, nearby = sample - AT_S * series.fs, sample + AT_S * series.fs, _nearby(judgement, sample)
    is_grave = episode and episode[2] in (*OVERRULING, *VENTRICULAR_FLUTTERS)
    # A long episode goes on through signal in which nobody could see it.
    if not is_grave and (judgement.breaks if episode else judgement.unjudged).contains(np.array(sample)):
        return Moment("The signal cannot be judged here", np.nan, {}, nearby)
    is_run = episode is not None and (is_grave or episode[2] == SVT)
    if episode and is_run:  # its own rate, and not that of the beats around it
        start, stop = max(start, episode[0]), min(stop, episode[1])
    beats = between(series.sample, start, stop)
    rate = 60 / known_mean(series.rr[beats][1 if is_run else 0 :])
    if episode:
        rhythm = RHYTHM_NAMES.get(episode[2], episode[2])
    else:
        rhythm = usual_rhythm(judgement.account.pacing.chambers[beats] > 0).capitalize()
    ectopy = {
        name: int(labels.is_one_of(series.label[beats], own).sum()) for name, own in kinds.ORIGINS.items()
    }
    return Moment(rhythm, rate, {name: count for name, count in ectopy.items() if count}, nearby)


def _nearby(judgement: Judgement, sample: int) -> dict[str, str]:
    start, stop = (sample + side * AROUND_S * judgement.review.fs for side in (-1, 1))
    episodes = (kind for rhythm, kind in kinds.EPISODES.items() if rhythm not in PATTERNS)
    found: dict[str, str] = {}
    pauses = kinds.STANDSTILL, kinds.PAUSE, *kinds.OF_PACING
    for kind in (*pauses, kinds.V_RUN, *episodes, kinds.S_RUN, kinds.V_BIGEMINY):
        printed = judgement.printed[kind]
        if worst := printed.where((printed.start < stop) & (printed.stop > start)).worst:
            found.setdefault(kind.one.lower(), worst.measure)
    if (pause := found.get(kinds.PACED_PAUSE.one.lower())) and found.get(kinds.PAUSE.one.lower()) == pause:
        del found[kinds.PAUSE.one.lower()]
    doubtful = (f for f in judgement.doubtful if f.start < stop and f.stop > start)
    names = (short_name(rhythm) if (rhythm := rhythm_of(f)) else f.kind.one.lower() for f in doubtful)
    return found | {f"doubtful {name}": "" for name in names}
