"""The report's strips: each finding, each strip that the reader chose, and a look at every lead."""

import math

from ecgreview.core import labels
from ecgreview.core.clock import format_time
from ecgreview.core.recording import Kind, Recording
from ecgreview.findings import kinds
from ecgreview.findings.checklist import is_seen, look_of
from ecgreview.gui.model.view import STANDARD_SPEED
from ecgreview.gui.report.fitting import fit
from ecgreview.gui.report.layout import INK, MM, SMALL, WIDTH, Block, gap, heading, kept, paragraph
from ecgreview.gui.report.strip import NAMES_WIDTH, scale_text, strip_block
from ecgreview.gui.report.subject import Subject
from ecgreview.review.starting import READ_NOTES

_LINE_S = (WIDTH - NAMES_WIDTH) / MM / STANDARD_SPEED
_CONTEXT_S, _MOST_LINES = 0.4, 2
_FEW_LEADS, _LEADS_A_PAGE = 3, 12
_TELLING_LEADS = ("ii", "v1", "v5")
_KEY = (
    "True to scale when printed at 100%; the pulse is 1 mV. Above a strip: beat labels, RR intervals in ms, "
    "and a blue bar over the event. A bare letter is the machine's, an underlined one accepted, a boxed one "
    "corrected. ? marks doubt, a dotted ring a candidate that is not counted, and × a removed beat."
)


def strips(subject: Subject) -> list[Block]:
    recording, channels = subject.recording, _channels(subject.recording)
    few = sorted(
        sorted(channels, key=lambda c: recording.channels[c].name.lower() not in _TELLING_LEADS)[:_FEW_LEADS]
    )
    blocks = []
    for finding in subject.summary.checklist:
        is_first = finding is next(
            other for other in subject.summary.checklist if other.title == finding.title
        )
        if is_first:  # of the episodes of a rhythm, the longest
            span = (
                (
                    onset := look_of(subject.review, finding)[0],
                    onset + recording.samples_in(_LINE_S - 2.1 * _CONTEXT_S),
                )
                if finding.kind.rhythm
                else (finding.start, finding.stop)
            )
            title = f"{finding.title}: {'onset of ' if finding.kind.rhythm else ''}{finding.measure}"
            blocks += _example(
                subject,
                title,
                span,
                few,
                is_seen=is_seen(subject.review, finding),
                is_marked=not finding.kind.rhythm,
                at=finding.start,
            )
    for kind in (kinds.V_COUPLET, kinds.V_BIGEMINY, kinds.S_COUPLET, kinds.S_BIGEMINY):
        if event := subject.summary.printed[kind].worst:
            span = (
                event.start,
                min(event.stop, event.start + recording.samples_in(_LINE_S - 2.1 * _CONTEXT_S)),
            )
            blocks += _example(
                subject, f"{kind.worst}: {event.measure}", span, few, is_seen=is_seen(subject.review, event)
            )
    for note in subject.review.notes:
        if note.code == labels.NOTE and note.text not in READ_NOTES:
            blocks += _example(
                subject, "Chosen by the reader", (note.sample, note.sample + 1), few, note.text
            )
    if not blocks or len(channels) > len(few):
        at = _middle_of_longest_usable(subject)
        for first in range(0, len(channels), _LEADS_A_PAGE):
            some = channels[first : first + _LEADS_A_PAGE]
            blocks += _example(subject, "Sample of every lead", (at, at + 1), some, is_marked=False)
    return [*heading("Strips"), *kept(paragraph(_KEY, SMALL, colour=INK.quiet)), *blocks]


def _channels(recording: Recording) -> list[int]:
    return list(recording.leads or recording.of_kind(Kind.PRESSURE) or range(len(recording.channels)))


def _middle_of_longest_usable(subject: Subject) -> int:
    usable = subject.review.covered - subject.judgement.unjudged
    return sum(max(usable, key=lambda span: span[1] - span[0], default=(0, 0))) // 2


def _example(
    subject: Subject,
    title: str,
    span: tuple[int, int],
    channels: list[int],
    words: str = "",
    is_marked: bool = True,
    is_seen: bool | None = None,
    at: int | None = None,
) -> list[Block]:
    """The caption and strips of one example. A long event continues on further lines."""
    recording, (start, stop) = subject.recording, span
    line, context = recording.samples_in(_LINE_S), recording.samples_in(_CONTEXT_S)
    needed = math.ceil((stop - start + 2 * context) / line)
    length = line * min(needed, _MOST_LINES)
    first = start - context if needed > _MOST_LINES else (start + stop - length) // 2
    first = max(min(first, recording.samples - length), 0)
    last = min(first + length, recording.samples)
    fitted = fit(recording, (first, last), channels, display=subject.display)
    lines = [(begin, min(begin + line, last)) for begin in range(first, last, line)]
    start = start if at is None else at
    facts = [f"At {subject.time(start)}", scale_text(fitted, subject.display)]
    if subject.began:
        facts[0] += f" ({format_time(start / recording.fs)} from the start)"
    if needed > _MOST_LINES:
        facts.append(f"the first {length / recording.fs:.0f} s are shown")
    if is_seen is not None:
        facts.append("seen by a reader" if is_seen else "not checked by a reader")
    caption = [gap(12), *paragraph(title, bold=True), *(paragraph(words) if words else ())]
    caption += paragraph(" · ".join(facts), SMALL, colour=INK.quiet)
    marked = span if is_marked else None
    return [*kept(caption), *(strip_block(subject, line_span, fitted, marked=marked) for line_span in lines)]
