"""Extends the editor so that one key answers a question about a label or a rhythm, or settles an episode."""

import numpy as np

from ecgreview.core.clock import length_text
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.labels import CODE
from ecgreview.core.spans import Spans
from ecgreview.core.vocabulary import RHYTHMS
from ecgreview.gui.model.editing.templates import TemplateEditor
from ecgreview.labels.classes import NAMES, class_of
from ecgreview.review import rhythm_edits
from ecgreview.review.questions.question import SUSPECTED_RHYTHMS, Question, Topic
from ecgreview.review.reconciling import RUNS
from ecgreview.review.rhythm_beats import complexes_of
from ecgreview.review.rhythm_edits import END_S, LONG_EPISODE_S
from ecgreview.review.rhythms import UNKNOWN, Rhythms
from ecgreview.rhythm.episodes import (
    ATRIAL,
    RHYTHM_NAMES,
    VENTRICULAR_FLUTTERS,
    short_name,
)
from ecgreview.rhythm.patterns import LEAST_IN_RUN

_RHYTHM_OF_KEY = {rhythm.key: symbol for symbol, rhythm in RHYTHMS.items() if rhythm.key}
_KEYS_TEXT = ", ".join(
    [*(f"{key} {short_name(symbol)}" for key, symbol in _RHYTHM_OF_KEY.items()), "O others"]
)
_LONGEST_DRAGGED_RUN_S = 1800


