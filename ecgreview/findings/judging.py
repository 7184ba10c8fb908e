"""Decides whether each finding is printed, doubtful or rejected. No other place does.

Only a person rejects one. Where the machine cannot tell asystole from a loose lead, or a run from motion, the
finding is doubtful: it is listed, and not counted.
"""

from functools import cached_property

import numpy as np

from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.findings.clinic import Clinic
from ecgreview.findings.events import pauses_and_ectopy, rates
from ecgreview.findings.finding import Finding, Findings
from ecgreview.findings.intervals import Series
from ecgreview.findings.kinds import Kind
from ecgreview.findings.measures import Measures
from ecgreview.findings.pacing import failures_to_capture, paced_pause_s, paced_pauses
from ecgreview.findings.trends import Trends
from ecgreview.review.account import Account
from ecgreview.review.bad_signal import BadSignal
from ecgreview.review.breaks import marked_breaks
from ecgreview.review.marks import State
from ecgreview.review.questions.question import RHYTHM_LOOK_S
from ecgreview.review.review import Review
from ecgreview.review.rhythms import NOT_TOLD
from ecgreview.review.starting import origin_of
from ecgreview.review.tracks.rhythm import RHYTHM
from ecgreview.review.tracks.verdicts import REJECTED
from ecgreview.rhythm.episodes import (
    ASYSTOLE,
    ATRIAL,
    IVR,
    SINUS,
    SVT,
    VENTRICULAR_FLUTTER,
    VENTRICULAR_FLUTTERS,
    VT,
)
from ecgreview.rhythm.patterns import ASYSTOLE_S, FAST_RUN_BPM, OVERRULING, gaps_of

_SURE, _SURE_IN_NOISE = 0.65, 0.95  # the probability from which a beat ends a gap
_OPEN_GAP_S = 3.0  # the shortest doubtful gap at either end of the recording
_CLEAR_S = 10  # a sinus rate keeps this far from other rhythms, whose ends are seldom exact
_MAY_BE_DOUBTFUL = (kinds.PAUSE, kinds.V_RUN, kinds.S_RUN)


