"""A lane for the consensus, the reference and each detector.

Each is compared with the beats as they now stand: a tick agrees, × is extra, a ring is missed. Folded into
one lane, the detectors show their votes: 9/14 where nine of fourteen see a beat.
"""

from functools import lru_cache

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPen

from ecgreview.analysis.plan import ALL_LEADS
from ecgreview.analysis.result import Analysis
from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S, Array, between, is_near
from ecgreview.gui.model.display import short_name
from ecgreview.gui.model.session import Session
from ecgreview.gui.strip.beats import DOUBTFUL, note_text
from ecgreview.gui.strip.page import Page
from ecgreview.gui.widgets import drawing
from ecgreview.gui.widgets.theme import tinted
from ecgreview.review.packet import PACKET
from ecgreview.rhythm.episodes import RHYTHM_NAMES
from ecgreview.waves.annotations import without_waves

LEGENDS = {
    False: "9/14: nine of fourteen detectors see a beat here. A click opens a lane for each.",
    True: "A tick agrees with the beats, × is extra, ○ is missed. A click folds the lanes.",
}

_MAIN_LANE = 19
_DETECTOR_LANE = (10, 15)  # least and most
_DETECTORS_SHARE = 0.24  # of the strip's height: the ECG stays the largest thing
_MOST_SHARE = 0.45
_LOUD_DISSENT = 0.2  # of the detectors: a lone one is often wrong, and should not catch the eye
_LEAST_FLAG = 44  # pixels, for words
_CROWD = 8  # pixels a mark, below which only ticks are drawn

_without_waves = lru_cache(maxsize=1)(without_waves)  # those are drawn on the paper


def main_height(session: Session) -> int:
    """The height of the lanes of the consensus, the reference and any readers."""
    return _MAIN_LANE * (1 + (session.reference is not None) + len(session.view.readings))


def lanes_height(session: Session, strip_height: int, unfolded: bool) -> int:
    names = _detectors(session, strip_height, unfolded)
    return main_height(session) + (len(names) * _lane_height(names, strip_height) or _MAIN_LANE) + 2


def can_unfold(session: Session, strip_height: int) -> bool:
    return not session.view.inspected and bool(_detectors(session, strip_height, unfolded=True))


def paint_lanes(painter: QPainter, page: Page, session: Session, top: float, strip_height: int) -> None:
    analysis, reach = session.analysis, MATCH_S * page.fs
    beats = session.review.beats(page.start - reach, page.stop + reach)
    lane = QRectF(page.paper.left(), top, page.paper.width(), _MAIN_LANE)
    _paint_title(painter, page, lane, "consensus", 12)
    if analysis and session.view.shows_traces:
        _paint_consensus(painter, page, lane, analysis)
    lane.translate(0, _MAIN_LANE)
    if session.reference is not None:
        name = session.reference_name
        _paint_title(painter, page, lane, "reference" if name == "atr" else f"ref. {name}", 12, shaded=True)
        if session.view.shows_traces:
            _paint_reference(painter, page, lane, session, _without_waves(session.reference, page.fs), beats)
        lane.translate(0, _MAIN_LANE)
    read = session.review.record(PACKET)  # the readers say nothing of the context
    for number, (title, marks) in enumerate(session.view.readings.items()):
        _paint_title(painter, page, lane, title, 12, shaded=number % 2 == 0)
        if session.view.shows_traces:
            _paint_reference(
                painter, page, lane, session, marks, beats[between(beats, *read.strip)] if read else beats
            )
        lane.translate(0, _MAIN_LANE)
    names = _detectors(session, strip_height, session.view.lanes)
    lane.setHeight(_lane_height(names, strip_height))
    lead, found = marks_on(session, page.start, page.stop) if session.view.shows_traces else (None, {})
    if lead is not None:
        painter.setFont(drawing.font(10))
        words = f"lanes: {short_name(session.recording.channels[lead].name)}"
        drawing.text(painter, QRectF(6, top - 14, lane.left() - 8, 12), words, page.theme.quiet, drawing.LEFT)
    judged = beats[analysis.covered.contains(beats)] if analysis and found else beats
    if not names:
        lane.setHeight(_MAIN_LANE)
        _paint_title(painter, page, lane, "▸ detectors", 12)
        _paint_votes(painter, page, lane, list(found.values()), judged)
    for number, name in enumerate(names):
        size = min(int(lane.height()), 11)
        _paint_title(painter, page, lane, name, size, shaded=(number + (session.reference is None)) % 2 == 1)
        if name in found:
            agreeing = _paint_differences(painter, page, lane, found[name], judged)
            drawing.ticks(
                painter, page.x(agreeing), lane.top() + 2, lane.bottom() - 3, tinted(page.theme.quiet, 0.6)
            )
        elif analysis and name in analysis.failures:
            drawing.text(painter, lane, f"failed: {analysis.failures[name]}", page.theme.wrong, drawing.LEFT)
        lane.translate(0, lane.height())


