"""From opening a recording to a saved WFDB file, through the real window."""

from pathlib import Path

import numpy as np
import pytest
import wfdb
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

from ecgreview.core.spans import Spans
from ecgreview.gui.strip.hover import describe
from ecgreview.review.marks import State


@pytest.fixture(params=["simulated", pytest.param("mitdb/203", marks=pytest.mark.data)])
def record(request, simulated):
    return simulated if request.param == "simulated" else request.getfixturevalue("data") / request.param


def saved(reader):
    reader.press("Ctrl+S")
    return wfdb.read_annotations(reader.out / Path(reader.session.recording.name), annotator="rev")


def beats_of(annotation):
    rows = zip(annotation.sample.tolist(), annotation.symbol, annotation.num.tolist(), strict=True)
    return {sample: (symbol, num) for sample, symbol, num in rows if symbol not in '~"+'}


def test_each_kind_of_edit_reaches_the_saved_file(reader, record):
    reader.open(record, at=60)
    reader.session.set_teaching(False)
    expected, fs = beats_of(saved(reader)), reader.review.fs
    beats = reader.review.beats(reader.view.start + fs / 2, reader.view.stop).tolist()
    assert {num for _, num in expected.values()} == {0}

    reader.click(beats[0])
    reader.press("Del")
    del expected[beats[0]]

    reader.click(beats[1])
    reader.press("J")
    expected[beats[1]] = ("J", 2)

    reader.click(beats[2])
    reader.press("Shift+Right", "Shift+Right", "Shift+Right", "Shift+Left")
    expected[beats[2] + 2] = (expected.pop(beats[2])[0], 2)

    target = beats[3] + round(0.1 * fs)
    reader.drag_label(beats[3], target)
    dragged = int(reader.view.selection[0])
    assert abs(dragged - target) <= 0.015 * fs
    expected[dragged] = (expected.pop(beats[3])[0], 2)

    reader.click(beats[4])
    reader.press("Backspace")
    reader.double_click(beats[4] + round(0.03 * fs))
    added = int(reader.view.selection[0])
    signal = wfdb.read_record(record, layout="uniform", start=added - 3, stop=added + 4).signals.values[:, 0]
    assert 3 in (signal.argmax(), signal.argmin())
    del expected[beats[4]]
    expected[added] = ("N", 2)

    reader.press("PgDown", "PgDown")
    read = (reader.view.start, reader.view.stop)
    reader.press("Space")
    expected |= {
        sample: (symbol, 1) for sample, (symbol, _) in expected.items() if read[0] <= sample < read[1]
    }

    reader.press("PgDown", "PgDown")
    unreadable = (reader.view.start, reader.view.stop)
    reader.press("X")
    expected = {s: beat for s, beat in expected.items() if not unreadable[0] <= s < unreadable[1]}

    written = saved(reader)
    assert beats_of(written) == expected
    rows = list(zip(written.sample.tolist(), written.symbol, written.subtype, written.aux_note, strict=True))
    assert [(s, subtype) for s, symbol, subtype, _ in rows if symbol == "~"] == [
        (unreadable[0], -1),
        (unreadable[1], 0),
    ]
    notes = [(sample, note) for sample, symbol, _, note in rows if symbol == '"']
    assert notes == list(zip((*read, *unreadable), ("reviewed", "unreviewed") * 2, strict=True))


def test_a_deleted_beat_stays_selected_and_one_key_brings_it_back(reader, simulated):
    reader.open(simulated, at=30)
    (beat,), start = reader.view.selection.tolist(), reader.view.start
    truth = wfdb.read_annotations(simulated.with_suffix(".atr")).sample
    assert abs(beat - truth[np.abs(truth - 30 * reader.review.fs).argmin()]) < 10
    reader.press("Del")
    assert beat not in reader.review.beats()
    reader.press("V")
    assert beats_of(saved(reader))[beat] == ("V", 2)
    assert reader.view.start == start


