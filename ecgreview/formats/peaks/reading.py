"""Reads a list of peaks, as NeuroKit2, MATLAB, NumPy, `rdann` and spreadsheets write it.

The peaks are samples, seconds or milliseconds, or zeros and ones as long as the recording.
"""

import codecs
from pathlib import Path

from ecgreview.core.annotations import Annotations
from ecgreview.core.errors import FileError, as_file_error
from ecgreview.core.recording import Recording
from ecgreview.formats.peaks.arrays import array_format, read_arrays
from ecgreview.formats.peaks.choice import chosen_peaks
from ecgreview.formats.peaks.printed import read_printed
from ecgreview.formats.peaks.table import read_table
from ecgreview.formats.text.decoding import detect_encoding


def is_peak_list(path: Path) -> bool:
    """Whether a file holds arrays or text. An annotation file ends in two zero bytes."""
    if not path.is_file():
        return False
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".mat", ".npy") and not path.stat().st_size:
        raise FileError(path, "is empty")
    if array_format(path):
        return True
    if not detect_encoding(path):
        return False
    with path.open("rb") as file:
        is_marked = file.read(2) == codecs.BOM_UTF16_LE  # so is UTF-32, which does end in zeros
        file.seek(max(path.stat().st_size - 2, 0))
        return is_marked or path.suffix.lower() == ".gz" or file.read() != b"\0\0"


def read_peak_list(path: Path, recording: Recording) -> Annotations:
    """Return the listed peaks as beats. Raises Ambiguous where nothing tells their unit."""
    with as_file_error(path):
        if array_format(path):
            return chosen_peaks(path, read_arrays(path), recording, must_agree=True)
        encoding = detect_encoding(path) or "utf-8"
        if (printed := read_printed(path, encoding)) is not None:
            return chosen_peaks(path, printed, recording, must_agree=True)
        return chosen_peaks(path, read_table(path, encoding, recording.samples), recording, must_agree=False)
