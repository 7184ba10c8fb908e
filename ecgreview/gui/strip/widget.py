"""The ECG strip's widget: lays out a page, paints it, and handles the mouse.

It uses QPainter, not pyqtgraph: a page turns faster so (docs/speed.md), and the PDF shares the code.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer
from PyQt6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPen, QWheelEvent
from PyQt6.QtWidgets import QToolTip, QWidget

from ecgreview.core.arrays import between
from ecgreview.core.errors import EcgReviewError
from ecgreview.gui.model.display import short_name, usual_reach
from ecgreview.gui.model.editing.waves import WaveEditor, position_of
from ecgreview.gui.model.session import Session
from ecgreview.gui.model.view import Boundary
from ecgreview.gui.strip import (
    beats,
    calipers,
    comparison,
    feature,
    hover,
    lanes,
    paper,
    shading,
    traces,
    waves,
)
from ecgreview.gui.strip.page import LABEL_BAND, Page
from ecgreview.gui.strip.pointer import CLICK_REACH, BoundaryGesture, Gesture, episode_end_at, mark_near
from ecgreview.gui.strip.rate_trend import paint_rate_trend
from ecgreview.gui.strip.rhythm_ribbon import has_p_marks, paint_p_waves, ribbon_area
from ecgreview.gui.strip.tracks import Depth, paint_tracks
from ecgreview.gui.widgets import drawing, theme
from ecgreview.review.questions.question import SUSPECTED_RHYTHMS, Topic

GUTTER, _MARGIN, _TIME_BAND = 84, 6, 17  # pixels
_PLAUSIBLE_DPI = (80, 200)
_LEAST_ROW, _TELLING = 26, ("II", "V1", "V5")  # pixels; the leads that stay when not all have that
_MOST_OUTLINED = 150
_KEYS = {Topic.RHYTHM: "  Space: yes.  Del: no.  A letter renames it."}


class Strip(QWidget):
    def __init__(
        self, session: Session, editor: WaveEditor, guard: Callable[[Callable[[], None]], None]
    ) -> None:
        super().__init__()
        self._session, self._view, self._editor, self._guard = session, session.view, editor, guard
        self._gesture: Gesture | BoundaryGesture | None = None
        self.features = feature.FeaturePlots(session)
        self._zoom_turned = 0
        self._wanted_lanes = self._view.wants_lanes
        self._column = 0  # pixels beside the paper, for the comparison
        self._after_move = QTimer(self)
        self._after_move.setSingleShot(True)
        self._after_move.timeout.connect(self._close_column)
        self._pointer_at = QPointF()
        self.setMouseTracking(True)
        self.setMinimumSize(420, 220)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        for signal in (session.edited, session.reloaded, self._view.moved, self._view.selected):
            signal.connect(self._redraw)
        self._view.waves_found.connect(self.update)
        editor.parts = lambda: [(part.start, part.stop, part.channels) for part in self.page().parts()]

    def page(self) -> Page:
        return self._page(self._view.lanes)

    def comparison_area(self) -> QRectF | None:
        """Where the beat in question is compared with the usual one, if it is. This is never on the paper."""
        page, asked = self.page(), self._view.asked
        if self._column:
            return QRectF(page.paper.right() + _MARGIN, 4, self._column - _MARGIN, self.height() - 8)
        if asked and self._asks_for_label():
            return comparison.area_among(self._detector_lanes(), page.across(*asked.span, page.paper))
        return None

    def _page(self, unfolded: bool) -> Page:
        view, below = self._view, _TIME_BAND + lanes.lanes_height(self._session, self.height(), unfolded)
        below += len(view.inspected) * self._feature_height()
        area = QRectF(GUTTER, LABEL_BAND, self._paper_width(), max(self.height() - LABEL_BAND - below, 60))
        recording, fitting = view.recording, max(int(area.height() // _LEAST_ROW), 1)
        channels = view.channels
        if len(channels) > fitting and not view.three_by_four:
            telling = sorted(
                channels, key=lambda c: short_name(recording.channels[c].name).upper() not in _TELLING
            )
            channels = [channel for channel in channels if channel in telling[:fitting]]
        try:
            reach = usual_reach(recording) if recording.leads else {}
        except EcgReviewError:  # the file has gone, which painting will say
            reach = {}
        scale = recording.fs, self._mm(), view.speed, view.gain
        return Page(
            area,
            view.start,
            view.stop,
            *scale,
            channels,
            theme.current(),
            view.display,
            reach,
            view.three_by_four,
        )

    def lane_lead(self) -> int | None:
        return lanes.marks_on(self._session, self._view.start, self._view.stop)[0]

    def resizeEvent(self, event: object) -> None:
        self._arrange()
        self._view.resize(self._paper_width() / self._mm())

    def paintEvent(self, event: object) -> None:
        page, session, view = self.page(), self._session, self._view
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), page.theme.panel)
            try:
                self._paint_signal(painter, page)
                paint_tracks(painter, page, session, Depth.ABOVE_PAPER)
                self._paint_selection(painter, page)
                times = QRectF(page.paper.left(), page.paper.bottom(), page.paper.width(), _TIME_BAND)
                paper.paint_times(painter, page, times, view.time_text)
                self._paint_boundary(painter, page)
                lanes.paint_lanes(painter, page, session, times.bottom(), self.height())
                for number, detector in enumerate(reversed(view.inspected), 1):
                    top = self.height() - number * self._feature_height()
                    self.features.paint(
                        painter,
                        page,
                        QRectF(GUTTER, top, page.paper.width(), self._feature_height()),
                        detector,
                    )
                self._paint_comparison(painter, page)
            except EcgReviewError as error:  # the file has gone, as on a pulled disk
                painter.setFont(drawing.font(13))
                drawing.text(painter, page.paper, str(error), page.theme.wrong)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event
        page, x = self.page(), event.position().x()
        if self._is_on_comparison(event.position()):
            return
        is_plain = event.button() == Qt.MouseButton.LeftButton and not event.modifiers()
        if is_plain and (boundary := self._boundary_at(event.position())):
            self._view.select_boundary(boundary)
            if (row := self._editor.selected_wave()) is not None:
                self._gesture = BoundaryGesture(page, event.position(), position_of(row, boundary.side))
        elif event.button() == Qt.MouseButton.LeftButton and x >= GUTTER:
            on_lanes = event.position().y() > page.paper.bottom() + _TIME_BAND + lanes.main_height(
                self._session
            )
            self._gesture = Gesture(self._session, page, event.position(), event.modifiers(), on_lanes)
        elif event.button() == Qt.MouseButton.RightButton and not self._view.span:
            mark = mark_near(self._session, page, x, CLICK_REACH)
            if mark is not None and mark not in self._view.selection:
                self._view.select([mark])

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event
        self._view.pointer = self._under(event)
        if self._gesture:
            self._gesture.drag(event.position().x())
            self.update()
        else:
            is_end = self._view.shows_traces and episode_end_at(self._session, self.page(), event.position())
            is_edge = is_end or self._boundary_at(event.position())
            self.setCursor(Qt.CursorShape.SizeHorCursor if is_edge else Qt.CursorShape.ArrowCursor)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        assert event
        if gesture := self._gesture:
            self._gesture = None
            gesture.drag(event.position().x())
            self._guard(lambda: gesture.release(self._editor))
            self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        assert event
        if (under := self._under(event)) and self._view.shows_traces:
            self._guard(lambda: self._editor.add(*under))
        elif under:
            self._view.bring_back_traces()
            self._view.centre_on(under[0])

    def leaveEvent(self, event: object) -> None:
        # The strip's own menu takes the pointer away, and its Add must still know the place.
        if not self.rect().contains(self.mapFromGlobal(self.cursor().pos())):
            self._view.pointer = None

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        assert event
        view, turned = self._view, event.angleDelta().y() + event.angleDelta().x()
        if not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            view.go(view.start - turned / 120 * view.length / 10)
            return
        self._zoom_turned += turned  # a touchpad sends many small steps
        if abs(self._zoom_turned) >= 120:
            view.zoom(
                view.speed * (2 if self._zoom_turned > 0 else 0.5),
                self.page().sample_at(event.position().x()),
            )
            self._zoom_turned = 0

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            mark = mark_near(self._session, self.page(), event.pos().x(), CLICK_REACH)
            words = "" if mark is None or not self._view.shows_traces else hover.describe(self._session, mark)
            if self._is_on_comparison(QPointF(event.pos())):
                words = ""
            elif self._detector_lanes().contains(QPointF(event.pos())) and not self._view.inspected:
                words = words or lanes.LEGENDS[self._view.lanes]
            QToolTip.showText(event.globalPos(), words, self)
            return True
        return super().event(event)

    def _arrange(self) -> None:
        """Decide on the lanes and the column. The lanes depend on no page and no question, so they stay."""
        session, view, height = self._session, self._view, self.height()
        wanted, possible = view.wants_lanes, lanes.can_unfold(session, height)
        if wanted and not possible and not self._wanted_lanes:
            session.show_message("The lanes need more room. They open when there is enough.")
        self._wanted_lanes = wanted
        if wanted is None:
            needed = lanes.lanes_height(session, height, True) - lanes.lanes_height(session, height, False)
            wanted = self._page(unfolded=False).has_room_for(needed)
        view.has_lanes = wanted and possible
        if view.lanes and self._detector_lanes().height() >= comparison.LEAST_HEIGHT:
            self._set_column(0)
        elif self._column or self._asks_for_label():
            self._set_column(comparison.column_width(self.width()))
            self._after_move.start(0)  # not now: between two questions there is none for a moment

    def _close_column(self) -> None:
        """The column stays for as long as questions follow each other, so that the paper keeps its width."""
        if not self._view.question:
            self._set_column(0)

    def _set_column(self, width: int) -> None:
        if width != self._column:
            self._column = width
            self._view.resize(self._paper_width() / self._mm())

    def _paper_width(self) -> int:
        return self.width() - GUTTER - _MARGIN - self._column

    def _detector_lanes(self) -> QRectF:
        top = self.page().paper.bottom() + _TIME_BAND + lanes.main_height(self._session)
        return QRectF(GUTTER, top, self._paper_width(), self.height() - top - 2)

    def _asks_for_label(self) -> bool:
        asked = self._view.asked
        return bool(
            asked and asked.topic is Topic.LABEL and self._view.shows_signal(asked.focus, asked.focus)
        )

    def _is_on_comparison(self, at: QPointF) -> bool:
        area = self.comparison_area()
        return bool(area and (at.x() > GUTTER + self._paper_width() if self._column else area.contains(at)))

    def _paint_comparison(self, painter: QPainter, page: Page) -> None:
        view, queue = self._view, self._session.queue
        if (area := self.comparison_area()) and queue:
            beat = next(iter(view.selection.tolist()), None)
            if view.asked and self._asks_for_label() and len(view.selection) != 1:
                beat = view.asked.focus
            usual = None if beat is None else queue.usual_beat(beat)
            comparison.paint_comparison(painter, page, area, self._session, beat, usual)

    def _redraw(self) -> None:
        self._arrange()
        # The page may have moved under a pointer that has not.
        if self._view.pointer and not self._gesture:
            page, at = self.page(), self._pointer_at
            self._view.pointer = page.sample_at(at.x()), page.channel_at(at)
        self.update()

    def _under(self, event: QMouseEvent) -> tuple[int, int] | None:
        page, at = self.page(), event.position()
        self._pointer_at = at
        is_on_page = at.x() >= GUTTER and not self._is_on_comparison(at)
        return (page.sample_at(at.x()), page.channel_at(at)) if is_on_page else None

    def _boundary_at(self, at: QPointF) -> Boundary | None:
        with suppress(EcgReviewError):  # the file has gone, which painting will say
            if self._view.shows_waves and (shown := self._editor.waves.standing()) is not None:
                return waves.boundary_at(self.page(), shown, at)
        return None

    def _feature_height(self) -> int:
        return round(feature.SHARE * self.height())

    def _mm(self) -> float:
        """A whole number of device pixels, so that the paper's lines are even."""
        dpi, ratio = self.physicalDpiX(), self.devicePixelRatio()
        return round((dpi if _PLAUSIBLE_DPI[0] <= dpi <= _PLAUSIBLE_DPI[1] else 96) / 25.4 * ratio) / ratio

    def _paint_signal(self, painter: QPainter, page: Page) -> None:
        session, view = self._session, self._view
        if not view.shows_traces:
            paint_rate_trend(painter, page, session)
            if view.question:
                shading.paint_question(painter, page, view.question, view.question_words)
            return
        paper.paint_paper(painter, page)
        shading.paint_shading(painter, page, session)
        paint_tracks(painter, page, session, Depth.UNDER_TRACES)
        marks_p = has_p_marks(page, session.review)
        shown = self._editor.waves.standing() if view.shows_waves or marks_p else None
        if view.shows_waves and shown is not None:
            waves.paint_waves(painter, page, shown, session)
        for part in page.parts():
            if part.start == page.start:
                traces.paint_names(painter, part, session.recording, 0)
            else:
                traces.paint_names_inside(painter, part, session.recording)
            if part.start < session.recording.samples:
                traces.paint_traces(painter, part, session.recording, view.steady_baseline)
        painter.setFont(drawing.font(10))
        for line, words in enumerate((f"{page.speed:.3g} mm/s", f"{page.gain:g} mm/mV")):
            drawing.text(painter, QRectF(6, 3 + 12 * line, GUTTER, 12), words, page.theme.quiet, drawing.LEFT)
        hidden = len(view.channels) - len(page.channels)
        notices = view.display.filters_text, f"{hidden} more channels need more room" if hidden else ""
        area = QRectF(page.paper.left() + 4, page.paper.bottom() - 38, page.paper.width() - 8, 14)
        painter.setFont(drawing.font(11, bold=True))
        drawing.text(painter, area, " · ".join(filter(None, notices)), page.theme.corrected, drawing.RIGHT)
        paint_tracks(painter, page, session, Depth.OVER_TRACES)
        if marks_p and shown is not None:
            paint_p_waves(painter, page, session.review, shown)
        if view.question:
            asked = view.asked
            keys = _KEYS.get(asked.topic, "") if asked else ""
            keys = ".  Space: yes.  Del: no." if asked and asked.alert in SUSPECTED_RHYTHMS else keys
            shading.paint_question(
                painter, page, view.question, session.second_press.warning or view.question_words + keys
            )

    def _paint_boundary(self, painter: QPainter, page: Page) -> None:
        chosen, row = self._view.boundary, self._editor.selected_wave()
        if chosen and row is not None and (shown := self._editor.waves.standing()) is not None:
            target = self._gesture.target if self._gesture else None
            at = position_of(row, chosen.side) if target is None else target
            waves.paint_boundary(painter, page, self._session, shown, chosen, at)

    def _paint_selection(self, painter: QPainter, page: Page) -> None:
        view, colour = self._view, page.theme.corrected
        if view.span and view.span[0] < page.stop and view.span[1] > page.start:
            area = ribbon_area(page) if view.is_about_rhythm else page.paper.united(page.band)
            painter.fillRect(page.across(*view.span, area), theme.tinted(colour, 0.12))
            if view.shows_traces and view.span != view.question and not view.is_about_rhythm:
                calipers.paint_calipers(painter, page, self._session, view.span)
        x = page.x(view.selection[between(view.selection, page.start, page.stop)])
        if len(x) > _MOST_OUTLINED or not view.shows_traces:
            drawing.ticks(painter, x, page.band.top(), page.band.top() + 4, colour)
            return
        if not view.span:
            drawing.ticks(painter, x, page.paper.top(), self.height(), theme.tinted(colour, 0.55))
        if isinstance(self._gesture, Gesture) and self._gesture.target is not None:
            drawing.ticks(painter, page.x(np.array([self._gesture.target])), 0, page.paper.bottom(), colour)
        painter.setPen(QPen(colour, 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        unsure = beats.unsure_labels(page, self._session)
        with_query = set() if unsure is None else set(page.x(unsure).tolist())  # their ? needs room
        for at in x.tolist():
            painter.drawRect(
                beats.label_box(page, round(at)).adjusted(-3, -3, 7 if at in with_query else 3, 3)
            )
