"""The report's tables."""

import re
from functools import partial

import numpy as np

from ecgreview.core import labels
from ecgreview.core.clock import duration
from ecgreview.core.wording import counted, errors_text, share
from ecgreview.findings import kinds
from ecgreview.findings.finding import Findings
from ecgreview.findings.opening import pacing_text
from ecgreview.findings.signing import is_same_name
from ecgreview.findings.summary import NIGHT, Period
from ecgreview.findings.variability import LEAST_NN_IN_SEGMENT_S, LEAST_NN_S, LONGEST_NN_S, NN50_MS, SEGMENT_S
from ecgreview.gui.report.layout import Block, gap, heading, kept, paragraph, small_print, table
from ecgreview.gui.report.sections.trend import rate_trend
from ecgreview.gui.report.subject import Subject, figure
from ecgreview.rhythm.patterns import FAST_RUN_BPM

EVENT_TITLES, EVENT_SHARES = ("Count", "The worst", "At", "That one is"), (4, 0.9, 2.8, 1.7, 1.5)


def rates(subject: Subject) -> list[Block]:
    printed, clinic, whole = subject.summary.printed, subject.clinic, subject.summary.whole

    def extreme(kind: kinds.Kind) -> str:
        worst = printed[kind].worst
        return f"{worst.measure} at {subject.time(worst.start)}" if worst else "n/a"

    extremes = [
        (
            "Sinus rhythm, apart from pauses and ectopy",
            *map(extreme, (kinds.SLOWEST_SINUS, kinds.FASTEST_SINUS)),
        ),
        ("All rhythms", *map(extreme, (kinds.SLOWEST, kinds.FASTEST))),
    ]
    sustained = [
        event_row(subject, f"Bradycardia, under {clinic.slow_bpm:g} bpm", printed[kinds.BRADYCARDIA]),
        event_row(subject, f"Tachycardia, over {clinic.fast_bpm:g} bpm", printed[kinds.TACHYCARDIA]),
    ]
    return [
        *heading("Heart rate"),
        *kept(paragraph(f"{counted(whole.beats, 'beat')}, at a mean of {figure(whole.mean, ' bpm')}.")),
        *kept(rate_trend(subject)),
        gap(6, keep=True),
        *table((f"Over {kinds.RATE_INTERVALS} RR intervals", "Slowest", "Fastest"), extremes, (4.4, 3, 3)),
        gap(6),
        *table((f"For {kinds.SUSTAINED_S} s or more, in any rhythm", *EVENT_TITLES), sustained, EVENT_SHARES),
    ]


def day_and_night(subject: Subject) -> list[Block]:
    hours = {"Day": NIGHT[::-1], "Night": NIGHT}
    named = [
        (f"{name}, {hours[name][0]}–{hours[name][1]} h", period)
        for name, period in subject.summary.day_and_night.items()
    ]
    return [*heading("Day and night"), *_periods("", named)] if named else []


def event_row(subject: Subject, title: str, found: Findings) -> tuple[str, ...]:
    worst = found.worst
    about = (worst.measure, subject.time(worst.start), subject.verdict(worst)) if worst else ()
    return title, f"{len(found):,}", *about


def rhythms(subject: Subject) -> list[Block]:
    rows, fs = [], subject.recording.fs
    for kind in kinds.LISTED:
        if kind.rhythm and (longest := (found := subject.summary.printed[kind]).worst):
            seconds = float((found.stop - found.start).sum()) / fs
            rows.append(
                (kind.one, f"{len(found):,}", duration(seconds), longest.measure, subject.time(longest.start))
            )
    titles = ("Rhythm", "Episodes", "In all", "Longest", "At")
    return [*heading("Rhythms"), *table(titles, rows, (4, 1.2, 1.8, 1.8, 1.7))] if rows else []


