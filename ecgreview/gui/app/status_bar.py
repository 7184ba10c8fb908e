"""The status bar: hints and messages, the analysis's progress, and whether the review is saved."""

from html import escape

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QProgressBar, QPushButton, QSizePolicy, QStatusBar

from ecgreview.gui.model.session import Session
from ecgreview.gui.widgets.dialogs import plain_label
from ecgreview.review.starting import origin_of

_HINT = "↓ next question  ·  Space accept  ·  Del remove  ·  N V S label  ·  ? keys"
_MESSAGE_MS = 6000


class StatusBar(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self._session: Session | None = None
        self.message, self.state = plain_label(), plain_label()
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.progress, self.button = QProgressBar(), QPushButton()
        self.progress.setFixedSize(170, 16)
        self.progress.setFormat("Analysing %p%")
        self.button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.button.setFixedHeight(20)
        self.button.clicked.connect(self._cancel_or_resume)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.show_message)
        self.setSizeGripEnabled(False)
        self.setMinimumHeight(26)
        self.setContentsMargins(6, 0, 6, 0)
        self.addPermanentWidget(self.message, 1)
        for widget in (self.progress, self.button, self.state):
            self.addPermanentWidget(widget)
        self.show_session(None)

    def show_session(self, session: Session | None) -> None:
        self._session = session
        if session:
            session.message_posted.connect(self.show_message)
            for signal in (session.edited, session.reloaded, session.progressed):
                signal.connect(self.refresh)
        self.show_message()
        self.refresh()

    def show_message(self, words: str = "") -> None:
        self.message.setText(words or (_HINT if self._session else ""))
        self.message.setToolTip(f"<p>{escape(words)}</p>" if words else "")  # a long one does not fit
        font = self.message.font()
        font.setBold(bool(words))
        self.message.setFont(font)
        if words:
            self._timer.start(_MESSAGE_MS)

    def refresh(self) -> None:
        session = self._session
        running = bool(session and session.is_analysing)
        self.progress.setVisible(running)
        self.button.setText("Cancel" if running else "Resume analysis")
        self.button.setVisible(
            running or bool(session and not (session.analysis and session.analysis.is_complete))
        )
        if not session:
            self.state.clear()
            return
        review = session.review
        self.progress.setValue(int(100 * session.analysis_updates.progress))
        origin = origin_of(review)
        share = review.read.total / review.samples
        parts = [
            f"beats from {origin}" if origin else "",
            "" if review.is_teaching else "not teaching",
            f"{share:.1%} read" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:.0%} read",
            "NOT SAVED" if review.save_error else "read-only" if review.read_only else "saved",
        ]
        self.state.setText("  ·  ".join(filter(None, parts)))
        # Qt would make room only later, and a paint before that would cut off the longer text.
        if layout := self.layout():
            layout.activate()

    def _cancel_or_resume(self) -> None:
        if (session := self._session) and session.is_analysing:
            session.analysis_updates.cancel()
        elif session:
            session.analyse(session.settings)
