import sys

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QImage, QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from ecgreview.core import labels
from ecgreview.core.spans import Spans
from ecgreview.gui.panels.rr.scatter import Poincare, Tachogram
from ecgreview.gui.panels.rr.series import RrSeries
from ecgreview.gui.widgets import theme
from ecgreview.review.marks import Marks, new_marks


def click(widget, point=None):
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=point or widget.rect().center())


def spot(plot, sample):
    plot.grab()
    (row,) = plot.series().rows_of(np.array([sample]))
    at = plot.box.mapViewToScene(QPointF(plot.x_values()[row], plot.series().shown_rr[row]))
    return QPoint(int(at.x()), int(at.y()))


def turn_wheel(plot, point, notches):
    at, still = QPointF(point), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    event = QWheelEvent(
        at,
        plot.viewport().mapToGlobal(at),
        QPoint(),
        QPoint(0, 120 * notches),
        *still,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(plot.viewport(), event)
    plot.grab()


def export_dialog(plot):
    QTest.mouseClick(plot.viewport(), Qt.MouseButton.RightButton, pos=plot.rect().center())
    plot.box.menu.hide()
    next(action for action in plot.box.menu.actions() if action.text() == "Export...").trigger()
    return plot.scene().exportDialog


def around(point):
    return [point + QPoint(*step) for step in ((-6, -6), (6, -6), (6, 6), (-6, 6))]


@pytest.fixture
def panel(reader, simulated, workspace):
    panel = reader.open(simulated).panel("rr")
    reader.qtbot.waitUntil(lambda: bool(panel.plots) and panel.poincare.isVisible())
    panel.grab()
    return panel


def test_no_interval_crosses_a_break_or_ends_on_a_ghost():
    rows = new_marks([0, 100, 150, 220, 600, 690, 800], beat=[1, 1, 0, 1, 1, 1, 1])
    series = RrSeries(Marks(rows), Spans.one(300, 400), 100)
    assert series.sample.tolist() == [100, 220, 690, 800]
    assert np.allclose(series.rr, [1000, 1200, 900, 1100])
    assert np.allclose(series.previous, [np.nan, 1000, np.nan, 900], equal_nan=True)


@pytest.mark.parametrize("name", ["tachogram", "poincare"])
def test_a_lasso_finds_the_pause_that_an_edit_made(reader, panel, qtbot, name):
    beats, plot = reader.review.beats(), getattr(panel, name)
    reader.view.select(beats[20:23])
    reader.press("Del", "Del", "End")
    qtbot.waitUntil(lambda: beats[20] not in panel.series().sample)
    reader.drag_through(plot.viewport(), around(spot(plot, beats[23])))
    assert reader.view.selection.tolist() == [beats[23]]
    assert reader.view.shows(beats[23])
    reader.press("V")
    assert reader.review.marks.at(beats[23:24])["label"] == labels.CODE["V"]


def test_a_range_is_stepped_through_and_labelled_as_one(reader, panel):
    plot, series = panel.histogram, panel.series()
    edge = int(plot.box.mapViewToScene(QPointF(np.median(series.rr), 0)).x())
    ms = plot.box.mapSceneToView(QPointF(edge, 60)).x()
    expected = series.sample[series.rr <= ms]
    reader.drag_through(plot.viewport(), [QPoint(edge, 60), QPoint(2, 60)])
    assert len(expected) > 50
    for _ in range(40):
        click(panel.forward)
    click(panel.back)
    assert reader.view.centre == expected[39]
    assert np.array_equal(reader.view.selection, expected)
    reader.press("S", "S")
    assert np.all(reader.review.marks.at(expected)["label"] == labels.CODE["S"])
    click(panel.single)
    assert reader.view.selection.tolist() == [expected[39]]


def test_a_click_selects_the_nearest_and_a_selection_shows(reader, panel):
    beat, plot = reader.review.beats()[150], panel.tachogram
    point = spot(plot, beat)
    click(plot.viewport(), point)
    assert reader.view.selection.tolist() == [beat]
    reader.view.select(reader.review.beats())
    assert plot.grab().toImage().pixelColor(point) == theme.current().corrected


def test_beats_just_removed_cannot_be_selected(reader, panel):
    beats = reader.review.beats()
    reader.view.select(beats[20:23])
    reader.view.centre_on(beats[21])
    reader.central.editor.delete()
    reader.drag_through(panel.histogram.viewport(), [QPoint(1, 60), QPoint(panel.histogram.width() - 1, 60)])
    assert len(reader.view.selection) > 100
    assert not np.isin(beats[20:23], reader.view.selection).any()


def test_one_pause_shows_among_700_000_beats(reader, panel):
    rr = np.random.default_rng(0).integers(750, 850, 700_000)
    rr[500] = 9000
    series = RrSeries(Marks(new_marks(np.cumsum(rr))), Spans(), 1000)
    plot = Poincare(reader.session, lambda: series)
    plot.resize(260, 220)
    point = spot(plot, rr[:501].sum())
    assert plot.grab().toImage().pixelColor(point).lightness() < 150
    assert series.rr[plot.enclosed([QPointF(p) for p in around(point)])].tolist() == [9000]


def test_without_beats_nothing_is_picked(reader, panel, qtbot):
    reader.view.select(reader.review.beats())
    reader.press("Del", "Del")
    qtbot.waitUntil(lambda: not len(panel.series().rr))
    for plot in (panel.tachogram, panel.histogram, panel.poincare):
        plot.grab()
        click(plot.viewport())
        reader.drag_through(plot.viewport(), around(plot.rect().center()))
        assert not len(reader.view.selection)


def test_a_hidden_panel_draws_nothing(reader, panel, qtbot, monkeypatch):
    drawn = []
    monkeypatch.setattr(Tachogram, "draw_data", lambda *_: drawn.append(1))
    reader.panel("disclosure")
    reader.press("Right", "V")
    qtbot.wait(400)
    assert not drawn
    reader.panel("rr")
    qtbot.waitUntil(lambda: bool(drawn))


def test_a_zoom_outlasts_an_edit_and_limits_the_lasso_until_it_is_reset(reader, panel, qtbot):
    plot, beat = panel.tachogram, reader.review.beats()[150]
    whole = plot.box.viewRange()
    turn_wheel(plot, spot(plot, beat), 5)
    left, right = plot.box.viewRange()[0]
    assert right - left < whole[0][1] / 3
    reader.drag_through(plot.viewport(), [QPoint(1, 1), plot.rect().bottomRight()])
    seconds = reader.view.selection / reader.review.fs
    assert beat in reader.view.selection
    assert left <= seconds.min() < seconds.max() <= right
    reader.press("V", "V")
    qtbot.waitUntil(lambda: bool(np.all(panel.series().family[panel.series().sample == beat] == 1)))
    plot.grab()
    assert plot.box.viewRange()[0] == [left, right]
    plot.plot_item.autoBtn.show()
    click(plot.viewport(), plot.plot_item.autoBtn.sceneBoundingRect().center().toPoint())
    plot.grab()
    assert plot.box.viewRange() == whole


def test_a_drag_with_shift_pans_and_selects_nothing(reader, panel, qtbot):
    plot, middle = panel.tachogram, panel.tachogram.rect().center()
    turn_wheel(plot, middle, 5)
    reader.view.select()
    left = plot.box.viewRange()[0][0]
    held = (plot.viewport(), Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier)
    QTest.mousePress(*held, middle)
    qtbot.wait(30)  # pyqtgraph drops moves that come faster than 100 a second
    QTest.mouseMove(plot.viewport(), middle - QPoint(50, 0))
    QTest.mouseRelease(*held, middle - QPoint(50, 0))
    assert plot.box.viewRange()[0][0] > left
    assert not len(reader.view.selection)
    assert not plot.hasFocus()


@pytest.mark.parametrize("name", ["tachogram", "histogram", "poincare"])
def test_every_format_exports_without_matplotlib(panel, tmp_path, monkeypatch, name):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    dialog = export_dialog(getattr(panel, name))
    assert dialog.ui.formatList.count() == 3
    for row, suffix in enumerate(("png", "svg", "csv")):
        dialog.ui.formatList.setCurrentRow(row)
        dialog.currentExporter.export(str(tmp_path / f"plot.{suffix}"))
    assert QImage(str(tmp_path / "plot.png")).width() > 100
    assert "(ms)" in (tmp_path / "plot.svg").read_text(encoding="utf-8")
    table = np.loadtxt(tmp_path / "plot.csv", delimiter=",", skiprows=1)
    if name == "histogram":
        assert table[:, 1::2].sum() == len(panel.series().rr)
    else:
        assert np.allclose(table[:, 1], panel.series().rr)


def test_the_plots_follow_the_theme(reader, panel):
    reader.window.set_theme("dark")
    for plot in panel.plots:
        assert plot.grab().toImage().pixelColor(2, 2) == theme.DARK.panel