def fibrillation(subject: Subject) -> list[Block]:
    found, fs = subject.summary.fibrillation, subject.recording.fs
    title = heading("Atrial fibrillation and flutter")
    if not (every := found.sustained | found.brief):
        return []
    rows = [
        (name, f"{len(spans):,}", duration(spans.total / fs), duration(max(spans.stops - spans.starts) / fs))
        if len(spans)
        else (name, "0")
        for name, spans in ((f"{kinds.SUSTAINED_S} s or more", found.sustained), ("Shorter", found.brief))
    ]
    summary = subject.summary
    burden = summary.fibrillation_burden(summary.whole)
    words = pacing_text(summary) + " " if summary.paced else ""
    if burden:
        words += f"Burden: {share(*burden)} of the {'other' if summary.paced else 'analysable'} time."
    else:
        words += "There may be more than these episodes, so no burden is given."
    words += f" Mean rate: {figure(found.bpm_inside, ' bpm')} in them"
    words += "." if np.isnan(found.bpm_outside) else f", and {found.bpm_outside:.0f} bpm outside."
    blocks = [*title, *kept(paragraph(words))]
    blocks += table(("Episodes", "Count", "In all", "Longest"), rows, (4, 1.2, 1.8, 1.8))
    blocks += small_print("Where one turns into the other, they count as one episode.")
    if len(hours := subject.summary.hours) > 1:
        by_hour = [
            (
                _hour_name(subject, hour),
                duration(every.clipped(hour.start, hour.stop).total / fs),
                share(*judged) if (judged := summary.fibrillation_burden(hour)) else "paced",
                *(
                    f"{np.count_nonzero((spans.starts >= hour.start) & (spans.starts < hour.stop)):,}"
                    for spans in (found.sustained, found.brief)
                ),
            )
            for hour in hours
            if every.overlaps(hour.start, hour.stop)
        ]
        titles = (
            "Hours with any",
            "In all",
            "Burden",
            f"Onsets: {kinds.SUSTAINED_S} s or more",
            "Onsets: shorter",
        )
        blocks += [gap(6), *table(titles, by_hour, (2, 1.6, 1.2, 2, 1.8))]
    return blocks


def beats(subject: Subject) -> list[Block]:
    rows = [
        (
            f"{labels.BEAT_NAMES.get(symbol, 'Other')} ({symbol})",
            f"{count:,}",
            share(count, subject.summary.whole.beats),
        )
        for symbol, count in subject.summary.labels.items()
    ]
    if not rows:
        return [*heading("Beats"), *paragraph("No beats were found.")]
    blocks = [*heading("Beats"), *table(("Label", "Beats", "Share"), rows, (3, 1, 1))]
    if wide := subject.summary.measures.wide_qrs:
        blocks += small_print(
            f"“Normal” says where a beat begins, not how it is conducted. {wide.title}: {wide.words}."
        )
    ranges = [
        (f"All {origin}", f"{found.beats:,}", found.words)
        for origin, found in subject.summary.ranges.items()
        if found.low < found.high
    ]
    if ranges:
        blocks += [gap(6), *table(("Ectopic beats", "Counted", "There may be"), ranges, (3, 1, 1))]
        blocks += small_print(
            "The range comes from the machine's doubt about the beats that no reader has seen. "
            "Where it is wide, the counts of couplets and runs are uncertain too."
        )
    return blocks


def episodes(subject: Subject) -> list[Block]:
    rows, row = [], partial(event_row, subject)
    for kind in (kinds.PAUSE, *kinds.V_ECTOPY, *kinds.S_ECTOPY):
        found = subject.summary.printed[kind]
        if kind in (kinds.V_RUN, kinds.S_RUN):
            is_fast = found.bpm >= FAST_RUN_BPM
            rows.append(row(f"{kind.many}, from {FAST_RUN_BPM} bpm", found.where(is_fast)))
            rows.append(row(f"{kind.many}, slower in the mean", found.where(~is_fast)))
        else:
            rows.append(row(kind.many, found))
        if kind == kinds.PAUSE and len(standstills := subject.summary.printed[kinds.STANDSTILL]):
            rows.append(row("Asystole with no beat before or after", standstills))
    return [
        *heading("Pauses and ectopy"),
        *table(("Event", *EVENT_TITLES), rows, EVENT_SHARES),
        *small_print(
            f"Pause: an RR interval of {subject.clinic.pause_s:g} s or more. Run: 3 or more ectopic beats "
            "in a row. Couplet: 2. Bigeminy, trigeminy: 3 or more, as every second or third beat; "
            "none of these is counted inside an episode of its own origin. Ventricular: "
            f"{', '.join(labels.VENTRICULAR)}. Supraventricular: {', '.join(labels.SUPRAVENTRICULAR)}. "
            "Nothing is measured across ventricular flutter or fibrillation, or across signal that is "
            "unreadable, lost, not analysed, or noisy on every lead and unread."
        ),
    ]