def test_the_three_states_look_different(reader, simulated):
    reader.open(simulated, at=30)
    beat = int(reader.view.selection[0])
    own = beats_of(saved(reader))[beat][0]
    looks = []
    for keys in ((), (own,), ("Q", own)):
        reader.click(beat)
        reader.press(*keys, "Esc")
        looks.append(reader.central.strip.grab().toImage().copy(reader.point(beat).x() - 12, 0, 24, 26))
    assert reader.review.marks.at([beat])["state"] == State.CORRECTED
    assert looks[0] != looks[1] != looks[2] != looks[0]


def test_one_selection_deletes_a_row_of_marks_and_one_undo_restores_it(reader, simulated):
    reader.open(simulated, at=30).session.set_teaching(False)
    before = reader.review.beats()
    row = reader.review.beats(reader.view.start, reader.view.stop)[2:7]
    reader.drag(row[0] - 60, row[-1] + 60)
    reader.press("Del")
    assert np.array_equal(reader.review.beats(), np.setdiff1d(before, row))
    reader.press("Ctrl+Z")
    assert np.array_equal(reader.review.beats(), before)


def test_reopening_finds_decisions_history_and_place(reader, simulated):
    reader.open(simulated, at=100)
    beat = int(reader.view.selection[0])
    reader.press("Del", "Right", "F", "+")
    place = (reader.view.start, reader.view.speed, reader.view.selection.tolist())
    reader.open(simulated)
    assert (reader.view.start, reader.view.speed, reader.view.selection.tolist()) == place
    assert beat not in reader.review.beats()
    reader.press("Ctrl+Z", "Ctrl+Z")
    assert beat in reader.review.beats()
    reader.press("Ctrl+Shift+Z")
    assert beat not in reader.review.beats()


def test_the_best_question_comes_first_and_space_closes_it(reader, record):
    reader.open(record).press("Down")
    queue, shown_whole, last = reader.session.queue, [], (0, 0)
    for _ in range(3):
        asked, sheet = reader.view.asked, reader.view.sheet
        # What is left of the last question's span waits until the list has gone round.
        assert asked == next(q for q in queue.questions() if not last[0] <= q.focus < last[1])
        last = asked.span
        assert reader.view.shows(asked.focus)
        reader.press("Space")
        assert queue.is_answered(asked)
        if sheet:  # it shows single beats, and not the signal between them
            assert (reader.review.marks.at(sheet.sheet.samples)["state"] > State.MACHINE).all()
        elif asked.topic != "rhythm":
            shown_whole.append(asked.span)
    assert reader.review.read == Spans.of(shown_whole)


def test_the_key_i_adds_at_the_pointer(reader, simulated):
    reader.open(simulated, at=30)
    beat = int(reader.view.selection[0])
    reader.press("Del")
    QTest.mouseMove(reader.central.strip, reader.point(beat) + QPoint(2, 0))
    reader.press("I")
    assert len(reader.review.beats(beat - 5, beat + 5)) == 1
    reader.press("I")
    assert "already" in reader.message


def test_a_review_can_start_from_an_annotation_file(reader, simulated):
    reader.open(simulated)
    reader.choose("File/Start the review from", f"{simulated.stem}.atr")
    truth, written = wfdb.read_annotations(simulated.with_suffix(".atr")), saved(reader)
    assert (written.sample.tolist(), written.symbol) == (truth.sample.tolist(), truth.symbol)


def test_hovering_names_every_detector(reader, simulated):
    reader.open(simulated, at=30)
    words = describe(reader.session, int(reader.view.selection[0]))
    assert all(name in words for name in reader.session.analysis.detectors)


def test_a_click_on_the_overview_goes_there(reader, simulated):
    reader.open(simulated)
    overview, sample = reader.central.overview, reader.review.samples // 2
    QTest.mouseClick(overview, Qt.MouseButton.LeftButton, pos=QPoint(int(overview.page().x(sample)), 20))
    assert abs(reader.view.centre - sample) < reader.review.fs


def test_nobody_can_accept_what_is_not_on_screen(reader, tmp_path):
    from ecgreview.simulate import simulate

    reader.open(simulate(tmp_path / "long", hours=0.2, leads=1, fs=128))
    reader.press(*"-" * 12, "Space")
    assert reader.view.length >= reader.review.samples
    assert not len(reader.review.read)
    assert "Zoom in" in reader.message
