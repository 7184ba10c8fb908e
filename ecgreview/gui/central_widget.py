"""The middle of the window while a recording is open: the notices, the overview and the ECG strip."""

from __future__ import annotations

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QStackedLayout, QVBoxLayout, QWidget

from ecgreview.gui.model.editing.spikes import SpikeEditor
from ecgreview.gui.model.navigation import Navigator
from ecgreview.gui.model.same_again_search import SameAgainSearch
from ecgreview.gui.model.session import Session
from ecgreview.gui.model.signature_watch import SignatureWatch
from ecgreview.gui.overview import Overview
from ecgreview.gui.sheet import SheetView
from ecgreview.gui.strip.widget import Strip
from ecgreview.gui.widgets.dialogs import plain_label
from ecgreview.gui.window_services import WindowServices
from ecgreview.review.decision import Decision

_NOTICE = "background: #fdeec6; color: #3d2e00; padding: 4px 8px"
_OFFER = "background: #e3ecfa; color: #14305e"


class CentralWidget(QWidget):
    """Actions and panels are given this, and reach the session, view, editor and navigator through it."""

    def __init__(self, session: Session, window: WindowServices) -> None:
        super().__init__()
        self.session, self.view, self.main_window, self.guard = session, session.view, window, window.guard
        self.navigator = Navigator(session)
        self.editor = SpikeEditor(session, self.navigator)
        self.same_again_search = SameAgainSearch(session, partial(window.is_panel_in_sight, "same_again"))
        self.overview, self.strip = Overview(session), Strip(session, self.editor, self.guard)
        self.banner = plain_label(wrap=True)
        self.banner.setStyleSheet(_NOTICE)
        self.offer = self._offer_of_analysis()
        rule = QFrame()
        rule.setFrameShape(QFrame.Shape.HLine)
        rule.setFrameShadow(QFrame.Shadow.Sunken)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for widget in (self.banner, self.offer, self.overview, rule):
            layout.addWidget(widget)
        self.sheet, self._middle = SheetView(session), QStackedLayout()
        layout.addLayout(self._middle, 1)  # first, or the page on top would open as a window
        for page in (self.strip, self.sheet):
            self._middle.addWidget(page)
        for signal in (self.view.moved, self.view.selected):
            signal.connect(self._show_middle)
        session.edited.connect(self._show_notices_after_edit)
        for signal in (session.progressed, session.reloaded):
            signal.connect(self._show_notices)
        self._show_notices()

    def _offer_of_analysis(self) -> QWidget:
        offer, button = QFrame(), QPushButton("Take the newer analysis")
        offer.setStyleSheet(f"QFrame {{ {_OFFER} }}")
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # Space answers a question, and must not press this
        button.clicked.connect(lambda: self.guard(self.session.take_analysis))
        words = "A newer analysis is there. If you take it, it changes only what nobody has read or decided."
        row = QHBoxLayout(offer)
        row.setContentsMargins(8, 3, 8, 3)
        row.addWidget(plain_label(words, wrap=True), 1)
        row.addWidget(button)
        return offer

    def _show_middle(self) -> None:
        self._middle.setCurrentWidget(self.sheet if self.view.sheet else self.strip)

    def _show_notices_after_edit(self, change: Decision) -> None:
        # No signature covers a new decision. Only undo and redo need all the marks compared.
        self._show_notices(is_amended=change is self.session.review.log[-1])

    def _show_notices(self, is_amended: bool = False) -> None:
        session, review = self.session, self.session.review
        notices = [f"{session.recording.name}: {warning}" for warning in session.warnings]
        if session.analysis and session.analysis.warning:
            notices.append(f"{session.recording.name}: {session.analysis.warning}.")
        if session.recording.source.simulated:
            notices.append("Simulated recording: this is no person's ECG.")
        if session.workspace.reading or session.is_blind:
            which = "Second" if session.workspace.reading else "First"
            blind = ", blind" if session.is_blind else ""
            notices.append(f"{which} reading, by {review.reader}{blind}.")
        if signed := SignatureWatch.of(session).notice(is_amended):
            notices.append(signed)
        if review.read_only:
            notices.append(f"This review is read-only: {review.read_only}.")
        if review.save_error:
            notices.append("Your latest decisions are NOT SAVED. Use File › Save review as.")
        self.banner.setText("\n".join(notices))
        self.banner.setVisible(bool(notices))
        self.offer.setVisible(session.has_newer_analysis and not review.read_only)
