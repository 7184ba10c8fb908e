"""Checks a record's signal files against the lengths and checksums in its header."""

from pathlib import Path

import numpy as np

from ecgreview.core.errors import FileError
from ecgreview.formats.wfdb.header import ABSENT, Header, read_header
from ecgreview.formats.wfdb.signal_files import FORMAT_NUMBERS, open_signal_file

_MOST_SUMMED_BYTES = 1 << 28  # of a larger file only the length is checked


def is_sound(path: Path, is_segment: bool = False) -> bool:
    """Whether every signal file of the record, and of its segments, is as its header says."""
    try:
        header = read_header(path)
    except FileError:
        return False
    segments = (path.with_name(f"{name}.hea") for name, _ in header.segments if name != ABSENT)
    files = {path.with_name(signal.file) for signal in header.signals if signal.file != ABSENT}
    return all(not is_segment and is_sound(own, True) for own in segments) and all(
        is_file_sound(header, own) for own in files
    )


def is_file_sound(header: Header, path: Path) -> bool:
    signals = [signal for signal in header.signals if signal.file == path.name]
    if signals[0].format not in FORMAT_NUMBERS:
        return True  # no download would help
    try:
        file, frames = open_signal_file(path, signals), header.frames or 0
        if file.frames < max(frames, 1):
            return False
        # Many writers put 0 for a checksum that they did not compute.
        if not frames or not any(own.checksum for own in signals) or path.stat().st_size > _MOST_SUMMED_BYTES:
            return True
        starts = range(0, frames, file.block_frames)
        columns = np.sum(
            [file.read(at, min(at + file.block_frames, frames)).sum(axis=0, dtype=np.int64) for at in starts],
            axis=0,
        )
    except (FileError, OSError):
        return False
    sums = np.add.reduceat(columns, np.cumsum([0, *(own.per_frame for own in signals[:-1])])).tolist()
    return all(
        not own.checksum or (total - own.checksum) % 65536 == 0
        for own, total in zip(signals, sums, strict=True)
    )
