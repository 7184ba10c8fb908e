"""What the rules read and change, at each of the two steps at which they act."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ecgreview.analysis.pipeline.beatless import find_flutter
from ecgreview.consensus.raters import Rater
from ecgreview.core.arrays import Array, logistic
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.labels import classes
from ecgreview.labels.columns import LOG_ODDS_FIELD
from ecgreview.rhythm.frames import Frames
from ecgreview.rhythm.network import Reading


@dataclass(frozen=True, eq=False)
class ChunkReading:
    """One chunk, once its beats and rhythm are read and before its labels are. At the working rate."""

    channels: ChannelSet
    independent: Sequence[Rater]  # the learned detector and the pulses
    candidates: Array
    reading: Reading
    quiet: Spans  # a bare baseline
    noisy: Spans  # on any lead
    not_noise: Spans = field(default_factory=Spans)  # whatever the levels of noise say
    unreadable: Spans = field(default_factory=Spans)
    fast_runs: Spans = field(default_factory=Spans)  # that may be VT, and are listed as doubtful

    @property
    def fs(self) -> float:
        return self.channels.first.fs

    @property
    def flutter(self) -> Spans:
        return find_flutter(self.reading.chances, self.channels)

    def marks(self, least: float) -> Array:
        """Return the candidates that are more likely than this."""
        return self.candidates["sample"][self.candidates["probability"] > least]


@dataclass(frozen=True, eq=False)
class Chances:
    """A whole recording, before the chances become episodes and labels. In its own samples."""

    frames: Frames
    chances: Array  # frames × CLASSES
    samples: Array  # of the candidates
    is_beat: Array
    odds: Array  # their LABEL_ODDS
    spikes: Array  # SPIKE rows
    flutter: Spans
    noise: Spans  # where the signal shows no rhythm
    gaps: Spans  # long ones between beats, which count as noise unless they are asystole
    asystole: Spans
    fs: float
    heart_fs: float  # the rate at which an animal's heart looks like a person's
    shapes_at: Callable[[Array], Array]  # the shape vectors of some rows of the candidates

    @cached_property
    def beats(self) -> Array:
        return self.samples[self.is_beat]

    @cached_property
    def probabilities(self) -> Array:
        """Classes × candidates."""
        return classes.class_probabilities(logistic(self.odds[LOG_ODDS_FIELD].T))
