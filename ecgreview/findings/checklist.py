"""The findings that head a report, which a reader must see before signing it."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.findings.finding import Finding, Findings
from ecgreview.findings.judging import Judgement
from ecgreview.review.review import Review
from ecgreview.review.tracks.verdicts import Tick
from ecgreview.rhythm.episodes import ASYSTOLE, ATRIAL, GRAVE, VENTRICULAR_FLUTTER, short_name
from ecgreview.rhythm.patterns import YIELDING

# So many of each rhythm are listed: the longest.
MOST_EPISODES, FEW_EPISODES = {VENTRICULAR_FLUTTER: 20, **dict.fromkeys(ATRIAL, 5)}, 3
_WHOLE_S = 12.0  # the most that one look shows
_OUTSIDE_S, _INSIDE_S = 2.0, 4.5  # of an onset or an end
_SAME_RATE = 0.1
_AROUND_TREND = 0.25  # of the finding's length


class Look(NamedTuple):
    """A span in which a finding is shown."""

    start: int
    stop: int
    part: Literal["", "onset", "end", "rate trend", "middle"] = ""  # of one that is too long to be seen whole


def checklist_of(judgement: Judgement) -> list[Finding]:
    """Return the worst findings of each kind, the gravest kind first."""
    printed = judgement.printed
    pause, paced = (printed[kind].worst for kind in kinds.PAUSES)
    is_one = pause and paced and pause.is_same_as(paced)
    pauses = list(filter(None, [None if is_one else pause, paced, printed[kinds.NO_CAPTURE].worst]))
    if not len(printed[kinds.EPISODES[ASYSTOLE]]):  # or else it is listed as an episode
        pauses += filter(None, [printed[kinds.STANDSTILL].worst])
    measured = [*pauses, *_worst_runs(printed[kinds.V_RUN]), *_worst_runs(printed[kinds.S_RUN])]
    episodes = [
        episode
        for rhythm, kind in kinds.EPISODES.items()
        for episode in printed[kind].where(slice(MOST_EPISODES.get(rhythm, FEW_EPISODES)))
        if rhythm not in YIELDING and not any(map(episode.is_same_as, measured))
    ]
    grave = [episode for episode in episodes if episode.kind.rhythm in GRAVE]
    measured = [_named_too(finding, printed) for finding in measured]
    rest = [*episodes[len(grave) :], *_rates(printed, measured), *judgement.measures.checklist]
    return [*grave, *measured, *_decisive(judgement), *rest]


def _named_too(finding: Finding, printed: dict[kinds.Kind, Findings]) -> Finding:
    """Add its grave rhythm to the title of a pause or a run that stands for an episode."""
    for rhythm in set(kinds.ALSO.get(finding.kind, ())) & set(GRAVE) - {finding.kind.rhythm}:
        episodes = printed[kinds.EPISODES[rhythm]]
        near = episodes.where((episodes.start < finding.stop) & (episodes.stop > finding.start))
        if finding.kind != kinds.STANDSTILL and any(map(finding.is_same_as, near)):
            return finding._replace(title=f"{finding.title} ({short_name(rhythm)})")
    return finding


def _rates(printed: dict[kinds.Kind, Findings], listed: list[Finding]) -> list[Finding]:
    """Return the extreme sinus rates, and those of all rhythms where they show something else."""
    rates, stated = [], Spans.of(finding.span for finding in listed)
    for pair in ((kinds.SLOWEST_SINUS, kinds.SLOWEST), (kinds.FASTEST_SINUS, kinds.FASTEST)):
        sinus, rate = (printed[kind].worst for kind in pair)
        rates += [sinus] if sinus else []
        if (
            rate
            and not stated.overlaps(*rate.span)
            and not (sinus and abs(rate.bpm / sinus.bpm - 1) < _SAME_RATE)
        ):
            rates.append(rate)
    return rates


def looks_at(review: Review, finding: Finding) -> list[Look]:
    """Return what a reader sees of a finding: all of it, or else its onset, its end and its rate trend."""
    (start, stop), outside, inside = finding.span, round(_OUTSIDE_S * review.fs), round(_INSIDE_S * review.fs)
    if finding.kind in kinds.MEASURED:
        return [Look(max(finding.at - outside, 0), min(finding.at + outside, review.samples))]
    around = round(_AROUND_TREND * (stop - start))
    if finding.seconds <= _WHOLE_S:
        spare = min(outside, int(_WHOLE_S * review.fs - (stop - start)) // 2)
        margin = 0 if finding.kind in (*kinds.EVENTS, kinds.SYMPTOM) else max(spare, 0)
        looks = [Look(start - margin, stop + margin)]
    else:
        looks = [Look(start - outside, start + inside, "onset"), Look(stop - inside, stop + outside, "end")]
    if finding.seconds >= kinds.SUSTAINED_S:
        has_rate = len(review.beats(start, stop)) > kinds.RATE_INTERVALS
        middle = Look((start + stop) // 2 - outside, (start + stop) // 2 + inside, "middle")
        looks.append(Look(start - around, stop + around, "rate trend") if has_rate else middle)
    return [Look(max(look.start, 0), min(look.stop, review.samples), look.part) for look in looks]


def is_confirmed(finding: Finding, ticks: Collection[Tick]) -> bool:
    return not finding.is_doubtful and finding.tick in ticks


def _decisive(judgement: Judgement) -> list[Finding]:
    """Return the doubtful findings that would be the worst of their kind, or would add a rhythm."""
    printed = judgement.printed
    longest_pause = max(
        (found.worst.seconds for found in (printed[kinds.PAUSE], printed[kinds.STANDSTILL]) if found.worst),
        default=0,
    )

    def would_change(finding: Finding) -> bool:
        if finding.kind.rhythm == ASYSTOLE:
            return finding.seconds > longest_pause
        if finding.kind.rhythm:
            return not (worst := printed[finding.kind].worst) or finding.seconds > worst.seconds
        runs = printed[finding.kind]
        if finding.kind == kinds.NO_CAPTURE:
            return not len(runs) or finding.beats > runs.beats[0]
        return not len(runs) or finding.beats > runs.beats[0] or finding.bpm > runs.bpm.max()

    return [finding for finding in judgement.doubtful if would_change(finding)]


def _worst_runs(runs: Findings) -> list[Finding]:
    if not len(runs):
        return []
    fastest = int(runs.bpm.argmax())
    titles = {0: "Longest", fastest: "Fastest"} if fastest else {0: "Longest and fastest"}
    return [
        runs[row]._replace(title=runs.kind.worst.replace("Longest", word)) for row, word in titles.items()
    ]
