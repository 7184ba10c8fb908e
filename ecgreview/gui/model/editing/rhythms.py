"""Extends the editor so that one key answers a question about a label or a rhythm, or settles an episode."""

from ecgreview.core.clock import length_text
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.spans import Spans
from ecgreview.gui.model.editing.templates import TemplateEditor
from ecgreview.review import answering
from ecgreview.review.questions.question import Topic
from ecgreview.review.rhythms import UNKNOWN, Rhythms
from ecgreview.rhythm.episodes import FIBRILLATION, RHYTHM_NAMES

_RHYTHM_OF_KEY = {"A": FIBRILLATION, "N": "N"}


class RhythmEditor(TemplateEditor):
    def accept(self) -> None:
        if self._view.is_about_rhythm:
            self._confirm()
        else:
            super().accept()

    def accept_selection(self) -> None:
        if self._view.is_about_rhythm:
            self._confirm()
        else:
            super().accept_selection()

    def delete(self) -> None:
        if self._view.is_about_rhythm:
            self.label_rhythm(UNKNOWN)
        elif len(self._view.selection) or not (
            self._navigator.span_list and self._navigator.span_list.rejected()
        ):
            super().delete()

    def label(self, symbol: str) -> None:
        view, asked = self._view, self._view.asked
        if view.is_about_rhythm:
            if symbol not in _RHYTHM_OF_KEY:
                raise EcgReviewError(
                    "A says fibrillation, N sinus rhythm, Del neither. Click a beat to label it."
                )
            self.label_rhythm(_RHYTHM_OF_KEY[symbol])
            return
        answers = asked and asked.topic is Topic.LABEL and view.selection.tolist() == [asked.focus]
        super().label(symbol)
        if answers:
            self._navigator.step_question(1)

    def label_rhythm(self, rhythm: str) -> None:
        if not self._view.span:
            raise EcgReviewError("Select a span first: drag on the paper, or press Ctrl+A for the page.")
        words = f"{RHYTHM_NAMES.get(rhythm, 'No rhythm named')} for {self._length_text()}."
        self._session.decide(answering.label_rhythm(self._review, *self._view.span, rhythm), words)
        self._go_on()

    def move_end(self, episode: tuple[int, int, str], end: int, target: int) -> None:
        which = "begins" if end == episode[0] else "ends"
        words = (
            f"{RHYTHM_NAMES.get(episode[2], episode[2])} now {which} at {self._view.time_text(target, 1)}."
        )
        self._session.decide(answering.move_end(self._review, episode, end, target), words)

    def _confirm(self) -> None:
        """Say that the rhythm in the span is as shown. Where none is shown, there is no fibrillation."""
        assert self._view.span
        span = Spans.one(*self._view.span)
        shown = self._review.rhythms.within(span).over(Rhythms({UNKNOWN: span}))
        self._session.decide(
            answering.state_rhythms(self._review, shown), f"Confirmed {self._length_text()}."
        )
        self._go_on()

    def _length_text(self) -> str:
        assert self._view.span
        return length_text((self._view.span[1] - self._view.span[0]) / self._review.fs)

    def _go_on(self) -> None:
        asked = self._view.asked
        if (asked and asked.topic is Topic.RHYTHM) or (self._navigator.span_list and self._view.question):
            self._navigator.step_question(1)
        elif self._view.is_about_rhythm:
            self._view.select()
