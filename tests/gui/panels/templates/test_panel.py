import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QToolButton

from ecgreview.core.labels import CODE
from ecgreview.gui.panels.templates import cards
from ecgreview.review import edits
from ecgreview.review.groups import templates_of
from ecgreview.review.questions.same_again import shaped_like

LEFT, KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier


@pytest.fixture
def reader(reader, simulated, workspace):
    return reader.open(simulated, at=30)


def click(tiles, index, keys=KEYS.NoModifier, at=None):
    tiles.reveal(index)
    QTest.mouseClick(tiles.canvas, LEFT, keys, at or tiles.area(index).center().toPoint())
    tiles.window().repaint()


def push(panel, title):
    next(button for button in panel.findChildren(QToolButton) if button.text() == title).click()
    panel.window().repaint()


def templates(reader):
    return templates_of(reader.review, reader.session.analysis, reader.review.beats())


def test_a_card_is_labelled_in_one_undo_and_tab_leads_on(reader):
    panel, analysis = reader.panel("templates"), reader.session.analysis
    before, members = reader.review.marks.rows(), analysis.sample[analysis.templates == 0]
    click(panel.cards, 0)
    assert np.array_equal(reader.view.selection, members)
    assert np.all(np.diff(analysis.unlikeness[np.searchsorted(analysis.sample, panel.samples)]) <= 0)
    reader.press("V", "V")
    rows = reader.review.marks.at(members)
    assert np.all(rows["label"] == CODE["V"]) and rows["grouped"].all()
    assert np.flatnonzero(panel.gallery.checked).tolist() == [0]
    reader.press("Tab")
    assert np.array_equal(reader.view.selection, analysis.sample[analysis.templates == 1])
    reader.press("Ctrl+Z")
    assert np.array_equal(reader.review.marks.rows(), before) and not panel.gallery.checked.any()


def test_n_spares_early_and_corrected_beats_until_their_label_is_clicked(reader):
    panel, review = reader.panel("templates"), reader.review
    early, corrected = panel.gallery.members(0)[[3, 5]]
    review.marks.label[review.marks.sample == early] = CODE["S"]
    reader.session.decide(edits.relabel(review, np.array([corrected]), "F"))
    click(panel.cards, 0)
    reader.press("N", "N")
    assert review.marks.at([early, corrected])["label"].tolist() == [CODE["S"], CODE["F"]]
    assert "1 supraventricular and 1 that you corrected" in reader.message and panel.gallery.checked[0]
    chip = next(
        place for place, _, code in cards.chips(panel.gallery, 0, panel.cards.area(0)) if code == CODE["S"]
    )
    click(panel.cards, 0, at=chip.center().toPoint())
    reader.press("N")
    click(panel.cards, 0)
    reader.press("Return", "Del", "Del")
    assert review.marks.at([early, corrected])[["label", "beat"]].tolist() == [
        (CODE["N"], False),
        (CODE["F"], True),
    ]


def test_a_member_is_edited_alone_and_the_buttons_still_mean_the_template(reader):
    reader.session.set_teaching(False)
    panel, count = reader.panel("templates"), len(reader.review.beats())
    click(panel.cards, 0)
    members = panel.samples
    click(panel.members, 1)
    assert reader.view.selection.tolist() == [members[1]] and reader.view.shows(members[1])
    reader.press("Del")
    assert len(reader.review.beats()) == count - 1 and len(panel.samples) == len(members) - 1
    push(panel, "Remove")
    assert "would overrule" in reader.message
    push(panel, "Remove")
    assert len(reader.review.beats()) == count - len(members)
    reader.view.select(panel.gallery.members(1)[:1])
    reader.window.repaint()
    assert np.array_equal(np.sort(panel.samples), panel.gallery.members(1))


def test_merge_and_split_outlast_reopening_and_a_new_analysis(reader, simulated):
    panel, original = reader.panel("templates"), templates(reader)
    normal, ventricular = (
        next(c for c in range(len(panel.gallery)) if panel.gallery.mixture(c)[0][0] == CODE[s]) for s in "NV"
    )
    click(panel.cards, normal)
    click(panel.cards, ventricular, KEYS.ControlModifier)
    push(panel, "Merge")
    merged, both = templates(reader), np.isin(original, [normal, ventricular])
    assert len(set(merged[both])) == 1 and np.array_equal(merged[~both], original[~both])
    push(panel, "Split")
    parted, beats = templates(reader), reader.review.beats()
    assert np.array_equal(reader.view.selection, beats[original == ventricular])
    reader.open(simulated).session.switch_detector(reader.session.analysis.detectors[0])
    reader.wait()
    assert np.array_equal(templates_of(reader.review, reader.session.analysis, beats[both]), parted[both])
    reader.press("Ctrl+Z")
    assert np.array_equal(templates_of(reader.review, reader.session.analysis, beats[both]), merged[both])


def test_same_again_offers_the_look_alikes_and_confirms_the_ticked_in_one_undo(reader, qtbot):
    marks, truth = reader.review.marks, reader.session.reference.beats()
    reader.central.navigator.show(int(marks.sample[marks.beat & (marks.label == CODE["V"])][0]))
    reader.press("F")
    qtbot.waitUntil(lambda: "press M" in reader.message)
    panel, before = reader.panel("same_again"), marks.rows()
    offered = panel.samples
    assert reader.message.startswith(f"{len(offered)} more") and len(offered) > 1
    assert all(truth.code[np.abs(truth.sample - sample).argmin()] == CODE["V"] for sample in offered)
    click(panel.tiles, 0, at=panel.tiles.area(0).topLeft().toPoint() + QPoint(9, 9))
    shown = len(panel.tiles.in_sight)
    reader.press("Ctrl+Return")
    changed = marks.rows()[marks.rows() != before]
    assert changed["sample"].tolist() == sorted(offered[1:shown])
    assert np.all(changed["label"] == CODE["F"]) and changed["grouped"].all()
    reader.press("Ctrl+Z")
    assert np.array_equal(marks.rows(), before)
    reader.press("Ctrl+Z")
    assert not len(panel.samples)


def test_same_again_changes_only_what_has_been_in_sight(reader, qtbot):
    reader.session.set_teaching(False)
    panel, count = reader.panel("same_again"), len(reader.review.beats())
    reader.press("Del")
    qtbot.waitUntil(lambda: len(panel.samples) > 0)
    page = len(panel.tiles.in_sight)
    assert len(panel.samples) > 2 * page
    push(panel, "›")
    panel.confirm.click()
    assert len(reader.review.beats()) == count - 1 - 2 * page


def test_a_beat_that_no_detector_marked_has_the_same_look_alikes(reader):
    recording, analysis, beat = (
        reader.session.recording,
        reader.session.analysis,
        int(reader.view.selection[0]),
    )
    expected, others = set(shaped_like(recording, analysis, beat)), np.abs(analysis.sample - beat) > 54
    analysis._shapes, analysis.sample = analysis.shapes()[others], analysis.sample[others]
    assert len(expected ^ set(shaped_like(recording, analysis, beat))) < 0.05 * len(expected)
