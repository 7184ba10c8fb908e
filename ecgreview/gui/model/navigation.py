"""Moving through a recording: by question, beat, page and time."""

import math
from collections.abc import Callable
from datetime import datetime, time, timedelta
from typing import Protocol

import numpy as np

from ecgreview.core.arrays import nearest
from ecgreview.core.clock import Clock, length_text, parse_time
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.spans import Spans
from ecgreview.gui.model.open_sheet import OpenSheet
from ecgreview.gui.model.session import Session
from ecgreview.gui.model.view import STANDARD_SPEED
from ecgreview.review.questions.question import Question, Topic
from ecgreview.review.rhythm_edits import END_S

_SQUEEZE = 1.3  # a strip a little longer than the page is drawn a little slower, to take one key
_HISTORY = 200
_PAGE_STEP = 0.95  # a beat on the edge of one page is whole on the next


class SpanList(Protocol):
    """A list of places that Down, Up and Space follow instead of the questions."""

    shows_strips: bool  # to accept one accepts its rhythm too

    def step(self, direction: int) -> None: ...

    def answered(self, rhythm: str | None) -> bool: ...

    def accepted(self) -> None: ...

    def took_key(self, key: str) -> bool: ...


class Navigator:
    def __init__(self, session: Session) -> None:
        self._session, self._view = session, session.view
        self.span_list: SpanList | None = None
        self.elsewhere: Callable[[], bool] | None = None  # asked first by Down; true if it took the step
        self._shown: list[Question] = []  # for Up, the latest last
        self._passed = Spans()  # the questions that Down has passed over
        self._left_sheet: tuple[Question | None, int] = None, 0  # and the length of the log at the time
        self._squeezed: tuple[float, float] | None = None  # the speed that a span needed, and that before

    def step_question(self, direction: int) -> None:
        """Down goes to the best question that has not been passed over. Up goes back to the one before."""
        if self.span_list:
            self.span_list.step(direction)
        elif direction > 0 and self.elsewhere and self.elsewhere():
            return
        elif question := self._next_question() if direction > 0 else self._earlier_question():
            self.show_question(question)
        else:
            self._view.question = None
            self._view.select()
            waiting = self._session.is_analysing
            self._session.show_message(
                "No question yet: the analysis is running." if waiting else "No question is open."
            )

    def step_follower(self) -> None:
        """Go to the next of what followed the last decision."""
        followed, view = self._session.followed, self._view
        if not len(followed):
            raise EcgReviewError("Nothing followed your last answer.")
        at = int(np.searchsorted(followed, view.stop if view.question is None else 0)) % len(followed)
        self.show(int(followed[at]))
        self._session.show_message(
            f"{at + 1:,} of {len(followed):,} that followed. W goes on, Ctrl+Z takes all back."
        )

    def show_question(self, question: Question) -> None:
        assert self._session.queue
        self._shown = [
            *(earlier for earlier in self._shown[-_HISTORY:] if earlier.span != question.span),
            question,
        ]
        reason = self._session.queue.reason(question, self._view.time_text)
        self._view.asked, self._left_sheet = question, (None, 0)
        self.ask(question.span, reason, question.focus, _SQUEEZE if question.topic is Topic.RHYTHM else 1)
        if question.topic is Topic.ALERT:
            self._session.select_span(*question.span)
        elif question.topic is Topic.RHYTHM:
            self._view.select_rhythm(*self._rhythm_in_sight(question))
        elif self._view.offers_sheets and (sheet := self._session.queue.sheet_of(question)):
            self._view.change(open_sheet=OpenSheet.of(sheet), sheet_for=question)

    def toggle_sheet(self) -> None:
        """Show the sheet's current beat in the strip; or go back to the sheet, or open the question's."""
        view, queue = self._view, self._session.queue
        if view.sheet:
            self._left_sheet = view.sheet_for, len(self._session.review.log)
            self.show(int(view.sheet.sheet.samples[view.sheet.cursor]))
            self._session.show_message("G goes back to the sheet.")
        elif (left := self._left_sheet[0]) and self._left_sheet[1] == len(self._session.review.log):
            open_sheet = view.open_sheet
            self.show_question(left)
            view.change(open_sheet=open_sheet, sheet_for=left)
        elif view.asked and queue and (sheet := queue.sheet_of(view.asked, only_if_it_pays=False)):
            view.change(open_sheet=OpenSheet.of(sheet), sheet_for=view.asked)
        else:
            raise EcgReviewError("A sheet needs an open question about a beat. Down goes to one.")

    def ask(
        self, span: tuple[int, int], words: str, focus: int | None = None, squeeze: float = _SQUEEZE
    ) -> None:
        """Frame a span for Space to accept, and select the mark at `focus`.

        One that is longer than `squeeze` pages shows its start.
        """
        view, marks, length = self._view, self._session.review.marks, span[1] - span[0]
        if self._squeezed and view.speed == self._squeezed[0]:
            view.speed = self._squeezed[1]
        view.trend_of = None
        view.bring_back_traces()
        while view.length < length and view.speed > STANDARD_SPEED:
            view.speed /= 2
        if view.length < length <= squeeze * view.length:
            self._squeezed = view.width_mm * self._session.recording.fs / (length + 1), view.speed
            view.speed = self._squeezed[0]
        view.go(min((sum(span) - view.length) // 2, span[0]))
        view.question, view.question_words = span, words
        inside = marks.sample[marks.between(*span)]
        view.select(inside[nearest(inside, np.array([focus]))] if len(inside) and focus is not None else ())

    def step_mark(self, direction: int) -> None:
        view, samples = self._view, self._session.review.marks.sample
        if view.sheet:
            view.sheet.move_cursor(direction)
            view.redraw()
            return
        edge = view.selection[-1:] if direction > 0 else view.selection[:1]
        if len(edge) and view.shows(edge[0]):
            index = np.searchsorted(samples, edge[0] + (direction > 0))
        else:
            index = np.searchsorted(samples, view.start if direction > 0 else view.stop)
        index -= direction < 0
        if 0 <= index < len(samples):
            view.select([samples[index]])
            view.reveal(int(samples[index]))

    def turn_page(self, direction: int) -> None:
        self._view.question = None
        self._view.go(self._view.start + direction * _PAGE_STEP * self._view.length)
        self._view.select()

    def show(self, start: int, stop: int | None = None) -> None:
        """Bring a beat or a span to the middle of a readable page, and select it."""
        view, marks = self._view, self._session.review.marks
        view.bring_back_traces()
        view.question = None
        if stop is None:
            view.centre_on(start)
            near = marks.sample[marks.between(view.start, view.stop)]
            view.select(near[nearest(near, np.array([start]))] if len(near) else ())
        else:
            view.go(
                max(start + stop - view.length, 0) // 2
                if stop - start < view.length
                else start - view.length // 10
            )
            self._session.select_span(start, stop)

    def go_to_time(self, text: str) -> None:
        seconds, recording = parse_time(text), self._session.recording
        if seconds is None:
            raise EcgReviewError(f"“{text}” is not a time. Write seconds, 5:12, 1:05:12 or 2d 1:05:12.")
        if clock := self._view.shown_clock:
            seconds *= 60 if text.count(":") == 1 else 1  # on a clock, 14:05 is in the afternoon
            seconds = self._first_showing(clock, seconds)
        if seconds > recording.duration:
            raise EcgReviewError(f"The recording ends at {self._view.time_text(recording.samples)}.")
        self.show(recording.samples_in(seconds))

    def _first_showing(self, clock: Clock, since_midnight: float) -> float:
        """Return the first second of the recording at which the clock showed a time."""
        duration = self._session.recording.duration
        midnight = datetime.combine(clock.began, time(microsecond=clock.began.microsecond))
        for day in range(2) if since_midnight < duration + 3 * 86400 else ():
            passes = clock.elapsed_at(midnight + timedelta(day, since_midnight))
            found = [elapsed.total_seconds() for elapsed in passes if elapsed >= timedelta()]
            if not passes:
                raise EcgReviewError("The clock skipped that time when it was set forward.")
            if found[1:] and found[1] < duration:
                later = length_text(found[1] - found[0])
                self._session.show_message(f"The clock was set back, so this time comes again {later} later.")
            if found:
                return found[0]
        return math.inf

    def step_bad_signal(self, direction: int) -> None:
        """Go to the start of the next or previous noise or dropout."""
        analysis, view = self._session.reviewed_analysis, self._view
        spans = list(analysis.bad_signal()) if analysis else []
        here = view.span[0] if view.span and view.shows(view.span[0]) else None
        if direction > 0:
            span = next((s for s in spans if s[0] > (view.start - 1 if here is None else here)), None)
        else:
            span = next((s for s in reversed(spans) if s[0] < (view.start if here is None else here)), None)
        if not span:
            raise EcgReviewError(f"No {'further' if direction > 0 else 'earlier'} noise or dropout.")
        self.show(*span)

    def _next_question(self) -> Question | None:
        questions = self._session.queue.leading_questions() if self._session.queue else []
        asked, queue = self._view.asked, self._session.queue
        current = Spans.one(*asked.span) if asked else Spans()
        if asked and queue and not queue.is_answered(asked):  # to pass over it is to pass over its twins
            current |= queue.spans_like(asked)
        # What is left of the one on the page waits, with those passed over, until the list has gone round.
        for passed in (self._passed | current, current, Spans()):
            if found := next((q for q in questions if not passed.contains(np.array(q.focus))), None):
                self._passed = passed
                return found
        return None

    def _earlier_question(self) -> Question | None:
        if self._view.asked and len(self._shown) > 1:
            self._shown.pop()
            self._passed = Spans()
        return self._shown[-1] if self._shown else self._next_question()

    def _rhythm_in_sight(self, question: Question) -> tuple[int, int]:
        """Return the span that a key will decide: the episode that is asked about, or what is in sight."""
        if question.episode:
            start, stop = question.episode
            return stop - self._session.recording.samples_in(END_S) if question.is_about_end else start, stop
        episode, view = self._session.review.rhythms.at(question.focus), self._view
        if episode and view.shows_signal(episode[0], episode[1] - 1):
            return min(episode[0], question.start), max(episode[1], question.stop)
        return max(question.start, view.start), min(question.stop, view.stop)
