"""What the window is asked to open."""

from dataclasses import dataclass, field
from pathlib import Path

from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.recalling import as_reviewed, open_as_reviewed
from ecgreview.core.annotations import Annotations
from ecgreview.core.recording import OpenOptions, Recording
from ecgreview.formats import open_recording
from ecgreview.review.prepared import Prepared


@dataclass(frozen=True)
class Request:
    recording: str | Path | Recording
    out: Path | None = None
    at: float | None = None  # seconds
    reference: str | None = None
    start_from: str | Annotations | None = None
    options: OpenOptions = field(default_factory=OpenOptions)
    asks_again: bool = False  # the options of earlier openings, and the review's, are not used
    settings: Settings | None = None  # None: those of the last analysis
    at_first_question: bool = False
    second_reader: str | None = None
    blind: bool = False
    blind_if_new: bool = False  # a reading that began with open eyes must not be recorded as blind
    with_worklist: bool = False
    plan: Path | None = None  # of a subset, to be led through
    plan_reader: str | None = None  # who gets a reading of their own where another has begun the first
    strip: tuple[int, int] | None = None  # the plan's strip to show first
    prepared: Prepared | None = None  # from the files as they stand

    def open(self) -> Recording:
        given = self.prepared.workspace.recording if self.prepared else self.recording
        if isinstance(given, Recording):
            return given if self.prepared else as_reviewed(given, self.out)
        if self.asks_again:
            return open_recording(given, self.options)
        return open_as_reviewed(given, self.options, self.out)


def demo_request() -> Request:
    """A request for the demo, ten minutes that are simulated once, so that its review is kept."""
    from ecgreview.simulate.demo import demo_recording

    return Request(demo_recording(), at_first_question=True)
