"""The report's tables."""

from ecgreview.core import labels
from ecgreview.core.clock import duration
from ecgreview.findings import kinds
from ecgreview.findings.checklist import is_seen
from ecgreview.findings.finding import Findings
from ecgreview.findings.summary import Period
from ecgreview.findings.variability import LEAST_NN_IN_SEGMENT_S, SEGMENT_S
from ecgreview.gui.report.layout import Block, gap, heading, kept, paragraph, small_print, table
from ecgreview.gui.report.subject import Subject, figure, seen_text, share
from ecgreview.rhythm.episodes import ATRIAL
from ecgreview.rhythm.patterns import FAST_RUN_BPM

_RATES = (kinds.SLOWEST, kinds.FASTEST)


def rates(subject: Subject) -> list[Block]:
    slowest, fastest = (
        f"{event.measure} at {subject.time(event.start)}" if event else "n/a"
        for event in (subject.summary.printed[kind].worst for kind in _RATES)
    )
    row = (f"{subject.summary.whole.beats:,}", slowest, figure(subject.summary.whole.mean, " bpm"), fastest)
    over = f"over {kinds.RATE_INTERVALS} RR intervals"
    titles = ("Beats", f"Minimum, {over}", "Mean", f"Maximum, {over}")
    return [*heading("Heart rate"), *table(titles, [row], (1, 3, 1.6, 3))]


def rhythms(subject: Subject) -> list[Block]:
    rows, fs = [], subject.recording.fs
    for kind in kinds.EPISODES.values():
        if longest := (found := subject.summary.printed[kind]).worst:
            seconds = float((found.stop - found.start).sum()) / fs
            rows.append(
                (kind.one, f"{len(found):,}", duration(seconds), longest.measure, subject.time(longest.start))
            )
    titles = ("Rhythm", "Episodes", "In all", "Longest", "At")
    return [*heading("Rhythms"), *table(titles, rows, (4, 1.2, 1.8, 1.8, 1.7))] if rows else []


def fibrillation(subject: Subject) -> list[Block]:
    found, fs = subject.summary.fibrillation, subject.recording.fs
    lengths = [
        episode.stop - episode.start for episode in subject.summary.episodes if episode.kind.rhythm in ATRIAL
    ]
    if not lengths:
        return [*heading("Atrial fibrillation and flutter"), *paragraph("None is marked.")]
    spans = subject.review.rhythms.named(*ATRIAL)
    burden = share((spans - subject.judgement.unjudged).total, round(subject.summary.whole.usable_s * fs))
    row = (f"{len(lengths):,}", duration(found.seconds), burden, duration(max(lengths) / fs))
    titles = (
        "Episodes",
        "In all",
        "Burden, of the\nanalysable time",
        "Longest",
        "Mean rate\nin them",
        "Mean rate\noutside",
    )
    rates = figure(found.bpm_inside, " bpm"), figure(found.bpm_outside, " bpm")
    return [*heading("Atrial fibrillation and flutter"), *table(titles, [(*row, *rates)], [1] * 6)]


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
    judged = subject.summary.series.label[~subject.judgement.unjudged.holding(subject.summary.series.sample)]
    ventricular, supraventricular = (
        share(int(labels.is_one_of(judged, symbols).sum()), len(judged))
        for symbols in (kinds.VENTRICULAR, kinds.SUPRAVENTRICULAR)
    )
    burden = f"Burden in the analysable time: ventricular {ventricular}, supraventricular {supraventricular}."
    return [*heading("Beats"), *kept(paragraph(burden)), *table(("Label", "Beats", "Share"), rows, (3, 1, 1))]