class RhythmEditor(TemplateEditor):
    def accept(self) -> None:
        if self._is_for_list(None):
            return
        if self._view.is_about_rhythm:
            self._confirm()
        elif suspected := self._suspected():
            self._confirm_suspicion(suspected)
        else:
            super().accept()

    def accept_selection(self) -> None:
        if self._view.is_about_rhythm:
            self.accept()
        else:
            super().accept_selection()

    def delete(self) -> None:
        if self._view.is_about_rhythm:
            self.label_rhythm(UNKNOWN)
        elif self._suspected():  # there is no such run, so all is as it is shown
            super().accept()
        else:
            super().delete()

    def label(self, symbol: str) -> None:
        view, asked = self._view, self._view.asked
        if view.is_about_rhythm:
            if symbol not in _RHYTHM_OF_KEY:
                raise EcgReviewError(f"Click a beat to label it. For the rhythm: {_KEYS_TEXT}.")
            self._warn_if_atrial(symbol)
            self.label_rhythm(self._ventricular_rhythm() if symbol == "V" else _RHYTHM_OF_KEY[symbol])
            return
        if symbol == "V" and self._is_over_run():
            self._label_run()
            return
        answers = asked and asked.topic is Topic.LABEL and view.selection.tolist() == [asked.focus]
        if asked and answers:
            self._warn_if_not_offered(asked, symbol)
        super().label(symbol)
        if answers:
            self._navigator.step_question(1)

    def label_rhythm(self, rhythm: str) -> None:
        if not self._view.span:
            raise EcgReviewError("Select a span first: drag on the paper, or press Ctrl+A for the page.")
        if self._view.is_about_rhythm and self._is_for_list(rhythm):
            return
        words = f"{RHYTHM_NAMES.get(rhythm, 'No rhythm named')} for {self._length_text()}."
        review, (start, stop), asked = self._review, self._view.span, self._view.asked
        recording = self._session.recording
        if asked and asked.episode and asked.is_about_end and rhythm != asked.rhythm:
            decision = rhythm_edits.deny_end(review, asked.episode, (start, stop), rhythm, recording)
        else:
            is_long = asked and asked.episode and stop - start >= LONG_EPISODE_S * review.fs
            open_end = round(END_S * review.fs) if is_long and rhythm not in (UNKNOWN, "N") else 0
            decision = rhythm_edits.label_rhythm(review, start, stop, rhythm, open_end, recording)
        self._session.decide(decision, words)
        self._go_on()

    def move_end(self, episode: tuple[int, int, str], end: int, target: int) -> None:
        which = "begins" if end == episode[0] else "ends"
        words = (
            f"{RHYTHM_NAMES.get(episode[2], episode[2])} now {which} at {self._view.time_text(target, 1)}."
        )
        self._session.decide(
            rhythm_edits.move_end(self._review, episode, end, target, self._session.recording), words
        )

    def _warn_if_not_offered(self, asked: Question, symbol: str) -> None:
        """A reader who presses one key again and again may not have noticed that the question has changed."""
        offered = self._session.queue.offered(asked) if self._session.queue else ()
        if offered and max(offered) < len(NAMES) and class_of(np.array(CODE[symbol])) not in offered:
            question = " or ".join(NAMES[number] for number in offered)
            words = f"Not done: the question is {question}. Press {symbol} again if it is {symbol}."
            self._session.second_press.require((symbol, asked.focus), words)

    def _warn_if_atrial(self, symbol: str) -> None:
        """On "flutter or fibrillation", a reader may well press F and mean the ventricles."""
        assert self._view.span
        name, (start, stop) = _RHYTHM_OF_KEY[symbol], self._view.span
        if name in ATRIAL and self._review.rhythms.named(*VENTRICULAR_FLUTTERS).covers(start, stop):
            words = f"Not done: {symbol} is {short_name(name)}. Press it again if you mean that."
            self._session.second_press.require((symbol, start), words)

    def _suspected(self) -> str | None:
        """Return the rhythm that the alert on the page asks about, unless the reader has edited its span."""
        view, review = self._view, self._review
        if not (view.asked and view.span == view.asked.span):
            return None
        last = review.done[-1] if review.done else None
        is_edited = (
            last and last.action != "accept" and last.start < view.span[1] and last.stop > view.span[0]
        )
        return None if is_edited else SUSPECTED_RHYTHMS.get(view.asked.alert)

    def _confirm_suspicion(self, rhythm: str) -> None:
        assert self._view.span
        span = Spans.one(*self._view.span)
        ((start, stop),) = span | self._review.rhythms.named(*RUNS).met_by(span)  # with what was seen of it
        decision = rhythm_edits.label_rhythm(self._review, start, stop, rhythm, 0, self._session.recording)
        self._session.decide(
            decision, f"{RHYTHM_NAMES[rhythm]} for {length_text((stop - start) / self._review.fs)}."
        )
        self._navigator.step_question(1)

    def _is_for_list(self, rhythm: str | None) -> bool:
        """Let the list that Down follows take an answer. Return whether it did."""
        span_list = self._navigator.span_list
        return span_list is not None and span_list.answered(rhythm)

    def _confirm(self) -> None:
        """Say that the rhythm in the span is as shown, or where none is shown, as the question suspects."""
        assert self._view.span
        if (episode := self._review.rhythms.at(self._view.span[0])) and episode[1] >= self._view.span[1]:
            self.label_rhythm(episode[2])
            return
        if (asked := self._view.asked) and asked.rhythm and not self._review.rhythms.at(asked.focus):
            self.label_rhythm(asked.rhythm)
            return
        span = Spans.one(*self._view.span)
        shown = self._review.rhythms.within(span).over(Rhythms({UNKNOWN: span}))
        self._session.decide(
            rhythm_edits.state_rhythms(self._review, shown), f"Confirmed {self._length_text()}."
        )
        self._go_on()

    def _ventricular_rhythm(self) -> str:
        assert self._view.span
        return rhythm_edits.ventricular_rhythm(self._review, self._session.recording, *self._view.span)

    def _is_over_run(self) -> bool:
        """Whether the reader has dragged over a run: one in sight, or a longer one that lacks some beats."""
        view, review = self._view, self._review
        if not view.span or view.span[1] - view.span[0] > _LONGEST_DRAGGED_RUN_S * review.fs:
            return False
        count = len(complexes_of(review, self._session.recording, *view.span))
        is_in_sight = view.shows_signal(view.span[0], view.span[1] - 1)
        return count >= LEAST_IN_RUN and (is_in_sight or count > len(review.beats(*view.span)))

    def _label_run(self) -> None:
        assert self._view.span
        decision = rhythm_edits.label_run(self._review, self._session.recording, *self._view.span)
        name = RHYTHM_NAMES[self._ventricular_rhythm()]
        self._session.decide(decision, f"{name} for {self._length_text()}.")
        self._view.select()

    def _length_text(self) -> str:
        assert self._view.span
        return length_text((self._view.span[1] - self._view.span[0]) / self._review.fs)

    def _go_on(self) -> None:
        asked, span_list = self._view.asked, self._navigator.span_list
        if (asked and asked.topic is Topic.RHYTHM) or (
            span_list and not span_list.shows_strips and self._view.question
        ):
            self._navigator.step_question(1)
        elif self._view.is_about_rhythm:
            self._view.select()
