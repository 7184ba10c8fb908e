"""The report's strips: each kind of finding, each strip that the reader chose, and a look at every lead."""

from ecgreview.core import labels
from ecgreview.findings import kinds
from ecgreview.findings.checklist import looks_at
from ecgreview.findings.finding import Finding
from ecgreview.gui.report.layout import INK, SMALL, Block, heading, kept, paragraph
from ecgreview.gui.report.sections.captioned import (
    IN_A_ROW,
    caption,
    captioned_strip,
    channels_of,
    few_channels,
    row_of_strips,
)
from ecgreview.gui.report.sections.trend import trend_block
from ecgreview.gui.report.subject import Subject
from ecgreview.review.tracks.reading import READ_NOTES

_LEADS_A_PAGE = 12
_ONLY_IN_A_ROW = (kinds.BRADYCARDIA, kinds.TACHYCARDIA, *kinds.V_ECTOPY[1:], *kinds.S_ECTOPY[1:])
_KEY = (
    "True to scale when printed at 100%; the pulse is 1 mV. Above a strip: beat labels, RR intervals in ms, "
    "and a blue bar over the event. A bare letter is the machine's, an underlined one accepted, a boxed one "
    "corrected. ? marks doubt, a dotted ring a candidate that is not counted, and × a removed beat."
)
_SPIKES_KEY = " An arrow points at a pacing spike: A is atrial, V ventricular, and a red × did not capture."


def strips(subject: Subject) -> list[Block]:
    blocks, channels = _findings(subject), channels_of(subject.recording)
    for note in subject.review.notes:
        if note.code == labels.NOTE and note.text not in READ_NOTES:
            span = note.sample, note.sample + 1
            blocks += captioned_strip(subject, "Chosen by the reader", span, words=note.text, marked=span)
    if not blocks or channels != few_channels(subject.recording):
        at = _middle_of_longest_usable(subject)
        for first in range(0, len(channels), _LEADS_A_PAGE):
            some = channels[first : first + _LEADS_A_PAGE]
            blocks += captioned_strip(subject, "Sample of every lead", (at, at + 1), channels=some)
    key = _KEY + _SPIKES_KEY * bool(subject.summary.pacing.spikes)
    return [*heading("Strips"), *kept(paragraph(key, SMALL, colour=INK.quiet)), *blocks]


def _findings(subject: Subject) -> list[Block]:
    """The worst of each kind at full size, and a row of the next."""
    summary, blocks = subject.summary, []
    by_kind: dict[tuple[kinds.Kind, bool], dict[str, Finding]] = {}
    for finding in (finding for finding in summary.checklist if finding.kind not in kinds.MEASURED):
        by_kind.setdefault((finding.kind, finding.is_doubtful), {}).setdefault(finding.title, finding)
    for (kind, is_doubtful), worst in by_kind.items():
        longest = summary.printed[kind].worst
        if kind.rhythm and longest and any(map(longest.is_same_as, summary.checklist)) and not is_doubtful:
            continue  # it is shown as a run or a pause
        for finding in worst.values():
            blocks += _finding(subject, finding)
        if not is_doubtful and kind not in kinds.RATES:
            shown = {finding.span for finding in worst.values()}
            others = summary.printed[kind].where(slice(len(shown) + IN_A_ROW))
            blocks += _row(subject, [finding for finding in others if finding.span not in shown])
    for kind in _ONLY_IN_A_ROW:
        blocks += _row(subject, list(summary.printed[kind].where(slice(IN_A_ROW))))
    return blocks


def _finding(subject: Subject, finding: Finding) -> list[Block]:
    blocks, verdict = [], subject.verdict(finding)
    for start, stop, part in looks_at(subject.review, finding):
        title = f"{finding.title}: {finding.measure}" + (f", its {part}" if part else "")
        if part != "rate trend":
            at = {"end": finding.stop, "middle": start}.get(part, finding.start)
            is_cut = part == "end" and finding.stop >= subject.review.samples
            title += " (it outlasts the recording)" if is_cut else ""
            blocks += captioned_strip(subject, title, (start, stop), verdict, at=at, marked=finding.span)
        elif trend := trend_block(subject, (start, stop)):
            blocks += [*caption(subject, title, finding.start, verdict), trend]
    return blocks


def _row(subject: Subject, findings: list[Finding]) -> list[Block]:
    titles = (f"{f.title}: {f.measure}, at {subject.time(f.start)}, {subject.verdict(f)}" for f in findings)
    return row_of_strips(subject, list(zip(titles, (f.span for f in findings[:IN_A_ROW]), strict=False)))


def _middle_of_longest_usable(subject: Subject) -> int:
    usable = subject.review.covered - subject.judgement.unjudged
    return sum(max(usable, key=lambda span: span[1] - span[0], default=(0, 0))) // 2