def episodes(subject: Subject) -> list[Block]:
    def row(title: str, found: Findings) -> tuple[str, ...]:
        worst = found.worst
        about = (
            (worst.measure, subject.time(worst.start), seen_text(is_seen(subject.review, worst)))
            if worst
            else ()
        )
        return (title, f"{len(found):,}", *about)

    rows = []
    for kind in kinds.EVENTS:
        found = subject.summary.printed[kind]
        if kind in (kinds.V_RUN, kinds.S_RUN):
            is_fast = found.bpm >= FAST_RUN_BPM
            rows.append(row(f"{kind.many}, from {FAST_RUN_BPM} bpm", found.where(is_fast)))
            rows.append(row(f"{kind.many}, slower", found.where(~is_fast)))
        elif kind not in _RATES:
            rows.append(row(kind.many, found))
        if kind == kinds.PAUSE and len(standstills := subject.summary.printed[kinds.STANDSTILL]):
            rows.append(row("Asystole with no beat before or after", standstills))
    return [
        *heading("Pauses and ectopy"),
        *table(("Event", "Count", "Worst", "At", "By a reader"), rows, (4, 0.9, 2.6, 1.7, 1.5)),
        *small_print(
            f"Pause: an RR interval of {kinds.PAUSE_S:g} s or more. Run: 3 or more ectopic beats in a row. "
            "Couplet: 2. Bigeminy, trigeminy: 3 or more, as every second or third beat. Ventricular: "
            f"{', '.join(kinds.VENTRICULAR)}. Supraventricular: {', '.join(kinds.SUPRAVENTRICULAR)}. "
            "Nothing is measured across ventricular flutter or fibrillation, or across signal that is "
            "unreadable, lost, not analysed, or noisy on every lead and unread."
        ),
    ]


def variability(subject: Subject) -> list[Block]:
    found = subject.summary.variability
    times = (figure(value, " ms") for value in (found.mean_nn, found.sdnn, found.sdann, found.rmssd))
    row = (f"{found.intervals:,}", *times, figure(found.pnn50, "%", 1))
    return [
        *heading("Heart-rate variability"),
        *table(("NN intervals", "Mean NN", "SDNN", "SDANN", "RMSSD", "pNN50"), [row], [1] * 6),
        *small_print(
            f"From {duration(found.seconds)} of sinus rhythm, "
            f"{share(found.seconds, subject.recording.duration)} of the recording. "
            f"NN: between two beats labelled {', '.join(labels.CONDUCTED)}, without pauses and outside every "
            "episode of another rhythm. "
            "SDANN needs two whole "
            f"{SEGMENT_S // 60}-minute segments with {LEAST_NN_IN_SEGMENT_S} s of NN each. "
            "Unlabelled ectopic beats inflate these figures."
        ),
    ]


def reading(subject: Subject) -> list[Block]:
    review, found = subject.review, subject.summary.authorship
    blocks = heading("Who read it")
    for name, read, decisions in subject.summary.readers:
        blocks += paragraph(
            f"{name or 'Unnamed reader'}: read {share(read, review.samples)} ({duration(read / review.fs)}), "
            f"{decisions:,} decision{'' if decisions == 1 else 's'}."
        )
    if len(subject.summary.readers) != 1:
        blocks += paragraph(f"Read in all: {share(review.read.total, review.samples)} of the recording.")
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
    def row(name: str, period: Period) -> list[str]:
        counted = (kinds.PAUSE, kinds.V_COUPLET, kinds.V_RUN, kinds.S_RUN)
        pauses, couplets, v_runs, s_runs = (period.events[kind] for kind in counted)
        figures = (period.usable_s / 60, period.beats, period.slowest, period.mean, period.fastest, pauses)
        ectopy = (period.ventricular, couplets, v_runs, period.supraventricular, s_runs)
        return [name, *map(figure, (*figures, *ectopy))]

    def name(period: Period) -> str:
        if subject.began:
            return subject.time(period.start)[:-3]
        hour = round(period.start / subject.recording.fs / 3600)
        return f"{hour}–{hour + 1} h"

    titles = ("Hour", "Analysable\nminutes", "Beats", "Min\nbpm", "Mean\nbpm", "Max\nbpm", "Pauses")
    ectopic = ("Ventr.\nbeats", "Ventr.\ncouplets", "Ventr.\nruns", "Suprav.\nbeats", "Suprav.\nruns")
    rows = [row(name(hour), hour) for hour in subject.summary.hours]
    if len(rows) > 1:
        rows.append(row("Whole", subject.summary.whole))
    shares = (1.5, 1.3, 1.2, 0.8, 0.8, 0.8, 1, 1.15, 1.1, 1, 1.15, 1)
    return [*heading("Hour by hour"), *table((*titles, *ectopic), rows, shares)]
