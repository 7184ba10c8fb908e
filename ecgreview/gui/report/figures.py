"""The report's tables."""

from ecgreview.core import labels
from ecgreview.core.spans import Spans
from ecgreview.export.summary import LEAST_NN_IN_SEGMENT_S, SEGMENT_S, Period, Summary
from ecgreview.gui.report.layout import INK, Block, gap, heading, paragraph, small_print, table
from ecgreview.gui.report.subject import Subject, duration, figure, share
from ecgreview.gui.widgets.wording import errors_text
from ecgreview.review import events

_RATES = (events.SLOWEST, events.FASTEST)


def title(subject: Subject, summary: Summary) -> list[Block]:
    recording, review, began = subject.recording, subject.review, subject.recording.source.start_time
    names = ", ".join(recording.channels[lead].name for lead in recording.leads) or "none"
    start = (
        f"Began {began:%Y-%m-%d %H:%M:%S}; times are clock times" if began else "Times count from the start"
    )
    usable = share(recording.samples - subject.breaks.clipped(0, recording.samples).total, recording.samples)
    waiting = (Spans.one(0, review.samples) - review.covered).total
    warnings = [*recording.source.warnings]
    if waiting:
        warnings.append(f"Incomplete: {share(waiting, review.samples)} has not been analysed yet.")
    if not review.done:
        warnings.append("Not reviewed: no reader has checked these beats or their labels.")
    elif summary.authorship.machine:
        unchecked = share(summary.authorship.machine, summary.whole.beats)
        warnings.append(f"Partly reviewed: {unchecked} of the labels are still the machine's suggestions.")
    if subject.errors_left is not None and summary.authorship.machine + summary.authorship.grouped:
        warnings.append(f"By the machine's estimate, {errors_text(subject.errors_left)} in beats and labels.")
    return [
        *paragraph(f"ECG report: {recording.name}", 24, bold=True),
        *paragraph(f"{duration(recording.duration)} at {recording.fs:g} Hz, {usable} usable. {start}."),
        *paragraph(f"Leads: {names}"),
        gap(4),
        *(line for warning in warnings for line in paragraph(warning, bold=True, colour=INK.wrong)),
    ]


def rates(subject: Subject, summary: Summary) -> list[Block]:
    slowest, fastest = (
        f"{event.measure} at {subject.time(event.start)}" if event else "n/a"
        for event in (summary.events[kind].worst for kind in _RATES)
    )
    row = (f"{summary.whole.beats:,}", slowest, figure(summary.whole.mean, " bpm"), fastest)
    over = f"over {events.RATE_INTERVALS} RR intervals"
    titles = ("Beats", f"Minimum, {over}", "Mean", f"Maximum, {over}")
    return [*heading("Heart rate"), *table(titles, [row], (1, 3, 1.6, 3))]


def beats(summary: Summary) -> list[Block]:
    rows = [
        (
            f"{labels.BEAT_NAMES.get(symbol, 'Other')} ({symbol})",
            f"{count:,}",
            share(count, summary.whole.beats),
        )
        for symbol, count in summary.labels.items()
    ]
    body = table(("Label", "Beats", "Share"), rows, (3, 1, 1)) if rows else paragraph("No beats were found.")
    return [*heading("Beats"), *body]


def episodes(subject: Subject, summary: Summary) -> list[Block]:
    rows = []
    for kind, own in summary.events.items():
        if kind not in _RATES:
            worst = (own[0].measure, subject.time(own[0].start)) if len(own) else ()
            rows.append((kind.many, f"{len(own):,}", *worst))
    return [
        *heading("Pauses and ectopy"),
        *table(("Event", "Count", "Worst", "At"), rows, (3, 1, 2.6, 1.7)),
        *small_print(
            f"Pause: an RR interval of {events.PAUSE_S:g} s or more. Run: 3 or more ectopic beats in a row, "
            "at any rate. Couplet: 2. Bigeminy: 3 or more that alternate with other beats. Ventricular: "
            f"{', '.join(events.VENTRICULAR)}. Supraventricular: {', '.join(events.SUPRAVENTRICULAR)}. "
            "Nothing is measured across unusable signal (unreadable, lost on every lead, or not analysed)."
        ),
    ]


def variability(summary: Summary) -> list[Block]:
    own = summary.variability
    times = (figure(value, " ms") for value in (own.mean_nn, own.sdnn, own.sdann, own.rmssd))
    row = (f"{own.intervals:,}", *times, figure(own.pnn50, "%", 1))
    return [
        *heading("Heart-rate variability"),
        *table(("NN intervals", "Mean NN", "SDNN", "SDANN", "RMSSD", "pNN50"), [row], [1] * 6),
        *small_print(
            f"NN: between two beats labelled {', '.join(labels.CONDUCTED)}, without pauses. "
            "SDANN needs two whole "
            f"{SEGMENT_S // 60}-minute segments with {LEAST_NN_IN_SEGMENT_S} s of NN each. "
            "These figures hold for sinus rhythm only, and unlabelled ectopic beats inflate them."
        ),
    ]


def reading(subject: Subject, summary: Summary) -> list[Block]:
    review, own = subject.review, summary.authorship
    blocks = heading("Who read it")
    for name, read, decisions in summary.readers:
        blocks += paragraph(
            f"{name or 'Unnamed reader'}: read {share(read, review.samples)} ({duration(read / review.fs)}), "
            f"{decisions:,} decision{'' if decisions == 1 else 's'}."
        )
    if len(summary.readers) != 1:
        blocks += paragraph(f"Read in all: {share(review.read.total, review.samples)} of the recording.")
    titles = (
        "Still the machine's suggestion",
        "Given by group",
        "Accepted by a reader",
        "Corrected by a reader",
    )
    row = [f"{count:,} ({share(count, sum(own))})" if count else "0" for count in own]
    return [
        *(block._replace(keep=True) for block in (*blocks, gap(4))),
        *table(("", *titles), [("Labels", *row)], (0.7, 2.3, 2, 2, 2)),
        *small_print("A beat labelled by group need not have been seen. A span counts for its first reader."),
    ]


def hours(subject: Subject, summary: Summary) -> list[Block]:
    def row(name: str, period: Period) -> list[str]:
        counted = (events.PAUSE, events.V_COUPLET, events.V_RUN, events.S_RUN)
        pauses, couplets, v_runs, s_runs = (period.events[kind] for kind in counted)
        figures = (period.usable_s / 60, period.beats, period.slowest, period.mean, period.fastest, pauses)
        ectopy = (period.ventricular, couplets, v_runs, period.supraventricular, s_runs)
        return [name, *map(figure, (*figures, *ectopy))]

    def name(period: Period) -> str:
        if subject.recording.source.start_time:
            return subject.time(period.start)[:-3]
        hour = round(period.start / subject.recording.fs / 3600)
        return f"{hour}–{hour + 1} h"

    titles = ("Hour", "Usable\nminutes", "Beats", "Min\nbpm", "Mean\nbpm", "Max\nbpm", "Pauses")
    ectopic = ("Ventr.\nbeats", "Ventr.\ncouplets", "Ventr.\nruns", "Suprav.\nbeats", "Suprav.\nruns")
    rows = [row(name(hour), hour) for hour in summary.hours]
    if len(rows) > 1:
        rows.append(row("Whole", summary.whole))
    shares = (1.6, 1, 1.3, 0.8, 0.8, 0.8, 1, 1.15, 1.1, 1, 1.15, 1)
    return [*heading("Hour by hour"), *table((*titles, *ectopic), rows, shares)]
