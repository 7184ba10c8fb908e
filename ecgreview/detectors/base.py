"""The types of the detector interface: Detector, its input ChannelSet and its result Detection."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from ecgreview.core.arrays import Array

if TYPE_CHECKING:
    from ecgreview.detectors.conditioning.lead import Lead

# A signal as long as the lead, or a function that makes it when someone asks to see it.
Trace: TypeAlias = Array | Callable[[], Array | None] | None


class Detection:
    """A detector's result: beats at the working rate, and the feature and threshold that explain them.

    `given` holds the marks of a detector that works at the recording's own rate, untouched.
    """

    def __init__(
        self, beats: Array, feature: Trace = None, threshold: Trace = None, given: Array | None = None
    ) -> None:
        self.beats, self.given = beats, given
        self._feature = feature
        self._threshold = threshold

    @cached_property
    def feature(self) -> Array | None:
        """The signal in which the detector looked for peaks, or None. It is computed on first use."""
        return self._feature() if callable(self._feature) else self._feature

    @cached_property
    def threshold(self) -> Array | None:
        """The level that the feature had to pass at each sample, or None. It is computed on first use."""
        return self._threshold() if callable(self._threshold) else self._threshold


@dataclass(eq=False)
class ChannelSet:
    """The prepared ECG leads and pressure channels of one stretch of a recording, on one time base."""

    leads: list[Lead]
    pressures: list[Lead]
    source_fs: float
    cache: dict[Any, Any] = field(default_factory=dict, repr=False)

    @property
    def first(self) -> Lead:
        """The first channel, from which to read the length and the rate that all share."""
        return (self.leads or self.pressures)[0]

    @cached_property
    def unconditioned(self) -> ChannelSet:
        return ChannelSet([lead.unconditioned for lead in self.leads], self.pressures, self.source_fs)


class Scope(Enum):
    """Which channels a detector reads, and so what its `detect` is called with."""

    LEAD = "lead"  # detect(lead), once for each ECG lead
    LEADS = "leads"  # detect(channels), on all ECG leads together
    PRESSURE = "pressure"  # detect(channels), where there is a pressure channel


@dataclass(frozen=True)
class Detector:
    """A named detection method. `default` says whether it runs without being asked for.

    `as_published` is the variant with its paper's thresholds, which gets unconditioned leads.
    """

    name: str
    detect: Callable[[Any], Detection]
    scope: Scope = Scope.LEAD
    default: bool = True
    title: str = ""
    as_published: Callable[[Any], Detection] | None = None
