"""Opening a recording of any format, and finding the recordings in a folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ecgreview.core.errors import FileError, naming
from ecgreview.core.recording import OpenOptions, Recording, Source
from ecgreview.formats import wfdb_record
from ecgreview.formats.kinds import describe_channels
from ecgreview.formats.limits import check_limits


@dataclass(frozen=True)
class Format:
    name: str
    locate: Callable[[Path], Path | None]  # the file to open, if the path names a recording of this format
    open: Callable[[Path, OpenOptions], Source]
    select: Callable[[Sequence[Path]], list[Path]]  # the recordings among a folder's files


# The first to locate a path opens it. WFDB stays last, since it takes any file that has a header beside it.
FORMATS = (Format("WFDB", wfdb_record.locate, wfdb_record.WfdbSource, wfdb_record.select),)

_AS_STATED = OpenOptions()


def open_recording(path: str | Path, options: OpenOptions = _AS_STATED) -> Recording:
    """Open a recording without loading its samples. One with no ECG opens too, and has no `leads`."""
    with naming(path):
        source = _open_source(Path(path), options)
        if not source.channels:
            raise FileError(source.path, "has no signals")
        check_limits(source.path, source.channels)
        if not any(channel.samples for channel in source.channels):
            raise FileError(source.path, "holds no samples")
        return Recording(source, describe_channels(source), options)


def find_recordings(folder: Path) -> list[Path]:
    """The recordings directly in a folder, sorted. Damaged ones are listed, so that opening says why."""
    with naming(folder):
        files = [path for path in folder.iterdir() if not path.name.startswith(".") and path.is_file()]
        return sorted({path for format in FORMATS for path in format.select(files)})


def _open_source(path: Path, options: OpenOptions) -> Source:
    # Only the folder is resolved: the companions of a linked file lie beside the link.
    absolute = path.parent.resolve() / path.name
    for format in FORMATS:
        if located := format.locate(absolute):
            return format.open(located, options)
    if path.is_dir():
        raise FileError(path, "is a folder, not a recording")
    if not path.exists():
        raise FileError(path, "does not exist")
    if not path.stat().st_size:
        raise FileError(path, "is empty")
    names = ", ".join(format.name for format in FORMATS)
    raise FileError(path, f"is not a recording in a known format ({names})")
