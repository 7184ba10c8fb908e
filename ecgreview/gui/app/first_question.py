"""Where the demo begins: at a question on which the detectors disagree."""

from ecgreview.core.arrays import MATCH_S
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.model.session import Session
from ecgreview.gui.strip.lanes import marks_on
from ecgreview.review.questions.question import Question, Topic


def begin_at_disagreement(central: CentralWidget) -> None:
    """Go there when the analysis ends, unless the reader has begun elsewhere by then."""
    session = central.session

    def go() -> None:
        if session.is_analysing:
            return
        session.progressed.disconnect(go)
        if len(session.view.selection) or session.view.question:
            return
        if question := clearest_disagreement(session):
            central.navigator.show_question(question)
            if session.view.sheet:  # only the strip shows the detectors
                session.view.change(sheet_for=None)
        else:
            central.navigator.step_question(1)

    session.progressed.connect(go)


def clearest_disagreement(session: Session) -> Question | None:
    """Of the open questions about a mark that divides the detectors, return the one with the cleanest page.

    Beside clean beats, a newcomer sees both how agreement looks and how it ends.
    """
    if not session.analysis or not session.queue:
        return None
    reach, half, bad = MATCH_S * session.recording.fs, session.view.length // 2, session.analysis.bad_signal()

    def page_of(question: Question) -> tuple[int, int]:
        middle = sum(question.span) // 2
        return middle - half, middle + half

    def divides(question: Question) -> bool:
        found = marks_on(session, *page_of(question))[1].values()
        return len({bool((abs(marks - question.focus) <= reach).any()) for marks in found}) == 2

    divided = [own for own in session.queue.questions() if own.topic is Topic.BEAT and divides(own)]
    return min(divided, key=lambda own: bad.clipped(*page_of(own)).total, default=None)
