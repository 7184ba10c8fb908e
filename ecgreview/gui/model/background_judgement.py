"""Works out a panel's findings on another thread, since those of a week take most of a second."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, TypeVar

from PyQt6.QtCore import QObject

from ecgreview.findings.judging import Judgement
from ecgreview.gui.model.session import Session
from ecgreview.gui.model.tasks import Tasks

MOST_MARKS_AT_ONCE = 20_000  # so few are judged in about the time of a page

Result = TypeVar("Result")


class BackgroundJudgement(Generic[Result]):
    """`show` gets what `work` makes of the review, and never of one that has been outdated since."""

    def __init__(
        self,
        parent: QObject,
        session: Session,
        work: Callable[[Judgement], Result],
        show: Callable[[Result], None],
    ) -> None:
        self._session, self._work, self._show = session, work, show
        self._tasks = Tasks(parent, "judge")
        self._is_outdated = False

    @property
    def is_pending(self) -> bool:
        return self._tasks.is_busy

    def request(self) -> None:
        """Call this after each change. However many come while it works, they cost one more round."""
        session, work = self._session, self._work
        self._is_outdated = self.is_pending
        if self.is_pending:
            return
        if len(session.review.marks) <= MOST_MARKS_AT_ONCE:
            self._show(work(session.judgement))
            return
        review, bad, clinic = session.review.snapshot(), session.bad_signal, session.clinic
        self._tasks.start(lambda: work(Judgement(review, bad, clinic)), self._receive)

    def _receive(self, future: Future) -> None:
        if self._session.is_closed:
            return
        if self._is_outdated:
            self.request()
        else:
            self._show(future.result())
