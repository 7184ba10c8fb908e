"""A clinic's heading for its reports, and its thresholds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ecgreview.rhythm.patterns import ASYSTOLE_S

# No setting may hide an asystole.
RANGES = {"pause_s": (1.5, ASYSTOLE_S), "slow_bpm": (30, 70), "fast_bpm": (80, 200)}


@dataclass(frozen=True)
class Clinic:
    heading: str = ""
    pause_s: float = 2.0
    slow_bpm: float = 50
    fast_bpm: float = 100

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Clinic:
        """Build it from stored settings. One that is missing or out of range has its default."""
        thresholds = {
            name: stored[name]
            for name, (least, most) in RANGES.items()
            if isinstance(stored.get(name), int | float) and least <= stored[name] <= most
        }
        return cls(str(stored.get("heading", "")), **thresholds)
