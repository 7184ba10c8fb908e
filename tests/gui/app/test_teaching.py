"""Questions about labels and rhythm, answered with real keys."""

import numpy as np
import pytest
import wfdb
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

from ecgreview.core.labels import CODE
from ecgreview.gui.strip.rhythm_ribbon import ribbon_area
from ecgreview.review.questions.question import Question, Topic
from tests.patients import FS, with_aberrant_beats, with_fibrillation


def stored(patient, folder):
    signal = patient.recording.read(0, patient.recording.samples).T.astype(float)
    wfdb.wrsamp("patient", FS, ["mV"] * 2, ["II", "V1"], signal, fmt=["16"] * 2, write_dir=str(folder))
    return folder / "patient.hea"


def count_of(reader, symbol):
    return int(np.count_nonzero(reader.review.marks.label[reader.review.marks.beat] == CODE[symbol]))


def on_ribbon(reader, sample):
    page = reader.central.strip.page()
    return QPoint(round(float(page.x(sample))), round(ribbon_area(page).center().y()))


@pytest.fixture
def fibrillating(reader, tmp_path):
    reader.open(stored(with_fibrillation()[0], tmp_path))
    (episode,) = reader.review.rhythms
    return episode


def test_one_key_answers_a_label_and_the_others_follow_visibly(reader, tmp_path):
    patient = with_aberrant_beats()
    reader.open(stored(patient, tmp_path)).view.offers_sheets = False
    reader.press("Down")
    for _ in range(8):
        asked, before = reader.view.asked, count_of(reader, "V")
        assert "like it" in reader.view.question_words
        reader.press(patient.truth_of([asked.focus])[0])
        assert reader.view.asked != asked
        if followed := before - 1 - count_of(reader, "V") > 5 and len(reader.session.followed):
            break
    assert f"{followed} V → S" in reader.message
    reader.press("W")
    assert reader.view.selection[0] in reader.session.followed
    reader.press("Ctrl+Z")
    assert count_of(reader, "V") == before
    assert "followed" in reader.message


def test_teaching_can_be_switched_off_and_is_off_for_somebodys_file(reader, simulated):
    reader.open(simulated)
    assert reader.review.is_teaching
    reader.trigger("Edit", "Answers teach the machine")
    reader.press("Right", "L")
    assert count_of(reader, "L") == 1
    reader.trigger("Edit", "Answers teach the machine")
    reader.press("Right", "L")
    assert count_of(reader, "L") > 50
    reader.open(simulated, start_from="atr", second_reader="Bo")
    assert not reader.review.is_teaching


def test_down_passes_over_a_question_and_up_comes_back(reader, simulated):
    reader.open(simulated)
    seen = []
    for key in "Down", "Down", "Down", "Up", "Up", "Down":
        reader.press(key)
        seen.append(reader.view.asked)
    assert seen == [reader.session.queue.leading_questions()[n] for n in (0, 1, 2, 1, 0, 1)]


@pytest.mark.parametrize(("key", "name"), [("A", "AFIB"), ("Space", "AFIB"), ("N", "N"), ("Del", "UNKNOWN")])
def test_one_key_answers_a_rhythm_and_touches_no_beat(reader, fibrillating, key, name):
    middle, beats = sum(fibrillating[:2]) // 2, reader.review.beats()
    question = Question(Topic.RHYTHM, middle - 4 * FS, middle + 4 * FS, middle, 1.0)
    reader.central.navigator.show_question(question)
    reader.press(key)
    assert list(reader.review.decided_rhythms) == [(*question.span, name)]
    assert np.array_equal(reader.review.beats(), beats)
    assert not reader.review.marks.state.any()
    assert reader.view.asked != question


@pytest.mark.parametrize("key", ["Return", "Del"])
def test_a_click_and_a_key_settle_a_whole_episode(reader, fibrillating, key):
    start, stop, _ = fibrillating
    reader.view.centre_on((start + stop) // 2)
    QTest.mouseClick(
        reader.central.strip, Qt.MouseButton.LeftButton, pos=on_ribbon(reader, (start + stop) // 2)
    )
    reader.press(key)
    assert reader.review.decided_rhythms.extent.covers(start, stop)
    assert reader.review.rhythms.named("AFIB").covers(start, stop) == (key == "Return")
    reader.press("Ctrl+Z")
    assert list(reader.review.rhythms) == [fibrillating]


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("seconds", [-2.5, 2.5])
def test_an_end_can_be_dragged(reader, fibrillating, side, seconds):
    end = fibrillating[side]
    reader.view.centre_on(end)
    reader.drag_through(reader.central.strip, [on_ribbon(reader, at) for at in (end, end + seconds * FS)])
    (moved,) = reader.review.rhythms.episodes("AFIB")
    assert moved[side] == pytest.approx(end + seconds * FS, abs=4)
    assert not reader.review.marks.state.any()