def variability(subject: Subject) -> list[Block]:
    found = subject.summary.variability
    if np.isnan(found.sdnn):
        words = f"Not given: it needs {LEAST_NN_S} s of NN intervals in sinus rhythm"
        there = (
            f"the recording has {counted(found.intervals, 'such interval')}"
            if found.intervals
            else "there are none"
        )
        return [*heading("Heart-rate variability"), *paragraph(f"{words}, and {there}.")]
    times = (figure(value, " ms") for value in (found.mean_nn, found.sdnn, found.sdann, found.rmssd))
    row = (f"{found.intervals:,}", *times, figure(found.pnn50, "%", 1))
    return [
        *heading("Heart-rate variability"),
        *table(("NN intervals", "Mean NN", "SDNN", "SDANN", "RMSSD", "pNN50"), [row], [1] * 6),
        *small_print(
            f"From {duration(found.seconds)} of sinus rhythm, "
            f"{share(found.seconds, subject.recording.duration)} of the recording. "
            f"NN: between two beats labelled {', '.join(labels.CONDUCTED)}, under {LONGEST_NN_S:g} s, "
            "not paced, and outside every episode of another rhythm. SDANN needs two whole "
            f"{SEGMENT_S // 60}-minute segments with {LEAST_NN_IN_SEGMENT_S} s of NN each. "
            f"RMSSD and pNN50 need {LEAST_NN_S} s of adjacent NN intervals. pNN50 counts the differences "
            f"between adjacent ones of more than {NN50_MS} ms, in either direction, and divides by the "
            "number of those differences, not of all NN intervals. "
            "Unlabelled ectopic beats inflate these figures."
        ),
    ]


def reading(subject: Subject) -> list[Block]:
    review, found = subject.review, subject.summary.authorship
    blocks = heading("Who read it")
    for name, read, decisions in subject.summary.readers:
        who = f"User “{name}”" if name else "Unnamed reader"
        blocks += paragraph(
            f"{who}: read {share(read, review.samples)} ({duration(read / review.fs)}), "
            f"{decisions:,} decision{'' if decisions == 1 else 's'}."
        )
    if (
        (signature := subject.signature)
        and review.reader
        and not is_same_name(signature.reader, review.reader)
    ):
        blocks += paragraph(f"{signature.reader} signed while working as the user “{review.reader}”.")
    if len(subject.summary.readers) != 1:
        blocks += paragraph(f"Read in all: {share(review.read.total, review.samples)} of the recording.")
    if review.unsure:
        blocks += paragraph(
            f"Marked “can't tell”: {counted(subject.summary.unsure_beats, 'beat')}, "
            f"in {duration(review.unsure.total / review.fs)}."
        )
    if subject.errors_left is not None:
        blocks += paragraph(
            f"The machine expects {errors_text(subject.errors_left)} in the beats and their labels."
        )
    titles = (
        "Still the machine's suggestion",
        "Given by group",
        "Accepted by a reader",
        "Corrected by a reader",
    )
    row = [f"{count:,} ({share(count, sum(found))})" if count else "0" for count in found]
    return [
        *(block._replace(keep=True) for block in (*blocks, gap(4))),
        *table(("", *titles), [("Labels", *row)], (0.7, 2.3, 2, 2, 2)),
        *small_print("A beat labelled by group need not have been seen. A span counts for its first reader."),
    ]


def hours(subject: Subject) -> list[Block]:
    named = [(_hour_name(subject, hour), hour) for hour in subject.summary.hours]
    if len(named) > 1:
        named.append(("Whole", subject.summary.whole))
    return [*heading("Hour by hour"), *_periods("Hour", named)]


def _hour_name(subject: Subject, period: Period) -> str:
    if subject.clock:
        return re.sub(r"(?<=:\d\d):\d\d", "", subject.time(period.start))  # without the seconds
    hour = round(period.start / subject.recording.fs / 3600)
    return f"{hour}–{hour + 1} h"


def _periods(title: str, named: list[tuple[str, Period]]) -> list[Block]:
    def row(name: str, period: Period) -> list[str]:
        counted = (kinds.PAUSE, kinds.V_COUPLET, kinds.V_RUN, kinds.S_RUN)
        pauses, couplets, v_runs, s_runs = (period.events[kind] for kind in counted)
        figures = (period.usable_s / 60, period.beats, period.slowest, period.mean, period.fastest, pauses)
        ectopy = (period.ventricular, couplets, v_runs, period.supraventricular, s_runs)
        return [name, *map(figure, (*figures, *ectopy))]

    titles = (title, "Analysable\nminutes", "Beats", "Min\nbpm", "Mean\nbpm", "Max\nbpm", "Pauses")
    ectopic = ("Ventr.\nbeats", "Ventr.\ncouplets", "Ventr.\nruns", "Suprav.\nbeats", "Suprav.\nruns")
    shares = (1.9, 1.3, 1.2, 0.8, 0.8, 0.8, 1, 1.15, 1.1, 1, 1.15, 1)
    return table((*titles, *ectopic), [row(*each) for each in named], shares)
