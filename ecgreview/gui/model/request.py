"""What the window is asked to open."""

from dataclasses import dataclass, field
from pathlib import Path

from ecgreview.analysis.settings import Settings
from ecgreview.core.annotations import Annotations
from ecgreview.core.folders import user_folder
from ecgreview.core.recording import OpenOptions, Recording
from ecgreview.formats import open_recording

_DEMO = {"hours": 1 / 6, "leads": 2, "fs": 360, "seed": 1}


@dataclass(frozen=True)
class Request:
    recording: str | Path | Recording
    out: Path | None = None
    at: float | None = None  # seconds
    reference: str | None = None
    start_from: str | Annotations | None = None
    options: OpenOptions = field(default_factory=OpenOptions)
    settings: Settings | None = None  # None: those of the last analysis
    at_first_question: bool = False
    second_reader: str | None = None
    blind: bool = False
    with_worklist: bool = False
    plan: Path | None = None  # of a subset, to be led through
    strip: tuple[int, int] | None = None  # the plan's strip to show first

    def open(self) -> Recording:
        given = self.recording
        return given if isinstance(given, Recording) else open_recording(given, self.options)


def demo_request() -> Request:
    """A request for the demo, ten minutes that are simulated once, so that its review is kept."""
    from ecgreview.simulate import simulate

    header = user_folder("data") / "demo" / "demo.hea"
    if not all(header.with_suffix(suffix).exists() for suffix in (".hea", ".dat", ".atr")):
        simulate(header, **_DEMO)  # type: ignore[arg-type]
    return Request(header, at_first_question=True)
