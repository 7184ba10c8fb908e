"""Decides which findings a report prints. No other place does."""

from functools import cached_property

from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.findings.breaks import BadSignal, breaks_of
from ecgreview.findings.events import find_events
from ecgreview.findings.finding import Finding, Findings
from ecgreview.findings.intervals import Series
from ecgreview.findings.kinds import Kind
from ecgreview.review.decision import Decision, Layer
from ecgreview.review.review import Review
from ecgreview.review.starting import origin_of
from ecgreview.rhythm.episodes import VENTRICULAR_FLUTTERS

STANDSTILL_S, _LONGEST_STANDSTILL_S = 5.0, 600


class Judgement:
    """The findings of a review as it stands. Make a new one after each decision."""

    def __init__(self, review: Review, bad: BadSignal) -> None:
        self.review, self.breaks = review, breaks_of(review, bad)
        unread_noise = Spans() if origin_of(review) else bad.noisy - review.read
        self.unjudged = Spans.union([self.breaks, unread_noise, review.rejected])  # nothing is measured here

    @cached_property
    def series(self) -> Series:
        return Series.of(self.review, self.unjudged)

    @cached_property
    def printed(self) -> dict[Kind, Findings]:
        found = find_events(self.series)
        found[kinds.STANDSTILL] = Findings.of_spans(kinds.STANDSTILL, self._standstills(), self.review.fs)
        for rhythm, kind in kinds.EPISODES.items():
            found[kind] = Findings.of_spans(kind, self.review.rhythms.episodes(rhythm), self.review.fs)
        return found

    @property
    def episodes(self) -> list[Finding]:
        """The printed episodes of all rhythms, in time order."""
        every = (episode for kind in kinds.EPISODES.values() for episode in self.printed[kind])
        return sorted(every, key=lambda episode: episode.start)

    def left_out(self) -> dict[Kind, int]:
        """Count the pauses and runs that are not printed, as they lie in noise or were rejected."""
        every = find_events(Series.of(self.review, self.breaks))
        return {
            kind: max(len(every[kind]) - len(self.printed[kind]), 0)
            for kind in (kinds.PAUSE, kinds.V_RUN, kinds.S_RUN)
        }

    def _standstills(self) -> Spans:
        """Return the pauses after ventricular flutter or fibrillation, which no RR interval measures."""
        review, found = self.review, []
        for stop in review.rhythms.named(*VENTRICULAR_FLUTTERS).stops.tolist():
            following = review.beats(stop, stop + _LONGEST_STANDSTILL_S * review.fs)[:1].tolist()
            quiet = (Spans.one(stop, following[0]) if following else Spans()) - self.unjudged
            found += list(quiet.at_least(STANDSTILL_S * review.fs))[:1]
        return Spans.of(found)


def reject(review: Review, finding: Finding) -> Decision:
    """Return a decision that the report measures nothing across this finding. No beat changes."""
    span = Spans.one(finding.start + 1, finding.stop - 1)
    return Decision(
        "reject finding", finding.start, finding.stop, added=Layer(rejected=span - review.rejected)
    )
