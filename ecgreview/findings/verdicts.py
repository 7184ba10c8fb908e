"""Builds the decisions by which a person confirms, rejects or renames a finding."""

from collections.abc import Iterable

import numpy as np

from ecgreview.core.errors import EcgReviewError
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.findings.checklist import looks_at
from ecgreview.findings.finding import Finding, Findings
from ecgreview.findings.judging import Judgement, rhythm_of
from ecgreview.review.decision import Decision
from ecgreview.review.edits import accept, relabel
from ecgreview.review.pacing import CAPTURE_S
from ecgreview.review.review import Review
from ecgreview.review.rhythm_edits import (
    REJECT_RHYTHM,
    label_rhythm,
    rename_parts,
    state_rhythms,
    with_rhythms,
)
from ecgreview.review.rhythms import UNKNOWN, Rhythms
from ecgreview.review.tracks.verdicts import REJECTED, REJECTED_FAILURES, TICKS, Tick
from ecgreview.rhythm.episodes import ASYSTOLE
from ecgreview.rhythm.patterns import ASYSTOLE_S, LEAST_IN_RUN, PATTERNS

_REJECT_FINDING = "reject finding"


def confirm(review: Review, finding: Finding, recording: Recording | None = None) -> Decision:
    """Return a decision that a finding is true. A printed one gets its tick, and nothing else changes."""
    tick = TICKS.change(added=tuple({finding.tick} - set(review[TICKS])))
    if finding.kind in kinds.MEASURED:
        return Decision("confirm measure", *looks_at(review, finding)[0][:2], tick)
    if finding.kind == kinds.NO_CAPTURE:  # the tick ends the doubt, too
        return Decision("confirm failure to capture", *finding.span, tick)
    if finding.is_doubtful:
        if finding.kind.rhythm == ASYSTOLE and finding.seconds < ASYSTOLE_S:  # a pause, and no episode
            return accept(review, finding.start - 1, finding.stop + 1)
        return label_rhythm(review, finding.start, finding.stop, rhythm_of(finding), recording=recording)
    if (
        rhythm := finding.kind.rhythm
    ) in PATTERNS:  # its beats are what makes it one, so they are settled too
        decision = label_rhythm(review, finding.start, finding.stop, rhythm, recording=recording)
    elif rhythm:  # the runs and pauses that interrupt it stay what they are
        parts = review.rhythms.of_any_spelling(rhythm).clipped(*finding.span)
        decision = state_rhythms(review, review.rhythms.within(parts))
    else:
        decision = accept(review, finding.start, min(finding.stop, looks_at(review, finding)[0].stop))
        for rhythm in kinds.ALSO.get(finding.kind, ()):  # or its strip would call it proposed
            for episode in Findings.of_spans(kinds.EPISODES[rhythm], review.rhythms.named(rhythm), review.fs):
                if episode.is_same_as(finding):
                    decision = with_rhythms(review, decision, Rhythms.of([(*episode.span, rhythm)]))
    return decision.also(tick)


def reject(review: Review, finding: Finding) -> Decision:
    """Return a decision that an episode is none, or that the report measures nothing across an event.

    The episode that a pause or a run was goes with it, and a run's beats become unclassifiable.
    """
    if finding.kind.rhythm and not finding.is_doubtful:
        return rename(review, finding, UNKNOWN)
    if finding.kind == kinds.NO_CAPTURE:
        span = Spans.one(*finding.span).padded(round(CAPTURE_S * review.fs)).clipped(0, review.samples)
        rejection = REJECTED_FAILURES.change(added=span - review[REJECTED_FAILURES])
        return Decision(_REJECT_FINDING, *finding.span, rejection)
    is_run = finding.kind in (kinds.V_RUN, kinds.S_RUN)
    inset = finding.kind in kinds.EVENTS and not is_run  # the beats at its ends still bound other intervals
    span = Spans.one(finding.start + inset, finding.stop - inset)
    decision = Decision(_REJECT_FINDING, *finding.span, REJECTED.change(added=span - review[REJECTED]))
    if is_run:
        decision = decision.also(relabel(review, review.beats(*finding.span), "Q", grouped=True).changes)
    episodes = review.rhythms.named(*kinds.ALSO.get(finding.kind, ())) & _with_its_episodes(
        review, finding, span
    )
    return with_rhythms(review, decision, Rhythms({UNKNOWN: episodes}))


def rename(review: Review, finding: Finding, rhythm: str, recording: Recording | None = None) -> Decision:
    """Return a decision that a finding, even a rejected one, is an episode of `rhythm`."""
    if finding.kind == kinds.NO_CAPTURE:
        raise EcgReviewError(
            "A failure to capture takes no name. To name a rhythm, drag over its span first."
        )
    inset = rhythm == ASYSTOLE and finding.kind in kinds.PAUSES  # the beats at its ends are none of it
    span = Spans.one(finding.start + inset, finding.stop - inset)
    own = review.rhythms.of_any_spelling(finding.kind.rhythm) & span
    parts = own if len(own) and not finding.is_doubtful else span
    parts = _with_its_episodes(review, finding, parts)
    lifted = REJECTED.change(removed=review[REJECTED] & Spans.one(*finding.span))
    if finding.kind == kinds.REJECTED:
        lifted |= REJECTED_FAILURES.change(removed=review[REJECTED_FAILURES] & span)
    return rename_parts(review, parts, rhythm, recording).also(lifted)


def _with_its_episodes(review: Review, finding: Finding, spans: Spans) -> Spans:
    """A run's episode reaches a little further. What would be left of it is too short to be one."""
    if finding.kind not in (kinds.V_RUN, kinds.S_RUN):
        return spans
    rests = review.rhythms.named(*kinds.ALSO[finding.kind]).met_by(spans) - spans
    return spans | Spans.of(rest for rest in rests if len(review.beats(*rest)) < LEAST_IN_RUN)


def superseded_ticks(judgement: Judgement, listed: Iterable[Finding]) -> set[Tick]:
    """Return the ticks of findings that have changed or gone. `listed` must hold the diary's entries."""
    ticks = set(judgement.review[TICKS])
    starts = [tick.start for tick in ticks]
    printed = (f for found in judgement.printed.values() for f in found.where(np.isin(found.start, starts)))
    return ticks - {finding.tick for finding in (*printed, *judgement.measures.findings, *listed)}


def rejected_findings(review: Review) -> list[Finding]:
    """Return what a person has rejected, and has given no other name."""
    rejections = Spans.of((d.start, d.stop) for d in review.done if d.action == REJECT_RHYTHM)
    spans = (
        review[REJECTED] | review[REJECTED_FAILURES] | (rejections & review.decided_rhythms.named(UNKNOWN))
    )
    return list(Findings.of_spans(kinds.REJECTED, spans, review.fs))
