"""Writes NAME.tracks.csv, which lists the rows of every track but the beats, each with its author."""

from pathlib import Path
from typing import Any

from ecgreview.core.clock import Clock
from ecgreview.core.tables import as_text, write_csv
from ecgreview.findings.checklist import checklist_of
from ecgreview.findings.diary.symptoms import symptoms_of
from ecgreview.findings.judging import Judgement
from ecgreview.findings.verdicts import superseded_ticks
from ecgreview.review.authors import rows_by_author
from ecgreview.review.tracks import TRACKS
from ecgreview.review.tracks.spikes import spikes_by_track
from ecgreview.review.tracks.track import Track
from ecgreview.review.tracks.verdicts import TICKS, Tick
from ecgreview.review.tracks.waves import WAVES
from ecgreview.review.waves.standing import still_standing

_COLUMNS = (
    "track",
    "start_sample",
    "stop_sample",
    "start_s",
    "stop_s",
    "label",
    "name",
    "channel",
    "source",
    "reader",
)


def write_track_table(path: Path, judgement: Judgement, clock: Clock | None) -> None:
    """Waves, spikes and confirmations that a later statement has overtaken are left out."""
    review, account = judgement.review, judgement.account
    superseded: set[Tick] = set()
    if review[TICKS]:  # or else the findings need not be worked out
        symptoms = [symptom.finding for symptom in symptoms_of(judgement, clock)]
        superseded = superseded_ticks(judgement, [*checklist_of(judgement), *symptoms])

    spikes = spikes_by_track(review, 0, review.samples)

    def standing(track: Track, held: Any) -> Any:
        if track in spikes:
            return track.geometry.held(held.at(spikes[track]["sample"]))
        if track is TICKS:
            return tuple(tick for tick in held if tick not in superseded)
        return still_standing(account, held) if track is WAVES else held

    rows = [
        (track, row, author)
        for track in TRACKS.values()
        if track.in_table
        for author, held in rows_by_author(review, track).items()
        for row in track.geometry.listed(standing(track, held), 0, review.samples)
    ]
    rows.sort(key=lambda entry: entry[1].start)
    cells = (
        (
            *(track.name, row.start, row.stop, f"{row.start / review.fs:.4f}", f"{row.stop / review.fs:.4f}"),
            *(
                as_text(row.label),
                as_text(track.term(row.label).name),
                row.lead,
                author.source,
                as_text(author.name),
            ),
        )
        for track, row, author in rows
    )
    write_csv(path, _COLUMNS, cells)
