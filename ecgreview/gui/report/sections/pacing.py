"""The report's section on pacing: the shares of paced beats, and the pacemaker's faults."""

from ecgreview.core.wording import share
from ecgreview.findings import kinds
from ecgreview.gui.report.layout import Block, gap, heading, paragraph, small_print, table
from ecgreview.gui.report.sections.figures import EVENT_SHARES, EVENT_TITLES, event_row
from ecgreview.gui.report.subject import Subject
from ecgreview.review.pacing import Chambers

_TITLES = {
    Chambers.ATRIAL: "Atrial pacing",
    Chambers.VENTRICULAR: "Ventricular pacing",
    Chambers.DUAL: "Dual-chamber pacing",
    Chambers.NONE: "Not paced",
}


def section(subject: Subject) -> list[Block]:
    summary, review = subject.summary, subject.review
    pacing, printed = summary.pacing, summary.printed
    if not pacing.is_present:
        return []
    blocks, events, notes = heading("Pacing"), [], []
    if pacing.spikes:
        rows = [(title, pacing.beats[chambers]) for chambers, title in _TITLES.items()]
        cells = [(title, f"{count:,}", share(count, summary.whole.beats)) for title, count in rows]
        blocks += [*table(("Pacing", "Beats", "Share"), cells, (3, 1, 1)), gap(6)]
        events.append(event_row(subject, kinds.NO_CAPTURE.many, printed[kinds.NO_CAPTURE]))
        notes.append(
            "A beat labelled / or f counts as ventricular pacing even if no spike shows. "
            "Failure to capture: ventricular spikes in a row with no complex after them."
        )
        if doubtful := sum(finding.kind == kinds.NO_CAPTURE for finding in summary.doubtful):
            events.append((f"Doubtful {kinds.NO_CAPTURE.many.lower()}", f"{doubtful:,}"))
        if pacing.sought < review.samples:
            notes.append(
                f"Spikes were looked for in {share(pacing.sought, review.samples)} of the recording."
            )
    else:
        cause = "No spike is marked" if pacing.sought else "Spikes were not looked for"
        blocks += paragraph(
            f"{pacing.paced:,} of {summary.whole.beats:,} beats ({share(pacing.paced, summary.whole.beats)}) "
            f"are labelled paced. {cause}, so atrial pacing and capture were not judged."
        )
        blocks.append(gap(6))
    if pacing.pause_s:
        title = (
            "Other pauses in a paced patient" if len(printed[kinds.NO_CAPTURE]) else kinds.PACED_PAUSE.many
        )
        events.append(event_row(subject, title, printed[kinds.PACED_PAUSE]))
        notes.append(
            f"Pause in a paced patient: an RR interval of {pacing.pause_s:g} s or more that holds no "
            f"failure to capture. From {subject.clinic.pause_s:g} s it also counts among the pauses below."
        )
    if events:
        blocks += [*table(("Event", *EVENT_TITLES), events, EVENT_SHARES), *small_print(" ".join(notes))]
    return blocks
