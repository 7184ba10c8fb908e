"""Finds and loads the annotation files beside a recording. An annotator's name is its file's extension."""

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

from ecgreview.core.annotations import Annotations
from ecgreview.core.disk.files import in_any_case
from ecgreview.core.disk.listings import files_starting
from ecgreview.core.errors import FileError, as_file_error
from ecgreview.core.recording import Recording
from ecgreview.formats.edf import record as edf_record
from ecgreview.formats.edf.annotations import has_annotations, read_edf_annotations
from ecgreview.formats.edf.time_base import across_gaps
from ecgreview.formats.hdf5 import record as hdf5_record
from ecgreview.formats.ishne import record as ishne_record
from ecgreview.formats.ishne.annotations import is_ishne_annotations, read_ishne_annotations
from ecgreview.formats.peaks.reading import is_peak_list, read_peak_list
from ecgreview.formats.wfdb.annotations import may_be_annotations, read_annotations

_OTHER_FILES = frozenset(
    {"hea", "hea-", "dat", "mat", "xyz", "flac", "wav", "edf", "bdf", "h5", "hdf5", "npy", "npz", "xws"}
    | {"csv", "tsv", "txt", "json", "xml", "md", "html", "log", "pdf", "png", "jpg", "svg", "xlsx"}
    | {"sqlite", "db", "lock", "tmp", "bak", "zip", "gz", "tar"}
)


def find_annotators(recording: Recording) -> dict[str, Path]:
    """Return the recording's annotation files by annotator, sorted.

    Files get only a quick look, so loading one can still fail.
    """
    return _annotators_among(recording, files_starting(recording.path.parent, f"{recording.name}."))


def usual_reference(recording: Recording) -> str | None:
    """Return the annotator that is shown unasked: atr, or else the annotations inside an EDF+ file."""
    folder = recording.path.parent
    paths = (folder / f"{stem}.{suffix}" for stem in _stems(recording) for suffix in ("atr", "ATR"))
    found = _annotators_among(recording, filter(os.path.isfile, paths))
    return "atr" if "atr" in found else next(iter(found), None)


def load_annotations(recording: Recording, annotator: str | Path) -> Annotations:
    """Read an annotator beside the recording, or a file, with positions at the recording's rate.

    The file may be of WFDB, ISHNE or EDF+, or a list of peaks.
    """
    with as_file_error(annotator):
        path = annotator if isinstance(annotator, Path) else locate_annotations(recording, annotator)
        if is_ishne_annotations(path):
            return read_ishne_annotations(path, recording.fs)
        if edf_record.locate(path):
            return read_edf_annotations(path, recording.fs)
        if is_peak_list(path):
            return read_peak_list(path, recording)
        # Samples that stay a little above 1,024 are, word for word, normal beats.
        if path.is_file() and (path.suffix.lower() == ".dat" or path in recording.source.files):
            raise FileError(path, "is not a WFDB annotation file: it holds a signal")
        return across_gaps(read_annotations(path, recording.fs, recording.source.frame_fs), path, recording)


def locate_annotations(recording: Recording, annotator: str) -> Path:
    """Return the file that an annotator's name or a path means. An unknown name raises FileError."""
    given = Path(annotator)
    beside = _beside(recording, annotator) if given.name == annotator else given
    if beside.is_file():
        return beside
    if given.is_file() or given.suffix or len(given.parts) > 1:
        return given
    others = ", ".join(find_annotators(recording))
    raise FileError(beside, "does not exist" + (f"; this recording's annotators: {others}" if others else ""))


def _annotators_among(recording: Recording, paths: Iterable[Path]) -> dict[str, Path]:
    signal_files = {recording.path, *recording.source.files}
    found = {}
    for path in paths:
        annotator = path.suffix[1:].lower() if path.suffix.isupper() else path.suffix[1:]
        if (
            path.stem in _stems(recording)
            and annotator.lower() not in _OTHER_FILES
            and path not in signal_files
        ):
            with contextlib.suppress(OSError):
                if is_ishne_annotations(path) or (may_be_annotations(path) and not _is_recording(path)):
                    found[annotator] = _beside(recording, annotator)
    if isinstance(recording.source, edf_record.EdfSource) and has_annotations(recording.path):
        found[recording.path.suffix[1:]] = recording.path
    return dict(sorted(found.items()))


def _stems(recording: Recording) -> tuple[str, ...]:
    """Return the names that the recording's annotation files may have before their extension.

    WFDB's tools take an EDF file's whole name for the record's, and so write NAME.edf.qrs.
    """
    return (
        (recording.name, recording.path.name)
        if isinstance(recording.source, edf_record.EdfSource)
        else (recording.name,)
    )


def _beside(recording: Recording, annotator: str) -> Path:
    paths = [recording.path.parent / f"{stem}.{annotator}" for stem in _stems(recording)]
    return next((path for path in map(in_any_case, paths) if path.is_file()), paths[0])


def _is_recording(path: Path) -> bool:
    """Whether a file is EDF, ISHNE or HDF5. One whose last sample is zero ends as annotation files do."""
    return any(format.locate(path) for format in (edf_record, ishne_record, hdf5_record))
