"""The top of the report: whose it is, what was found, the conclusion and the signature."""

from ecgreview.core.clock import Clock, duration, has_date
from ecgreview.core.spans import Spans
from ecgreview.core.wording import counted, listed, share
from ecgreview.findings.details import details_of
from ecgreview.findings.opening import limits
from ecgreview.findings.pacing import LEAST_SPIKE_RATE_HZ
from ecgreview.findings.signing import is_same_name
from ecgreview.findings.verdicts import rejected_findings
from ecgreview.gui.report.layout import INK, SMALL, Block, gap, heading, paragraph, small_print, table
from ecgreview.gui.report.subject import Subject
from ecgreview.review.starting import origin_of


def title(subject: Subject) -> list[Block]:
    recording, details = subject.recording, details_of(subject.review)
    names = ", ".join(recording.channels[lead].name for lead in recording.leads) or "none"
    start = _start(subject.clock) if subject.clock else "Times count from the start"
    usable_s = subject.summary.whole.usable_s
    usable = f"{duration(usable_s)} ({share(round(usable_s * recording.fs), recording.samples)}) analysable"
    known = {
        "Patient": details.name,
        "Identifier": details.identifier,
        "Born": details.born,
        "Sex": details.sex,
    }
    patient = " · ".join(f"{what}: {words}" for what, words in known.items() if words)
    too_slow = f"At {recording.fs:g} Hz, pacing spikes may not show."
    is_amended = subject.signature and subject.earlier.last
    return [
        *_lines(subject.clinic.heading),
        gap(8 if subject.clinic.heading else 0),
        *paragraph(f"{'Amended ECG' if is_amended else 'ECG'} report: {recording.name}", 24, bold=True),
        *(paragraph(patient, bold=True) if patient else ()),
        *(_lines(f"Indication: {details.indication}") if details.indication else ()),
        *paragraph(f"{duration(recording.duration)} at {recording.fs:g} Hz, {usable}. {start}."),
        *paragraph(f"Leads: {names}"),
        *(paragraph(too_slow) if recording.fs < LEAST_SPIKE_RATE_HZ else ()),
        gap(4),
        *(line for warning in _warnings(subject) for line in paragraph(warning, bold=True, colour=INK.wrong)),
        *_since_signed(subject),
    ]


def _start(clock: Clock) -> str:
    date = f"{clock.began:%Y-%m-%d}" if has_date(clock.began) else "on an unknown date at"
    kind = " UTC; times are UTC, not the wearer's clock" if clock.is_utc else "; times are clock times"
    changes = "".join(f". The clock was set {change}" for change in clock.changes_text())
    if any(by < 0 for _, by in clock.changes):
        changes += "; the times that came twice are marked 1st and 2nd"
    return f"Began {date} {clock.began:%H:%M:%S}{kind}{changes}"


def opening(subject: Subject) -> list[Block]:
    details = details_of(subject.review)
    blocks, draft = heading("Summary"), subject.drafted_opening
    if not details.opening:
        return [*blocks, *_lines(draft)]
    blocks += _lines(details.opening)
    if details.is_outdated(draft):
        warning = (
            "The figures have changed since the reader wrote this summary, and it has not been checked again."
        )
        blocks += [gap(4), *paragraph(warning, bold=True, colour=INK.wrong)]
        for what, sentences in zip(("Then", "Now"), details.changes_to(draft), strict=True):
            blocks += paragraph(f"{what}: {' '.join(sentences)}", SMALL) if sentences else []
    if limited := limits(subject.summary):
        blocks += [gap(4), *paragraph(f"Limits of the figures: {' '.join(limited)}", SMALL)]
    return blocks


def findings(subject: Subject) -> list[Block]:
    summary = subject.summary
    rows = [(f.title, f.measure, subject.time(f.at), subject.verdict(f)) for f in summary.checklist]
    titles = ("Finding", "Measure", "At", "By a reader")
    blocks = [
        *heading("Findings"),
        *(table(titles, rows, (4, 2.6, 1.7, 1.5)) if rows else paragraph("None.")),
    ]
    if any(episode not in summary.checklist for episode in summary.episodes):
        blocks += small_print(
            "The worst of each kind. The tables below count all, also those that nobody checked."
        )
    if unlisted := len(summary.doubtful) - sum(finding.is_doubtful for finding in summary.checklist):
        blocks += paragraph(
            f"Not counted, and not checked: {counted(unlisted, 'doubtful finding')} in noise or lost signal. "
            "If true, none would be the longest pause or the worst run."
        )
    if rejected := rejected_findings(subject.review):
        length = duration(sum(finding.seconds for finding in rejected))
        blocks += small_print(
            f"Left out, as rejected by a reader: {counted(len(rejected), 'finding')}, {length} in all."
        )
    return blocks


def conclusion(subject: Subject) -> list[Block]:
    words, signature = details_of(subject.review).conclusion, subject.signature
    blocks = [*heading("Conclusion"), *_lines(words)] if words else []
    if signature:
        blocks += [gap(14), *paragraph(f"Signed for {signature.patient} {signature.words}.", bold=True)]
    return blocks


def _lines(words: str) -> list[Block]:
    return [block for line in words.splitlines() for block in paragraph(line)]


def _warnings(subject: Subject) -> list[str]:
    review, warnings = subject.review, [*subject.recording.source.warnings]
    if waiting := (Spans.one(0, review.samples) - review.covered).total:
        warnings.append(f"Incomplete: {share(waiting, review.samples)} has not been analysed yet.")
    if origin := origin_of(review):
        warnings.append(f"The beats and rhythms began as those of the annotation file {origin}.")
    if not any(decision.changes for decision in review.done) and not subject.signature:
        warnings.append("Not reviewed: no reader has checked these beats or their labels here.")
    return warnings


def _since_signed(subject: Subject) -> list[Block]:
    """Say how this report stands to the last that was signed."""
    earlier, signature = subject.earlier, subject.signature
    unknown = (
        small_print(f"Named as signed, but with no record of a signature: {listed(earlier.unknown)}.")
        if earlier.unknown
        else []
    )
    if not (last := earlier.last):
        return unknown
    where = ", which is no longer in this folder" if last.file in earlier.missing else ""
    which = f"the report that was signed {last.words} ({last.file}{where})"
    if not signature:
        since = earlier.changes(subject.review, subject.clinic) or (
            "Nothing has changed since."
            if last.basis and not subject.summary.unchecked
            else "The review is unchanged, but this release prints and checks more than the one before."
        )
        return [*paragraph(f"This is not {which}. {since}", bold=True, colour=INK.wrong), *unknown]
    lines = [
        f"Reason: {signature.reason}",
        "" if is_same_name(last.patient, signature.patient) else "The patient's name has been changed.",
        earlier.changes(subject.review, subject.clinic),
        *earlier.restated(subject.review, signature.findings),
    ]
    return [
        *paragraph(f"This replaces {which}.", bold=True),
        *_lines("\n".join(filter(None, lines))),
        *unknown,
    ]
