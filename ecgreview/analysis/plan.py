"""Divides a recording into chunks, and defines the tables that the analysis of each chunk fills."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ecgreview.analysis.settings import Settings
from ecgreview.analysis.voters import Voter, check_distinct
from ecgreview.consensus.candidates import CANDIDATE
from ecgreview.consensus.questions import ALERT
from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError
from ecgreview.core.recording import Kind, Recording
from ecgreview.core.spans import Spans
from ecgreview.labels.columns import LABEL_ODDS
from ecgreview.rhythm.episodes import EPISODE
from ecgreview.rhythm.timeline import FRAMES
from ecgreview.waves.averaged_table import AVERAGED_BEAT

ALL_LEADS = -1  # the channel of a multilead method
DROPOUT_CAUSES = (b"flat", b"clipped", b"invalid", b"lead off")

# A sharp wave that may be a pacemaker's spike, and whether the analysis takes it for one.
SPIKE = np.dtype([("sample", "<i8"), ("probability", "<f4"), ("spike", "?")])
TABLES = {
    "candidates": CANDIDATE,
    "shapes": np.dtype("<f2"),  # the candidates' shape vectors, end to end
    "odds": LABEL_ODDS,
    "descriptors": np.dtype("<f2"),  # the candidates' SIMILARITY_FEATURES and P waves, end to end
    "frames": FRAMES,
    "episodes": EPISODE,  # as the chunk alone tells them
    "spikes": SPIKE,
    "averaged_beats": AVERAGED_BEAT,
    "alerts": ALERT,
    "quality": np.dtype([("start", "<i8"), ("stop", "<i8"), ("channel", "<i2"), ("cause", "S12")]),
    # A detector on a channel. Its marks are the next `marks` rows of that table. Of the `beats`
    # that the consensus expects in the chunk, it found `hits`.
    "raters": np.dtype(
        [("detector", "u1"), ("channel", "<i2"), ("marks", "<i4"), ("hits", "<f4"), ("beats", "<f4")]
    ),
    "marks": np.dtype("<i4"),  # from the chunk's start
    "failures": np.dtype([("detector", "u1"), ("message", "S200")]),
}
Chunk: TypeAlias = dict[str, Array]

_PUBLISHED_CHUNK_S = 1800  # the papers take their statistics over whole records of up to half an hour
_MOST_DETECTORS = 64  # the bits of a candidate's `seen`


@dataclass(frozen=True)
class Plan:
    """The detectors, leads and chunks with which one recording is analysed under one set of settings."""

    settings: Settings
    key: str
    fs: float
    samples: int
    voters: tuple[Voter, ...]
    leads: tuple[int, ...]
    choices: str = ""  # see `Settings.choices_for`

    @classmethod
    def of(cls, recording: Recording, settings: Settings) -> Plan:
        """Resolve `settings` for `recording`. Raises if it has no usable channel, or too many voters."""
        voters, leads = settings.voters_for(recording), settings.leads_of(recording)
        check_distinct(voters)
        if not leads and not recording.of_kind(Kind.PRESSURE):
            known = ", ".join(channel.name for channel in recording.channels)
            raise FileError(
                recording.path, f"has no ECG channel; name one with --leads or --kind (it has {known})"
            )
        if len(voters) > _MOST_DETECTORS:
            raise FileError(recording.path, f"at most {_MOST_DETECTORS} detectors can vote")
        for voter in voters:
            if voter.is_annotations:
                voter.beats(recording)  # a bad file is named now, and not by a worker
        key, choices = settings.key_for(recording), settings.choices_for(recording)
        return cls(settings, key, recording.fs, recording.samples, voters, leads, choices)

    @property
    def detectors(self) -> tuple[str, ...]:
        return tuple(voter.name for voter in self.voters)

    @property
    def chunk_samples(self) -> int:
        seconds = _PUBLISHED_CHUNK_S if self.settings.as_published else self.settings.chunk_s
        return round(seconds * self.fs / self.settings.slowing)

    @property
    def chunks(self) -> int:
        """The number of chunks. A short remainder joins the last chunk."""
        return max(int(self.samples / self.chunk_samples + 0.75), 1)

    def chunk_at(self, sample: int) -> int:
        return min(max(sample, 0) // self.chunk_samples, self.chunks - 1)

    def bounds(self, chunk: int) -> tuple[int, int]:
        """Return the samples [start, stop) of a chunk."""
        start = chunk * self.chunk_samples
        return start, self.samples if chunk == self.chunks - 1 else start + self.chunk_samples


def on_every_lead(quality: Array, leads: tuple[int, ...], within: Spans) -> Spans:
    """Return the part of `within` that rows of the table `quality` cover on all these leads at once."""
    spans = within if leads else Spans()
    for lead in leads:
        rows = quality[quality["channel"] == lead]
        spans &= Spans(rows["start"], rows["stop"])
    return spans
