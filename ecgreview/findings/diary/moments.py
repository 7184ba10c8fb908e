"""Says what the heart did at a given moment, such as that of a symptom."""

import numpy as np

from ecgreview.core.arrays import between
from ecgreview.core.wording import listed
from ecgreview.findings import kinds
from ecgreview.findings.intervals import known_mean, usual_rhythm
from ecgreview.findings.judging import Judgement, rhythm_of
from ecgreview.rhythm.episodes import RHYTHM_NAMES, short_name
from ecgreview.rhythm.patterns import PATTERNS

AROUND_S = 120
_RATE_S = 5  # on each side


def moment_at(judgement: Judgement, sample: int) -> str:
    """Return the rhythm and the rate at a sample, and the worst of each kind of finding nearby."""
    series, episode = judgement.series, judgement.review.rhythms.at(sample)
    beats = between(series.sample, sample - _RATE_S * series.fs, sample + _RATE_S * series.fs)
    rate = 60 / known_mean(series.rr[beats])
    if episode:
        rhythm = RHYTHM_NAMES.get(episode[2], episode[2])
    elif judgement.unjudged.contains(np.array(sample)):
        rhythm, rate = "The signal cannot be judged here", np.nan
    else:
        rhythm = usual_rhythm(series.label[beats]).capitalize()
    words = rhythm if np.isnan(rate) else f"{rhythm}, {rate:.0f} bpm"
    nearby = _nearby(judgement, sample)
    return f"{words}. Nearby: {listed(nearby)}." if nearby else f"{words}."


def _nearby(judgement: Judgement, sample: int) -> list[str]:
    start, stop = (sample + side * AROUND_S * judgement.review.fs for side in (-1, 1))
    episodes = (kind for rhythm, kind in kinds.EPISODES.items() if rhythm not in PATTERNS)
    found = []
    for kind in (kinds.STANDSTILL, kinds.PAUSE, kinds.V_RUN, *episodes, kinds.S_RUN, kinds.V_BIGEMINY):
        printed = judgement.printed[kind]
        if worst := printed.where((printed.start < stop) & (printed.stop > start)).worst:
            found.append(f"{kind.one.lower()} ({worst.measure})")
    doubtful = {rhythm_of(f): None for f in judgement.doubtful if f.start < stop and f.stop > start}
    return [*found, *(f"doubtful {short_name(rhythm)}" for rhythm in doubtful)]
