"""The findings that head a report, which a reader must see before signing it."""

from ecgreview.findings import kinds
from ecgreview.findings.finding import Finding, Findings
from ecgreview.findings.judging import Judgement
from ecgreview.review.review import Review
from ecgreview.rhythm.episodes import VENTRICULAR_FLUTTER, VENTRICULAR_FLUTTERS

LOOK_S = 8.0  # of a longer finding, this much must have been seen
MOST_EPISODES = 20  # of each rhythm are listed: the longest
_ONSET_S = 2.0  # shown before an episode


def checklist_of(judgement: Judgement) -> list[Finding]:
    """Return the worst findings of each kind, the gravest kind first."""
    printed = judgement.printed
    flutter, fibrillation, atrial_flutter = (
        printed[kind].where(slice(MOST_EPISODES)) for kind in kinds.EPISODES.values()
    )
    extremes = [printed[kind].worst for kind in (kinds.PAUSE, kinds.FASTEST, kinds.SLOWEST, kinds.STANDSTILL)]
    runs = _worst_runs(printed[kinds.V_RUN]) + _worst_runs(printed[kinds.S_RUN])
    return [*flutter, *filter(None, extremes), *runs, *fibrillation, *atrial_flutter]


def look_of(review: Review, finding: Finding) -> tuple[int, int]:
    """Return the span in which a finding is shown."""
    length = int(LOOK_S * review.fs)
    if not finding.kind.rhythm:
        return finding.start, min(finding.stop, finding.start + length)
    first = max(finding.start - round(_ONSET_S * review.fs), 0)
    return first, min(first + length, review.samples)


def is_seen(review: Review, finding: Finding) -> bool:
    """Whether a person has read it, or has confirmed LOOK_S of an episode."""
    if not (rhythm := finding.kind.rhythm):
        return review.read.covers(*look_of(review, finding))
    names = VENTRICULAR_FLUTTERS if rhythm == VENTRICULAR_FLUTTER else (rhythm,)
    confirmed = review.decided_rhythms.named(*names).clipped(finding.start, finding.stop).total
    return confirmed >= min(finding.stop - finding.start, int(LOOK_S * review.fs))


def _worst_runs(runs: Findings) -> list[Finding]:
    if not len(runs):
        return []
    fastest = int(runs.bpm.argmax())
    titles = {0: "Longest", fastest: "Fastest"} if fastest else {0: "Longest and fastest"}
    return [
        runs[row]._replace(title=runs.kind.worst.replace("Longest", word)) for row, word in titles.items()
    ]
