import numpy as np

from ecgreview.core.spans import Spans
from ecgreview.findings.diary.entries import Entry, store_diary
from ecgreview.findings.judging import Judgement
from ecgreview.findings.opening import draft_opening
from ecgreview.findings.summary import summarise
from ecgreview.review.bad_signal import BadSignal
from ecgreview.review.tracks.reading import UNSURE
from tests.findings.test_summary import FS, review_of, with_rhythms


def opening(judgement):
    return draft_opening(judgement, summarise(judgement))


def steady(symbols):
    return review_of(np.arange(len(symbols)) * FS + FS // 2, symbols, len(symbols))


def test_a_normal_recording():
    assert opening(with_rhythms(steady("N" * 60))) == (
        "The main rhythm is sinus rhythm (100% of the time that could be judged). The mean rate is 60 bpm."
        "\nNo atrial fibrillation, second- or third-degree block, "
        "pause from 2 s, supraventricular run or ventricular run was found in the analysable time."
    )


def test_what_is_found_is_stated_and_is_not_denied():
    words = opening(with_rhythms(steady("N" * 50 + "VVVV" + "N" * 46), (0, 45, "AFIB"), (60, 90, "AFIB")))
    assert words.startswith("The main rhythm is atrial fibrillation (75.0% of")
    assert "2 episodes (1 min 15 s in all, the longest 45 s)" in words
    assert "4 ventricular beats (4.0%), with 1 run of 4 beats at 60 bpm" in words
    assert "No second- or third-degree block, pause from 2 s or supraventricular run was" in words


def test_a_grave_rhythm_comes_first():
    review = review_of(np.arange(40) * FS, "N" * 40, 100)
    first, second, *_ = opening(with_rhythms(review, (40, 100, "VFL"))).splitlines()
    assert first == "Ventricular flutter or fibrillation: 1 episode of 1 min 0 s."
    assert second.startswith("The main rhythm is ventricular flutter or fibrillation (60.0%")


def test_what_is_in_doubt_is_not_denied():
    words = opening(
        Judgement(steady("N" * 50 + "VVVV" + "N" * 46), BadSignal(noisy=Spans.one(45 * FS, 60 * FS)))
    )
    assert "Not counted: 1 doubtful finding." in words
    assert " ventricular run" not in words


def test_a_paced_rhythm_is_not_called_sinus_and_no_beats_are_no_rhythm():
    assert opening(with_rhythms(steady("/" * 60))).startswith("The main rhythm is paced rhythm")
    words = opening(with_rhythms(review_of([], "", 60)))
    assert "sinus" not in words
    assert "was found" not in words


def test_under_pacing_nothing_is_denied_that_it_hides_and_there_is_no_burden():
    judgement = with_rhythms(steady("/" * 70 + "N" * 30), (80, 100, "AFIB"))
    words, summary = opening(judgement), summarise(judgement)
    assert "Under pacing (70.0% of the analysable time), AV block was not judged" in words
    assert "degree block" not in words and summary.fibrillation_burden(summary.whole) is None
    assert "atrial fibrillation" not in opening(with_rhythms(steady("/" * 70 + "N" * 30)))


def test_a_little_pacing_is_left_out_of_the_burden():
    judgement = with_rhythms(steady("N" * 100 + "/" * 10 + "N" * 300), (200, 300, "AFIB"))
    summary = summarise(judgement)
    assert summary.fibrillation_burden(summary.whole) == (100 * FS, 400 * FS)
    assert "degree block" not in opening(judgement)


def test_beats_that_a_reader_could_not_tell_are_stated():
    review = steady("N" * 60)
    review.rebase({UNSURE: Spans.one(10 * FS, 17 * FS)}, {})
    assert "could not tell 7 beats" in opening(with_rhythms(review))


def test_a_symptom_that_came_several_times_has_its_findings_counted():
    review = steady("N" * 100 + "V" + "N" * 499)
    store_diary(
        review, [Entry(at * FS, words) for at, words in ((100, "Dizzy"), (200, "dizzy"), (550, "Dizzy"))]
    )
    assert opening(with_rhythms(review, (500, 600, "AFIB"))).splitlines()[-1] == (
        "Diary, “Dizzy”, 3 times: Sinus rhythm in 2 and Atrial fibrillation in 1, "
        "with ventricular beats in 1. Nearby: atrial fibrillation in 1."
    )
