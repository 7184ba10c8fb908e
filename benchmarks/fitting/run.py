"""One run of a fit: where its weights go, and how long it is."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    shipped: Path  # the folder for the weights that saw every patient
    held_out: Path  # the folder for those that did not
    share: float = 1.0  # of the full fit's examples and steps

    def scaled(self, count: int, least: int = 2) -> int:
        return max(round(count * self.share), least)
