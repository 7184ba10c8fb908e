"""Pacing, its shares and its faults, in reviews that are built cycle by cycle."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgreview.core.errors import EcgReviewError
from ecgreview.core.spans import Spans
from ecgreview.export.report_json import report_figures
from ecgreview.findings import kinds, verdicts
from ecgreview.findings.checklist import checklist_of
from ecgreview.findings.diary.moments import moment_at
from ecgreview.findings.judging import Judgement
from ecgreview.findings.opening import draft_opening
from ecgreview.findings.summary import summarise
from ecgreview.review import edits
from ecgreview.review.bad_signal import BadSignal
from ecgreview.review.decision import Decision
from ecgreview.review.marks import new_marks
from ecgreview.review.records import COVERAGE, Coverage
from ecgreview.review.rhythms import Rhythms
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.rhythm import PROPOSED_RHYTHM
from tests.pacemakers import CYCLES, paced, pacing_in


def judged(review, **bad):
    return Judgement(review, BadSignal(**bad))


def failures(judgement):
    """The first spike and the count of each printed failure, and of each doubtful one."""
    doubtful = [f for f in judgement.doubtful if f.kind == kinds.NO_CAPTURE]
    return tuple(
        sorted((f.start, f.beats) for f in fs) for fs in (judgement.printed[kinds.NO_CAPTURE], doubtful)
    )


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.text(list(CYCLES), max_size=40), st.integers(900, 1200), st.integers(0, 40_000))
def test_any_sequence_of_cycles_is_read_as_it_was_built(cycles, rr, start):
    cycles = "".join(f"v{cycles[n : n + 6]}" for n in range(0, len(cycles), 6)) + "v"
    account = (judgement := judged(paced(cycles, rr))).account
    assert account.pacing.names == pacing_in(cycles)
    found, doubtful = failures(judgement)
    failed = [rr * number - 80 for number, cycle in enumerate(cycles, 1) if cycle in "xy"]
    assert account.pacing.not_conducted.tolist() == failed and not doubtful
    assert sum(count for _, count in found) == len(failed)
    assert {rr * (run.start() + 1) - 80 for run in re.finditer("[xy][xynt-]*", cycles)} <= dict(found).keys()

    def on_page(pacing):
        at, shown = pacing.spikes["sample"], Spans.one(start, start + 8000)
        return pacing.role[shown.contains(at)].tolist(), pacing.chambers[
            shown.contains(pacing.beats)
        ].tolist()

    assert on_page(account.pacing_around(start, start + 8000)) == on_page(account.pacing)


def test_the_shares_and_the_faults_reach_the_summary_and_the_json():
    judgement = judged(paced("a" * 10 + "v" * 5 + "xx" + "d" * 10 + "y" + "d" * 10 + "-" + "n" * 15))
    summary = summarise(judgement)
    assert report_figures("p", summary, None)["pacing"] == {
        "spikes": 59,
        **{"paced_beats": 35, "atrial_beats": 10, "ventricular_beats": 5, "dual_beats": 20},
        **{"paced_percent": 70, "atrial_percent": 20, "ventricular_percent": 10, "dual_percent": 40},
        "failures_to_capture": [
            {"start_s": 15.92, "end_s": 16.921, "spikes": 2, "doubtful": False},
            {"start_s": 27.92, "end_s": 27.921, "spikes": 1, "doubtful": False},
        ],
        "pause_from_s": 1.6,
        "pauses": [{"start_s": 38, "length_s": 2}],
    }
    assert (
        "Paced beats: 70.0% (atrial 20.0%, ventricular 10.0%, dual 40.0%). Failure to capture: 2 times, "
        "the longest with 2 spikes in 1.0 s. Pause in a paced patient: 2.00 s."
    ) in draft_opening(judgement, summary)
    assert {*kinds.OF_PACING} <= {finding.kind for finding in summary.unchecked}
    assert "failure to capture (2 spikes in 1.0 s)" in moment_at(judgement, 5000).words


def test_atrial_pacing_is_no_sinus_rhythm():
    judgement = judged(paced("a" * 100 + "n" * 40))
    summary = summarise(judgement)
    assert summary.variability.intervals == 39
    assert (
        min(summary.printed[kind].start.min() for kind in (kinds.SLOWEST_SINUS, kinds.FASTEST_SINUS))
        > 100_000
    )
    assert "The main rhythm is paced rhythm (71" in draft_opening(judgement, summary)
    assert judgement.account.usual_rhythms(10_000, 20_000) == Rhythms.of([(10_000, 20_000, "P")])
    assert moment_at(judgement, 50_000).rhythm == "Paced rhythm"


def test_scattered_paced_beats_do_not_add_to_sinus_rhythm():
    judgement = judged(paced("nnnv" * 25, 800))
    assert "sinus rhythm (75.2%" in draft_opening(judgement, summarise(judgement))


@pytest.mark.parametrize("cause", ["unsure", "noise", "ghost", "atrial"])
def test_a_failure_that_may_be_none_is_doubtful_until_it_is_confirmed(cause):
    review = paced("aaaaxaaaa" if cause == "atrial" else "vvvvxvvvv", unsure=[5000] * (cause == "unsure"))
    bad = {"noisy": Spans.one(4500, 5500)} if cause == "noise" else {}
    if cause == "ghost":
        review.decide(Decision("", 0, 1, BEATS.change(added=new_marks([5000], beat=False, probability=0.45))))
    assert failures(judged(review, **bad)) == ([], [(4920, 1)])
    (finding,) = (f for f in checklist_of(judged(review, **bad)) if f.kind == kinds.NO_CAPTURE)
    assert finding.title == "Doubtful: failure to capture"
    review.decide(verdicts.confirm(review, finding))
    assert failures(judged(review, **bad)) == ([(4920, 1)], [])
    assert kinds.NO_CAPTURE not in {f.kind for f in summarise(judged(review, **bad)).unchecked}


@pytest.mark.parametrize("cause", ["VT", "VFL", "unreadable", "lost"])
def test_no_failure_is_stated_where_no_complex_could_be_seen(cause):
    review, span = paced("vvvxxxvvv"), Spans.one(3500, 6500)
    if cause == "unreadable":
        review.decide(edits.mark_unreadable(review, 3500, 6500))
    elif cause != "lost":
        review.rebase({PROPOSED_RHYTHM: Rhythms({cause: span})}, {})
    assert failures(judged(review, **({"lost": span} if cause == "lost" else {}))) == ([], [])


def test_rejecting_a_failure_keeps_its_pause():
    review = paced("vvvvxxvvvv")
    finding = judged(review).printed[kinds.NO_CAPTURE].worst
    assert not len(judged(review).printed[kinds.PACED_PAUSE])
    with pytest.raises(EcgReviewError, match="takes no name"):
        verdicts.rename(review, finding, "VT")
    review.decide(verdicts.reject(review, finding))
    assert failures(judged(review)) == ([], []) and len(verdicts.rejected_findings(review)) == 1
    assert [judged(review).printed[kind].worst.seconds for kind in kinds.PAUSES] == [3, 3]


@pytest.mark.parametrize(
    ("cycles", "rr", "threshold", "seconds"),
    [
        ("vvvv-vvvv", 850, 1.6, [1.7]),
        ("vvvv-vvvv", 750, 1.6, []),
        ("vvvv-vvvv", 1200, 1.8, [2.4]),
        ("vvvvvvvvv", 1700, 2, []),
        ("nnhn-nnnn", 900, None, []),
    ],
)
def test_a_pause_is_judged_by_the_pacing_rate(cycles, rr, threshold, seconds):
    judgement = judged(paced(cycles, rr))
    assert judgement.paced_pause_s == threshold
    assert [pause.seconds for pause in judgement.printed[kinds.PACED_PAUSE]] == seconds


def test_one_pause_is_listed_once_and_can_be_rejected():
    judgement = judged(review := paced("vvvv--vvvv"))
    (finding,) = (f for f in checklist_of(judgement) if f.kind in kinds.PAUSES)
    assert finding.title == "Longest pause in a paced patient"
    assert draft_opening(judgement, summarise(judgement)).lower().count("pause") == 1
    review.decide(verdicts.reject(review, finding))
    assert not any(len(judged(review).printed[kind]) for kind in kinds.PAUSES)


def test_nothing_is_claimed_where_spikes_were_not_looked_for():
    review = paced("hhhhnnnn")
    review.remember(COVERAGE, Coverage(covered=review.covered))
    pacing = report_figures("p", summarise(judged(review)), None)["pacing"]
    assert pacing["paced_beats"] == 4
    assert [pacing[key] for key in ("spikes", "atrial_beats", "failures_to_capture")] == [None] * 3
    assert report_figures("p", summarise(judged(paced("nnnn"))), None)["pacing"] is None
    assert np.all(judged(paced("nnnn")).account.pacing.chambers == 0)