def _detectors(session: Session, strip_height: int, unfolded: bool) -> tuple[str, ...]:
    """The detectors that get a lane: none if they would crowd out the ECG, as with a panel open below."""
    if session.view.inspected:
        return session.view.inspected
    analysis = session.analysis
    names = (
        analysis.detectors
        if analysis
        else tuple(v.name for v in session.settings.voters_for(session.recording))
    )
    return names if unfolded and len(names) * _DETECTOR_LANE[0] <= _MOST_SHARE * strip_height else ()


def _lane_height(names: tuple[str, ...], strip_height: int) -> int:
    return int(np.clip(_DETECTORS_SHARE * strip_height // max(len(names), 1), *_DETECTOR_LANE))


def marks_on(session: Session, start: int, stop: int) -> tuple[int | None, dict[str, Array]]:
    """The chosen lead, or else the one whose detectors agree best with a page's beats; and their marks."""
    reach, lead = round(MATCH_S * session.recording.fs), session.view.lane_lead
    beats = session.review.beats(start - reach, stop + reach)
    raters = session.analysis.raters(start - reach, stop + reach) if session.analysis else {}
    if lead is None:
        by_lead: dict[int, list[Array]] = {}
        for (_, channel), marks in raters.items():
            by_lead.setdefault(channel, []).append(marks)
        by_lead.pop(ALL_LEADS, None)
        pooled = {channel: is_near(np.concatenate(own), beats, reach) for channel, own in by_lead.items()}
        lead = max(pooled, key=lambda channel: 2 * pooled[channel].sum() - len(pooled[channel]), default=None)
    return lead, {name: marks for (name, channel), marks in raters.items() if channel in (lead, ALL_LEADS)}


def _paint_title(
    painter: QPainter, page: Page, lane: QRectF, title: str, size: int, shaded: bool = False
) -> None:
    if shaded:
        painter.fillRect(QRectF(0, lane.top(), lane.right(), lane.height()), tinted(page.theme.faint, 0.25))
    painter.setFont(drawing.font(size))
    colour = page.theme.text if lane.height() == _MAIN_LANE else page.theme.quiet
    drawing.text(painter, QRectF(6, lane.top(), lane.left() - 8, lane.height()), title, colour, drawing.LEFT)


def votes(found: list[Array], beats: Array, reach: float) -> list[tuple[int, int, bool]]:
    """Return each place that is a beat or has a mark: its sample, its votes, and whether it is a beat."""
    counts = np.sum([is_near(beats, marks, reach) for marks in found], axis=0)
    places = [(at, count, True) for at, count in zip(beats.tolist(), counts.tolist(), strict=True)]
    extra = sorted(
        (at, voter)
        for voter, marks in enumerate(found)
        for at in marks[~is_near(marks, beats, reach)].tolist()
    )
    # A group is measured from its first mark, or in noise it would run on for seconds.
    groups: list[list[tuple[int, int]]] = []
    for mark in extra:
        if not groups or mark[0] - groups[-1][0][0] > reach:
            groups.append([])
        groups[-1].append(mark)
    places += [(group[len(group) // 2][0], len({voter for _, voter in group}), False) for group in groups]
    return sorted(places)


def _paint_votes(painter: QPainter, page: Page, lane: QRectF, found: list[Array], beats: Array) -> None:
    """All detectors in one lane: a tick where they agree, and elsewhere how many of them see a beat."""
    standing, theme = beats[between(beats, page.start, page.stop)], page.theme
    if not found or len(standing) * 3 * _CROWD > lane.width():
        return
    places = [own for own in votes(found, beats, MATCH_S * page.fs) if page.start <= own[0] < page.stop]
    taken: list[QRectF] = []
    # Where the numbers would collide, the closest vote is written and the others keep a tick.
    for sample, count, is_beat in sorted(places, key=lambda own: abs(2 * own[1] - len(found))):
        x, words = float(page.x(sample)), f"{count}/{len(found)}"
        dissent = (len(found) - count if is_beat else count) / len(found)
        is_loud = dissent >= _LOUD_DISSENT
        colour = (theme.doubt if is_beat else theme.wrong) if is_loud else theme.quiet
        painter.setFont(drawing.font(11, bold=is_loud))
        width = painter.fontMetrics().horizontalAdvance(words) + 8
        box = QRectF(
            min(max(x - width / 2, lane.left()), lane.right() - width), lane.top(), width, lane.height()
        )
        if dissent and not any(box.intersects(other) for other in taken):
            taken.append(box)
            drawing.text(painter, box, words, colour)
        elif not any(other.left() <= x <= other.right() for other in taken):
            drawing.ticks(
                painter, np.array([x]), lane.top() + 5, lane.bottom() - 6, colour if dissent else theme.faint
            )


def _paint_consensus(painter: QPainter, page: Page, lane: QRectF, analysis: Analysis) -> None:
    rows, theme = analysis.candidates[between(analysis.sample, page.start, page.stop)], page.theme
    x, y = page.x(rows["sample"]), lane.center().y()
    if len(rows) * _CROWD > lane.width():
        drawing.ticks(painter, x[rows["beat"]], lane.top() + 5, lane.bottom() - 5, theme.quiet)
        return
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(drawing.font(11))
    room = np.diff(x, append=lane.right() + 40).tolist()
    for at, space, beat, chance in zip(
        x.tolist(), room, rows["beat"], rows["probability"].tolist(), strict=True
    ):
        doubt = 1 - chance if beat else chance
        colour = theme.doubt if doubt >= DOUBTFUL else theme.quiet if beat else theme.faint
        painter.setPen(QPen(colour, 1.2))
        painter.setBrush(colour if beat else Qt.BrushStyle.NoBrush)
        painter.drawEllipse(QPointF(at, y), 3, 3)
        if doubt >= 0.01 and space > 36:
            ink = theme.doubt if doubt >= DOUBTFUL else theme.quiet
            drawing.text(
                painter, QRectF(at + 6, lane.top(), 40, lane.height()), f"{chance:.0%}", ink, drawing.LEFT
            )
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def _paint_reference(
    painter: QPainter, page: Page, lane: QRectF, session: Session, reference: Annotations, beats: Array
) -> None:
    reach, theme = MATCH_S * page.fs, page.theme
    part = between(reference.sample, page.start - reach, page.stop + reach)
    samples, codes = reference.sample[part], reference.code[part]
    is_beat = labels.is_beat(codes)
    if is_beat.any() or labels.is_beat(reference.code[:10_000]).any():  # a file of events misses no beat
        _paint_differences(painter, page, lane, samples[is_beat], beats, crosses=False)
    on_page = (samples >= page.start) & (samples < page.stop)
    if on_page.sum() * _CROWD > lane.width():
        drawing.ticks(
            painter, page.x(samples[is_beat & on_page]), lane.top() + 5, lane.bottom() - 5, theme.quiet
        )
        return
    lacking = ~is_near(samples, beats, reach) & session.review.covered.contains(samples)
    for index in np.flatnonzero(on_page).tolist():
        x, code, row = float(page.x(samples[index])), int(codes[index]), part.start + index
        box = QRectF(x - 7, lane.top() + 2, 14, lane.height() - 4)
        if not is_beat[index]:
            painter.setFont(drawing.font(10))
            words = note_text(code, reference.text.get(row, ""), int(reference.subtype[row]))
            following = page.x(samples[index + 1]) if index + 1 < len(samples) else lane.right()
            area = QRectF(x, lane.top(), max(min(float(following), lane.right()) - x - 6, 8), lane.height())
            # A flag, so that a rhythm named N or B cannot pass for a beat.
            wanted = painter.fontMetrics().horizontalAdvance(words := RHYTHM_NAMES.get(words, words)) + 8
            area.setWidth(min(area.width(), wanted))
            painter.fillRect(area.adjusted(0, 3, 0, -3), tinted(theme.other, 0.18))
            drawing.ticks(painter, np.array([x]), lane.top() + 1, lane.bottom() - 1, theme.other)
            if area.width() >= min(wanted, _LEAST_FLAG):
                drawing.text(painter, area.adjusted(3, 0, 0, 0), words, theme.other, drawing.LEFT)
            continue
        painter.setFont(drawing.font(11, bold=bool(lacking[index])))
        if lacking[index]:
            painter.setPen(theme.wrong)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(box)
        plain = theme.quiet if theme.of_label(code) == theme.text else theme.of_label(code)
        drawing.text(painter, box, labels.symbol(code), theme.wrong if lacking[index] else plain)


def _paint_differences(
    painter: QPainter, page: Page, lane: QRectF, marks: Array, beats: Array, crosses: bool = True
) -> Array:
    """Draw the extra and the missed, and return the marks on the page that agree."""
    reach, y, theme = MATCH_S * page.fs, lane.center().y(), page.theme
    own, standing = (samples[between(samples, page.start, page.stop)] for samples in (marks, beats))
    agrees = is_near(own, beats, reach)
    extra, missed = page.x(own[~agrees & crosses]), page.x(standing[~is_near(standing, marks, reach)])
    if (len(extra) + len(missed)) * _CROWD > lane.width():
        drawing.ticks(painter, np.append(extra, missed), lane.top() + 1, lane.bottom() - 1, theme.wrong)
    elif len(extra) or len(missed):
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(theme.wrong, 1.3))
        for x in extra.tolist():
            painter.drawLines([QLineF(x - 3, y - 3, x + 3, y + 3), QLineF(x - 3, y + 3, x + 3, y - 3)])
        painter.setPen(QPen(theme.doubt, 1.3))
        for x in missed.tolist():
            painter.drawEllipse(QPointF(x, y), 3, 3)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    return own[agrees]
