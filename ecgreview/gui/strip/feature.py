"""Under the ECG: the inspected detector's own feature signal and threshold."""

from __future__ import annotations

from concurrent.futures import Future
from typing import Any

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter, QPen

from ecgreview.core.arrays import between
from ecgreview.gui.model.session import Session
from ecgreview.gui.model.tasks import Tasks
from ecgreview.gui.strip.page import Page
from ecgreview.gui.widgets import drawing

SHARE = 0.2  # of the strip's height, for each inspected detector
_KEPT = 6
_ABOVE_THRESHOLD = 8  # a taller peak is cut, so that the threshold stays clear of the floor


class FeaturePlots:
    """Paints feature signals. It computes them in the background, a chunk at a time, and caches a few."""

    def __init__(self, session: Session) -> None:
        self._session, self.tasks = session, Tasks()
        self._traces: dict[tuple, Any] = {}

    def paint(self, painter: QPainter, page: Page, area: QRectF, detector: str) -> None:
        theme, trace = page.theme, self.trace(detector, (page.start + page.stop) // 2)
        painter.fillRect(area.adjusted(0, 1, 0, -1), theme.window)
        painter.setFont(drawing.font(11))
        for line, (words, colour) in enumerate(
            ((detector, theme.text), ("— feature", theme.corrected), ("— threshold", theme.wrong))
        ):
            drawing.text(
                painter,
                QRectF(6, area.top() + 4 + 14 * line, area.left() - 8, 14),
                words,
                colour,
                drawing.LEFT,
            )
        if isinstance(trace, str) or trace.feature is None:
            drawing.text(
                painter,
                area,
                trace if isinstance(trace, str) else "It shows no signal of its own.",
                theme.quiet,
            )
            return
        part = between(trace.samples, page.start, page.stop)
        curves = [
            (c[part], colour)
            for c, colour in ((trace.feature, theme.corrected), (trace.threshold, theme.wrong))
            if c is not None
        ]
        if part.stop <= part.start:
            return
        low, high = min(curves[0][0].min(), 0), max(values.max() for values, _ in curves)
        if len(curves) > 1 and curves[1][0].max() > 0:
            high = min(high, _ABOVE_THRESHOLD * curves[1][0].max())
        painter.save()
        painter.setClipRect(area)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for values, colour in curves:
            positions, values = drawing.min_max(values, int(area.width()))
            x = page.x(np.interp(positions, np.arange(part.stop - part.start), trace.samples[part]))
            painter.setPen(QPen(colour, 1))
            drawing.curve(
                painter,
                x,
                np.interp(values, (low, max(high, low + 1e-30)), (area.bottom() - 4, area.top() + 3)),
            )
        painter.restore()

    def trace(self, detector: str, sample: int) -> Any:
        """The detector's FeatureTrace around `sample`, or a message that says why there is none."""
        session, analysis = self._session, self._session.analysis
        if not analysis or detector not in analysis.detectors or not session.view.shows_traces:
            return ""
        plan, lead = analysis.plan, session.view.lane_lead
        key = (plan.key, plan.chunk_at(sample), detector, lead)

        def compute() -> Any:
            from ecgreview.analysis.pipeline.detector_feature import (
                compute_feature,  # loads numba, which takes a second
            )

            return compute_feature(session.recording, plan, key[1], detector, lead)

        def keep(computed: Future) -> None:
            self._traces[key] = (
                f"It failed: {error!r}" if (error := computed.exception()) else computed.result()
            )
            session.view.redraw()

        if key not in self._traces:
            self._traces = dict(list(self._traces.items())[-_KEPT:]) | {key: "computing…"}
            self.tasks.run(compute, keep)
        return self._traces[key]
