"""Turns a team's settled strips into a review, and says who stands behind each annotation."""

from collections.abc import Iterator
from dataclasses import replace

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.spans import Spans
from ecgreview.evaluation.fusion import fused
from ecgreview.evaluation.votes import beat_votes
from ecgreview.export.subset.records import leads_of
from ecgreview.export.subset.team import Team
from ecgreview.review.own_labels import spans_with
from ecgreview.review.reading import Reading, take_whole_reading
from ecgreview.review.review import Review
from ecgreview.review.rhythms import Rhythms
from ecgreview.review.storage.current import machines_review
from ecgreview.review.tracks.own_labels import ALL_LEADS


def settled_review(workspace: Workspace, team: Team, starts: dict[int, int]) -> Review:
    """Return the machine's review with the team's word on the strips that begin at `starts`."""
    review, channels = machines_review(workspace), dict(enumerate(leads_of(workspace.recording)))
    for strip, start in starts.items():
        review.reader = "; ".join(_voices(team, strip))
        take_whole_reading(review, settled_reading(team, strip).renumbered(channels).shifted(start))
    return review


def settled_reading(team: Team, strip: int) -> Reading:
    together = fused(list(team.readings(strip).values()), team.rates[strip])
    if not ((own := team.adjudication(strip)) and own.reading):
        return together
    stated = {wave[:3] for wave in own.reading.waves}
    return replace(
        own.reading,
        waves=tuple(sorted([*own.reading.waves, *(w for w in together.waves if w[:3] not in stated)])),
    )


def supporters(team: Team, strip: int) -> Iterator[tuple[str, int, int, str, str, int]]:
    """Yield each annotation's kind, start, stop and label, whose readings have it, and its lead."""
    voices, final = _voices(team, strip), settled_reading(team, strip)
    votes = beat_votes([final, *voices.values()], team.rates[strip])
    rows = (row for row in votes.said.tolist() if row[0])
    for (at, label), row in zip(final.beats, rows, strict=True):
        names = (name for name, own in zip(voices, row[1:], strict=True) if own == label)
        yield "beat", at, at + 1, label, "; ".join(names), ALL_LEADS

    def behind(start: int, stop: int, theirs: list[Spans]) -> str:
        pairs = zip(voices, theirs, strict=True)
        return "; ".join(name for name, own in pairs if 2 * own.clipped(start, stop).total > stop - start)

    for start, stop, name in final.rhythms:
        theirs = [Rhythms.of(own.rhythms).named(name) for own in voices.values()]
        yield "rhythm", start, stop, name, behind(start, stop, theirs), ALL_LEADS
    for start, stop, label, lead in final.spans:
        theirs = [spans_with(own.spans, label, lead) for own in voices.values()]
        yield "span", start, stop, label, behind(start, stop, theirs), lead


def _voices(team: Team, strip: int) -> dict[str, Reading]:
    own = team.adjudication(strip)
    return team.readings(strip) | (
        {f"{own.reader} (adjudicator)": own.reading} if own and own.reading else {}
    )
