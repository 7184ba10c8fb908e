import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtTest import QTest

from ecgreview.core import labels
from ecgreview.core.spans import Spans
from ecgreview.gui.panels.rr.scatter import Poincare, Tachogram
from ecgreview.gui.panels.rr.series import Series
from ecgreview.gui.widgets import theme
from ecgreview.review.marks import Marks, new_marks


def click(widget, point=None):
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=point or widget.rect().center())


def spot(plot, sample):
    x, y = plot.positions(plot.series().rows_of(np.array([sample])))
    return QPoint(int(x[0]), int(y[0]))


def around(point):
    return [point + QPoint(*step) for step in ((-6, -6), (6, -6), (6, 6), (-6, 6))]


@pytest.fixture
def panel(reader, simulated, workspace):
    return reader.open(simulated).panel("rr")


def test_no_interval_crosses_a_break_or_ends_on_a_ghost():
    rows = new_marks([0, 100, 150, 220, 600, 690, 800], beat=[1, 1, 0, 1, 1, 1, 1])
    series = Series(Marks(rows), Spans.one(300, 400), 100)
    assert series.sample.tolist() == [100, 220, 690, 800]
    assert np.allclose(series.rr, [1000, 1200, 900, 1100])
    assert np.allclose(series.previous, [np.nan, 1000, np.nan, 900], equal_nan=True)


@pytest.mark.parametrize("name", ["tachogram", "poincare"])
def test_a_lasso_finds_the_pause_that_an_edit_made(reader, panel, qtbot, name):
    beats, plot = reader.review.beats(), getattr(panel, name)
    reader.view.select(beats[20:23])
    reader.press("Del", "End")
    qtbot.waitUntil(lambda: beats[20] not in panel.series().sample)
    reader.drag_through(plot, around(spot(plot, beats[23])))
    assert reader.view.selection.tolist() == [beats[23]]
    assert reader.view.shows(beats[23])
    reader.press("V")
    assert reader.review.marks.at(beats[23:24])["label"] == labels.CODE["V"]


def test_a_range_is_stepped_through_and_labelled_as_one(reader, panel):
    plot, series = panel.histogram, panel.series()
    edge = int(plot.x_of(np.median(series.rr)))
    ms = series.low + (edge - plot.area.left()) / plot.area.width() * (series.high - series.low)
    expected = series.sample[series.rr <= ms]
    reader.drag_through(plot, [QPoint(edge, 60), QPoint(2, 60)])
    assert len(expected) > 50
    for _ in range(40):
        click(panel.forward)
    click(panel.back)
    assert reader.view.centre == expected[39]
    assert np.array_equal(reader.view.selection, expected)
    reader.press("S")
    assert np.all(reader.review.marks.at(expected)["label"] == labels.CODE["S"])
    click(panel.single)
    assert reader.view.selection.tolist() == [expected[39]]


def test_a_click_selects_the_nearest_and_a_selection_shows(reader, panel):
    beat, plot = reader.review.beats()[150], panel.tachogram
    point = spot(plot, beat)
    click(plot, point)
    assert reader.view.selection.tolist() == [beat]
    reader.view.select(reader.review.beats())
    assert plot.grab().toImage().pixelColor(point) == theme.current().corrected


def test_beats_just_removed_cannot_be_selected(reader, panel):
    beats = reader.review.beats()
    reader.view.select(beats[20:23])
    reader.central.editor.delete()
    reader.drag_through(panel.histogram, [QPoint(1, 60), QPoint(panel.histogram.width() - 1, 60)])
    assert len(reader.view.selection) > 100
    assert not np.isin(beats[20:23], reader.view.selection).any()


def test_one_pause_shows_among_700_000_beats(reader, panel):
    rr = np.random.default_rng(0).integers(750, 850, 700_000)
    rr[500] = 9000
    series = Series(Marks(new_marks(np.cumsum(rr))), Spans(), 1000)
    plot = Poincare(reader.session, lambda: series)
    plot.resize(260, 220)
    point = spot(plot, rr[:501].sum())
    assert plot.grab().toImage().pixelColor(point).lightness() < 150
    assert series.rr[plot.enclosed([QPointF(p) for p in around(point)])].tolist() == [9000]


def test_without_beats_nothing_is_picked(reader, panel, qtbot):
    reader.view.select(reader.review.beats())
    reader.press("Del")
    qtbot.waitUntil(lambda: not len(panel.series().rr))
    for plot in (panel.tachogram, panel.histogram, panel.poincare):
        plot.grab()
        click(plot)
        reader.drag_through(plot, around(plot.rect().center()))
        assert not len(reader.view.selection)


def test_a_hidden_panel_draws_nothing(reader, panel, qtbot, monkeypatch):
    drawn = []
    monkeypatch.setattr(Tachogram, "paint_picture", lambda *_: drawn.append(1))
    reader.panel("disclosure")
    reader.press("Right", "V")
    qtbot.wait(400)
    assert not drawn
    reader.panel("rr")
    qtbot.waitUntil(lambda: bool(drawn))
