"""Finds the faults of pacing: failures to capture, and pauses in a paced patient."""

import numpy as np

from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.findings.clinic import Clinic
from ecgreview.findings.finding import Findings
from ecgreview.findings.intervals import Series
from ecgreview.review.pacing import Pacing, Role

LEAST_SPIKE_RATE_HZ = 200  # below it, a spike may fall between two samples, or be filtered away

_APART_S = 5.0  # failures that lie farther apart are two findings
_LEAST_PACED = 3  # beats that show a pacemaker


def failures_to_capture(pacing: Pacing, fs: float) -> tuple[Findings, Findings]:
    """Return the sure failures and the doubtful ones, each with the most spikes first.

    Failures are one finding until a beat is paced again. Where some of them are sure, only those count.
    """
    failed = np.flatnonzero(pacing.role >= Role.FAILED)
    at, is_sure = pacing.spikes["sample"][failed], pacing.role[failed] == Role.FAILED
    captures = np.searchsorted(pacing.beats[pacing.chambers > 0], at) if len(at) else at
    group = np.cumsum((np.diff(captures, prepend=0) > 0) | (np.diff(at, prepend=0) > _APART_S * fs))
    found = []
    for chosen in (is_sure, ~np.isin(group, group[is_sure])):
        _, first, count = np.unique(group[chosen], return_index=True, return_counts=True)
        own = Findings(kinds.NO_CAPTURE, at[chosen][first], at[chosen][first + count - 1] + 1, count, fs)
        found.append(own.where(np.argsort(-count, kind="stable")))
    return found[0], found[1]


def paced_pause_s(series: Series, pacing: Pacing, clinic: Clinic) -> float | None:
    """Return the RR interval from which the pacemaker should have stepped in; None if there is none.

    The median interval before a paced beat stands for its lower rate.
    """
    is_paced = series.is_paced
    if np.count_nonzero(is_paced) < _LEAST_PACED:
        return None
    has_spikes = np.count_nonzero(pacing.role) >= _LEAST_PACED
    if not (has_spikes or len(Spans.where(is_paced).at_least(_LEAST_PACED))):
        return None
    intervals = series.rr[is_paced & (series.rr < clinic.pause_s)]
    usual = float(np.median(intervals)) if len(intervals) else clinic.pause_s
    return min(max(round(kinds.PACED_PAUSE_RATIO * usual, 2), kinds.LEAST_PACED_PAUSE_S), clinic.pause_s)


def paced_pauses(series: Series, least_s: float | None, failures: Findings) -> Findings:
    """Return the long RR intervals that no failure to capture explains, the longest first."""
    last = np.flatnonzero(series.rr >= least_s) if least_s else np.zeros(0, np.int64)
    last = last[np.argsort(-series.rr[last], kind="stable")]
    start, stop = series.sample[last - 1], series.sample[last] + 1
    pauses = Findings(kinds.PACED_PAUSE, start, stop, np.full(len(last), 2), series.fs)
    return pauses.where(~failures.spans.overlaps(start, stop))
