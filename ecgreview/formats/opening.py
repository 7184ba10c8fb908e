"""Opens a recording of any format, and finds the recordings in a folder."""

from pathlib import Path

from ecgreview.core.errors import FileError, as_file_error
from ecgreview.core.recording import OpenOptions, Recording, Source, recording_name
from ecgreview.formats import matlab
from ecgreview.formats.channel_kinds import describe_channels
from ecgreview.formats.edf import record as edf_record
from ecgreview.formats.hdf5 import record as hdf5_record
from ecgreview.formats.ishne import record as ishne_record
from ecgreview.formats.limits import check_limits
from ecgreview.formats.text import record as text_record
from ecgreview.formats.wfdb import record as wfdb_record

# Each module has `locate(path)`, the file to open if the path names a recording of its format;
# `select(files)`, the recordings among a folder's files; and `open_source(path, options)`.
# The first to locate a path opens it. WFDB takes any file that has a header beside it, so formats known by
# their first bytes come before it, and text, which has no mark of its own, comes last.
FORMATS = {
    "EDF": edf_record,
    "ISHNE": ishne_record,
    "HDF5": hdf5_record,
    "WFDB": wfdb_record,
    "MATLAB": matlab,
    "text": text_record,
}

_AS_STATED = OpenOptions()


def open_recording(path: str | Path, options: OpenOptions = _AS_STATED) -> Recording:
    """Open a recording without loading its samples. One with no ECG opens too, and has no `leads`."""
    if isinstance(path, str) and path.startswith("physionet:"):
        from ecgreview.formats.physionet import download  # only this needs the network's modules

        path = download(path)
    with as_file_error(path):
        source = _open_source(Path(path), options)
        if not source.channels:
            raise FileError(source.path, "has no signals")
        check_limits(source.path, source.channels)
        if not any(channel.samples for channel in source.channels):
            raise FileError(source.path, "holds no samples")
        return Recording(source, describe_channels(source, dict(options.kinds)), options)


def find_recordings(folder: Path) -> list[Path]:
    """List the recordings directly in a folder, sorted. Damaged ones too, so that opening says why."""
    with as_file_error(folder):
        files = [path for path in folder.iterdir() if not path.name.startswith(".") and path.is_file()]
        return sorted({path for format in FORMATS.values() for path in format.select(files)})


def _open_source(path: Path, options: OpenOptions) -> Source:
    # Only the folder is resolved: the companions of a linked file lie beside the link.
    absolute = path.parent.resolve() / path.name
    absolute = _recording_beside_empty_header(absolute) or absolute
    for format in FORMATS.values():
        if located := format.locate(absolute):
            return format.open_source(located, options)
    if path.is_dir():
        raise FileError(path, "is a folder, not a recording")
    if not path.exists():
        raise FileError(path, "does not exist")
    if not path.stat().st_size:
        raise FileError(path, "is empty")
    names = ", ".join(FORMATS)
    raise FileError(path, f"is not a recording in a known format ({names})")


def _recording_beside_empty_header(path: Path) -> Path | None:
    """Return the recording meant by NAME or NAME.hea, if that header lists no signals.

    Such a header only serves the annotations of a file in another format. Otherwise return None.
    """
    header = path if path.suffix.lower() == ".hea" else Path(f"{path}.hea")
    if (path != header and path.exists()) or not (header.is_file() and wfdb_record.is_bare(header)):
        return None
    namesakes = [
        other for other in path.parent.iterdir() if recording_name(other) == header.stem and other.is_file()
    ]
    found = {other for format in FORMATS.values() for other in format.select(namesakes)}
    return found.pop() if len(found) == 1 else None