class Judgement:
    """The findings of a review as it stands. Make a new one after each decision."""

    def __init__(self, review: Review, bad: BadSignal, clinic: Clinic | None = None) -> None:
        self.clinic = clinic or Clinic()
        self.account = account = Account(review, bad)
        self.review, self.bad, self.breaks, self.unjudged = review, bad, account.breaks, account.unjudged

    @cached_property
    def series(self) -> Series:
        return Series.of(self.review, self.unjudged, self.account.pacing.chambers)

    @cached_property
    def paced_pause_s(self) -> float | None:
        return paced_pause_s(self.series, self.account.pacing, self.clinic)

    @cached_property
    def _failures(self) -> tuple[Findings, Findings]:
        return failures_to_capture(self.account.pacing, self.review.fs)

    @cached_property
    def trends(self) -> Trends:
        return Trends(self.account, self.series, self.clinic.qt_correction)

    @cached_property
    def measures(self) -> Measures:
        return Measures(self.trends)

    @cached_property
    def printed(self) -> dict[Kind, Findings]:
        review, found = self.review, pauses_and_ectopy(self.series, self.clinic)
        found |= rates(
            self.series,
            self.clinic,
            review.rhythms.without(*SINUS).extent.padded(round(_CLEAR_S * review.fs)),
        )
        # Two beats of a tachycardia are no couplet.
        for ectopy, rhythms in ((kinds.V_ECTOPY, (VT, IVR)), (kinds.S_ECTOPY, (SVT, *ATRIAL))):
            episodes = Spans.union(map(review.rhythms.episodes, rhythms))
            for kind in ectopy[1:]:
                found[kind] = found[kind].where(~episodes.overlaps(found[kind].start, found[kind].stop))
        found[kinds.STANDSTILL] = Findings.of_spans(
            kinds.STANDSTILL, self._standstills(found[kinds.PAUSE]), review.fs
        )
        found[kinds.NO_CAPTURE] = self._failures[0]
        found[kinds.PACED_PAUSE] = paced_pauses(self.series, self.paced_pause_s, self._failures[0])
        for rhythm, kind in kinds.EPISODES.items():
            episodes = review.rhythms.episodes(rhythm)
            if rhythm in (*OVERRULING, SVT):  # to reject a pause or a run rejects its episode too
                episodes = episodes.only(review[REJECTED].shares_of(episodes.starts, episodes.stops) <= 1 / 3)
            found[kind] = Findings.of_spans(kind, episodes, review.fs)
        return found

    @cached_property
    def doubtful(self) -> list[Finding]:
        """The findings that the signal neither proves nor rules out, the gravest first.

        They are the pauses and runs that appear if the beats in noise are believed, the long gaps between
        sure beats, the fast waves that the analysis suspects and nobody has looked at, and the spikes that
        may have failed to capture.
        """
        review, bad, fs = self.review, self.bad, self.review.fs
        excluded = marked_breaks(review) | review[REJECTED]  # not in doubt, but known to hold no finding
        despite_noise = pauses_and_ectopy(Series.of(review, excluded | bad.absent), self.clinic)
        pauses, ventricular, atrial = (
            found.where(self.unjudged.overlaps(found.start + 1, found.stop - 1))
            for found in (despite_noise[kind] for kind in _MAY_BE_DOUBTFUL)
        )
        flutter, waves = self._suspected_waves(excluded, despite_noise[kinds.V_RUN])
        # A short pause that is printed does not account for the longer gap that it may be part of.
        printed = self.printed[kinds.PAUSE]
        known = (
            printed.where(printed.stop - printed.start >= ASYSTOLE_S * fs - 1).spans
            | self.printed[kinds.STANDSTILL].spans
        )
        gaps = (self._gaps(excluded | bad.absent) | pauses.spans.padded(-1)) - known - flutter - waves
        # A run inside a suspected or a named VT is that VT, and is not listed a second time.
        tachycardias = waves | review.decided_rhythms.named(VT)
        ventricular = ventricular.where(~tachycardias.overlaps(ventricular.start, ventricular.stop))
        is_fast = ventricular.bpm >= FAST_RUN_BPM
        listed = [
            *Findings.of_spans(kinds.EPISODES[VENTRICULAR_FLUTTER], flutter, fs),
            *Findings.of_spans(kinds.EPISODES[ASYSTOLE], gaps.at_least(self.clinic.pause_s * fs - 2), fs),
            *ventricular.where(is_fast),
            *Findings.of_spans(kinds.EPISODES[VT], waves, fs),
            *self._failures[1],
            *ventricular.where(~is_fast),
            *atrial,
        ]
        return [
            finding._replace(is_doubtful=True, title=f"Doubtful: {_title(finding)}") for finding in listed
        ]

    def _suspected_waves(self, excluded: Spans, runs: Findings) -> tuple[Spans, Spans]:
        """Return the unchecked suspicions of ventricular flutter, and of a VT that no run accounts for."""
        review, bad, fs = self.review, self.bad, self.review.fs
        checked = Spans.union([excluded, self._named(bad.flutter | bad.fast_waves), review.read])
        flutter = (bad.flutter - checked).at_least(fs)
        waves = (bad.fast_waves - checked - flutter - review.rhythms.named(ASYSTOLE)).at_least(fs)
        known = runs.where(runs.bpm >= FAST_RUN_BPM).spans | review.rhythms.named(VT)
        return flutter, waves.only(known.shares_of(waves.starts, waves.stops) <= 0.5)

    def _named(self, suspect: Spans) -> Spans:
        """Return where a person named the rhythm with the `suspect` spans in sight.

        To confirm a long episode by its ends says nothing of a few seconds of VT inside it.
        """
        review = self.review
        statements = [(d.start, d.stop) for d in review.done if d.added(RHYTHM).without(NOT_TOLD)]
        near = suspect.padded(round(RHYTHM_LOOK_S * review.fs))
        about = Spans.of(span for span in statements if 2 * near.clipped(*span).total >= span[1] - span[0])
        noted = review.settled_rhythms.extent - review.decided_rhythms.extent
        return Spans.union([about, noted, review.settled_rhythms.named(VT, ASYSTOLE)])

    def _gaps(self, excluded: Spans) -> Spans:
        """Return the long stretches in which no beat is sure."""
        review, marks = self.review, self.review.marks
        if origin_of(review):  # beats that are missing from somebody's file say nothing of the heart
            return Spans()
        least = np.where(self.unjudged.holding(marks.sample), _SURE_IN_NOISE, _SURE)
        is_sure = (marks.probability > least) | (marks.state > State.MACHINE)
        beats, within = np.compress(marks.beat & is_sure, marks.sample), review.covered - excluded
        gaps = gaps_of(beats, within, _OPEN_GAP_S * review.fs)
        # A gap may be far longer if the recording's end cuts it short, or if it follows fibrillation.
        is_open = (gaps.starts == 0) | (gaps.stops == review.samples)
        is_open |= review.rhythms.named(*VENTRICULAR_FLUTTERS).contains(gaps.starts - 1)
        is_open &= ~review.read.overlaps(gaps.starts, gaps.stops)
        return gaps.only(is_open | (gaps.stops - gaps.starts >= ASYSTOLE_S * review.fs - 1))

    @property
    def episodes(self) -> list[Finding]:
        """The printed episodes of all rhythms, in time order."""
        every = (episode for kind in kinds.EPISODES.values() for episode in self.printed[kind])
        return sorted(every, key=lambda episode: episode.start)

    def _standstills(self, pauses: Findings) -> Spans:
        """Return the asystoles that no RR interval measures, for want of a beat before or after."""
        review = self.review
        gaps = gaps_of(review.beats(), review.covered - self.unjudged, ASYSTOLE_S * review.fs)
        is_stated = review.rhythms.named(ASYSTOLE).overlaps(gaps.starts, gaps.stops)
        is_stated |= review.rhythms.named(*VENTRICULAR_FLUTTERS).contains(gaps.starts - 1)
        return gaps.only(is_stated & ~pauses.spans.overlaps(gaps.starts + 1, gaps.stops - 1))


def _title(finding: Finding) -> str:
    is_pause = finding.kind.rhythm == ASYSTOLE and finding.seconds < ASYSTOLE_S
    return (kinds.PAUSE if is_pause else finding.kind).one.lower()


def rhythm_of(finding: Finding) -> str:
    """Return the rhythm that a doubtful finding would be; "" if it would be none."""
    if finding.kind == kinds.NO_CAPTURE:
        return ""
    if finding.kind == kinds.V_RUN:
        return VT if finding.bpm >= FAST_RUN_BPM else IVR
    return finding.kind.rhythm or SVT
