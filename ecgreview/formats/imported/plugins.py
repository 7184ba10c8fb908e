"""Opens the formats that installed packages offer as entry points, each named after its extension."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.recording import OpenOptions, Recording, Source
from ecgreview.formats.held import SourceWithin

GROUP = "ecgreview.formats"


@cache
def installed() -> dict[str, EntryPoint]:
    return {f".{point.name.lower()}": point for point in entry_points(group=GROUP)}


def locate(path: Path) -> Path | None:
    return path if path.suffix.lower() in installed() and path.is_file() else None


def select(files: Sequence[Path]) -> list[Path]:
    return [path for path in files if locate(path)]


def open_source(path: Path, options: OpenOptions) -> Source:
    point = installed()[path.suffix.lower()]
    try:
        recording = point.load()(path)
    except Exception as error:  # somebody else's code
        cause = error if isinstance(error, EcgReviewError) else f"{type(error).__name__}: {error}"
        raise FileError(path, f"could not be read by {point.value}: {cause}") from error
    if not isinstance(recording, Recording):
        raise FileError(path, f"{point.value} must return a Recording, such as ecgreview.from_array makes")
    return SourceWithin(path, recording.source, recording.channels)
