"""The findings that head a report, which a reader must see before signing it."""

from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.findings.finding import Finding, Findings
from ecgreview.findings.judging import Judgement
from ecgreview.review.review import Review
from ecgreview.rhythm.episodes import ASYSTOLE, ATRIAL, GRAVE, SVT, VENTRICULAR_FLUTTER, VENTRICULAR_FLUTTERS
from ecgreview.rhythm.patterns import PATTERNS, YIELDING

LOOK_S = 8.0  # of a longer finding, this much must have been seen
# So many of each rhythm are listed: the longest.
MOST_EPISODES, FEW_EPISODES = dict.fromkeys((VENTRICULAR_FLUTTER, *ATRIAL), 20), 3
_ONSET_S = 2.0  # shown before an episode


def checklist_of(judgement: Judgement) -> list[Finding]:
    """Return the worst findings of each kind, the gravest kind first."""
    printed = judgement.printed
    extremes = [printed[kind].worst for kind in (kinds.PAUSE, kinds.FASTEST, kinds.SLOWEST)]
    if not len(printed[kinds.EPISODES[ASYSTOLE]]):  # or else it is listed as an episode
        extremes.append(printed[kinds.STANDSTILL].worst)
    measured = [
        *filter(None, extremes),
        *_worst_runs(printed[kinds.V_RUN]),
        *_worst_runs(printed[kinds.S_RUN]),
    ]
    stated = Spans.of((f.start, f.stop) for f in measured if f.kind not in (kinds.FASTEST, kinds.SLOWEST))
    grave: list[Finding] = []
    others: list[Finding] = []
    for rhythm, kind in kinds.EPISODES.items():
        episodes = printed[kind].where(slice(MOST_EPISODES.get(rhythm, FEW_EPISODES)))
        if rhythm in (*PATTERNS, SVT):  # a short one is the pause or the run that is listed already
            is_long = episodes.stop - episodes.start > 2 * LOOK_S * episodes.fs
            episodes = episodes.where(is_long | ~stated.overlaps(episodes.start, episodes.stop))
        if rhythm not in YIELDING:
            (grave if rhythm in GRAVE else others).extend(episodes)
    return [*grave, *measured, *_decisive(judgement), *others]


def look_of(review: Review, finding: Finding) -> tuple[int, int]:
    """Return the span in which a finding is shown."""
    length = int(LOOK_S * review.fs)
    if not (finding.kind.rhythm or finding.is_doubtful):
        return finding.start, min(finding.stop, finding.start + length)
    first = max(finding.start - round(_ONSET_S * review.fs), 0)
    return first, min(first + length, review.samples)


def is_seen(review: Review, finding: Finding) -> bool:
    """Whether a person has read it, or has confirmed LOOK_S of an episode."""
    if finding.is_doubtful:
        return False
    if not (rhythm := finding.kind.rhythm):
        return review.read.covers(*look_of(review, finding))
    names = VENTRICULAR_FLUTTERS if rhythm == VENTRICULAR_FLUTTER else (rhythm,)
    confirmed = review.decided_rhythms.named(*names).clipped(finding.start, finding.stop).total
    return confirmed >= min(finding.stop - finding.start, int(LOOK_S * review.fs))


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
