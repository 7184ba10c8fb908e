"""Writes DATASHEET.txt, which tells whoever trains on a subset how it was made."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from ecgreview.core.files import write_bytes
from ecgreview.core.version import VERSION
from ecgreview.core.wording import counted
from ecgreview.export.subset.plan import SubsetPlan
from ecgreview.export.subset.splits import SPLITS
from ecgreview.export.subset.strip_choice import STRATEGIES
from ecgreview.export.subset.team import DISPUTED, UNREAD, Team


@dataclass
class Tally:
    """What was written."""

    counts: dict[str, Counter[str]] = field(
        default_factory=lambda: defaultdict(Counter)
    )  # by class and split
    sources: Counter[str] = field(default_factory=Counter)  # strips, by a description of their recording
    unread: int = 0


def write_datasheet(folder: Path, plan: SubsetPlan, team: Team | None, tally: Tally) -> None:
    strips = len(list(plan))
    patients = (
        "A table named the patients" if plan.knows_patients else "Each recording counts as its own patient"
    )
    lines = [
        f"A labelled ECG subset, written by ecgreview {VERSION}",
        "",
        "HOW IT WAS LABELLED",
        "The readers began from a machine's proposals, and accepted or corrected them. So an error of the",
        "machine that every reader overlooked is in the labels, and the readers agree more than they",
        "would unaided.",
        *(
            [f"Nobody has finished {counted(tally.unread, 'strip')}, whose labels are the machine's."]
            * bool(tally.unread)
        ),
        *(
            _team_lines(team)
            if team
            else ["One review of each recording was exported, so no agreement is known."]
        ),
        "",
        "SAMPLING",
        f"{counted(strips, 'strip')} were planned with seed {plan.seed}: "
        f"{STRATEGIES.get(plan.strategy, plan.strategy)}.",
        f"{patients}, and no patient is in two splits.",
        "",
        "COUNTS",
        f"{'':50}" + "".join(f"{split:>12}" for split in SPLITS),
        *(
            f"{name:50}" + "".join(f"{round(own[s]):>12}" for s in SPLITS)
            for name, own in sorted(tally.counts.items())
        ),
        "",
        "SOURCES",
        *(f"{source}: {counted(count, 'strip')}" for source, count in tally.sources.items()),
    ]
    write_bytes(folder / "DATASHEET.txt", "".join(f"{line}\n" for line in lines).encode())


def _team_lines(team: Team) -> list[str]:
    stages = Counter(team.stages())
    judged = [own.reader for strip in team.adjudicated if (own := team.adjudication(strip))]
    return [
        f"The readers were {', '.join(team.readers)}.",
        f"Strips that were adjudicated: {len(judged):,}"
        + (f", by {', '.join(sorted(set(judged)))}." if judged else "."),
        f"Strips still disputed, and so left out: {stages[DISPUTED]:,}.",
        f"Strips not read by all their readers: {stages[UNREAD]:,}.",
        "",
        "AGREEMENT BEFORE ADJUDICATION",
        *team.agreement().lines(),
    ]
