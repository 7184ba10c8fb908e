"""The episodes that a caller asks for, and the checks on them."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from ecgreview.core.errors import EcgReviewError
from ecgreview.simulate.arrhythmias import ARRHYTHMIAS


class Episode(NamedTuple):
    """A stretch of one rhythm."""

    start_s: float
    stop_s: float
    name: str  # a key of ARRHYTHMIAS

    @property
    def note(self) -> str:
        """The text of its WFDB rhythm annotation."""
        return f"({self.name.split()[0]}"


def checked_episodes(wishes: Iterable[tuple[float, float, str]], seconds: float) -> list[Episode]:
    """Return the episodes in order, cut at the recording's end, or raise EcgReviewError."""
    episodes = sorted(Episode(start_s, min(stop_s, seconds), name) for start_s, stop_s, name in wishes)
    for start_s, stop_s, name in episodes:
        if name not in ARRHYTHMIAS:
            raise EcgReviewError(f"A simulated rhythm is one of {', '.join(ARRHYTHMIAS)}, not {name}.")
        shortest_s = ARRHYTHMIAS[name].shortest_s
        if not (start_s >= 0 and round(stop_s - start_s, 6) >= shortest_s):
            raise EcgReviewError(
                f"The {name} at {start_s:g} s must last {shortest_s:g} s or more, inside the recording."
            )
    for before, after in pairwise(episodes):
        if after.start_s < before.stop_s:
            raise EcgReviewError(f"The {after.name} at {after.start_s:g} s overlaps the {before.name}.")
    return episodes
