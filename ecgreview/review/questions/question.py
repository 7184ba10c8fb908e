"""Defines a question of the queue."""

from dataclasses import dataclass
from enum import StrEnum

SHORTEST_LOOK_S = 2.0  # of signal: to read less takes no less time
RHYTHM_LOOK_S = 8.0  # the rhythm cannot be told from less
RHYTHM_ERROR_S = 10.0  # of wrong rhythm weigh as one wrong beat


class Topic(StrEnum):
    BEAT = "beat"
    LABEL = "label"
    RHYTHM = "rhythm"
    ALERT = "alert"


@dataclass(frozen=True)
class Question:
    topic: Topic
    start: int
    stop: int
    focus: int  # the sample that it is mostly about
    priority: float  # the errors that its answer is expected to remove, here and elsewhere
    alert: bytes = b""  # the kind of alert

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.stop

    def urgency(self, fs: float) -> float:
        """Return its priority for each second of reading."""
        return self.priority / max((self.stop - self.start) / fs, SHORTEST_LOOK_S)
