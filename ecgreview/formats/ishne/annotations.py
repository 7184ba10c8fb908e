"""Reads the vendor's beats in the `.ann` file of an ISHNE Holter, and gives them WFDB's labels."""

from pathlib import Path

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.errors import FileError, as_file_error
from ecgreview.formats.binary import peek
from ecgreview.formats.ishne.record import read_header

_MAGIC = b"ANN  1.0"
_ENTRY = np.dtype([("label", "u1"), ("vendor", "u1"), ("interval", "<u2")])
_ORIGIN_BYTES = 4  # the sample from which the first interval counts
_MAX_FILE_BYTES = 1 << 27  # 31 days at 300 bpm take 54 MB
_SYMBOLS = {"N": "N", "V": "V", "S": "S", "B": "B", "P": "/", "U": "Q", "X": "|", "C": '"'}
_ARTEFACT = ord("X")  # beats may be lost in it, so it gets the subtype -1, as unreadable signal does
_CALIBRATION = ord("C")
_TIMEOUT = ord("!")  # only carries an interval too long for one entry


def is_ishne_annotations(path: Path) -> bool:
    return peek(path, len(_MAGIC)) == _MAGIC


def read_ishne_annotations(path: Path, fs: float) -> Annotations:
    """Return a file's annotations, with positions at `fs`.

    A label that ISHNE does not define becomes an unclassifiable beat.
    """
    with as_file_error(path):
        header = read_header(path)
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise FileError(path, "is too large for an annotation file")
        content = path.read_bytes()[header.offset :]
    origin, stored = int.from_bytes(content[:_ORIGIN_BYTES], "little"), content[_ORIGIN_BYTES:]
    if len(content) % _ENTRY.itemsize:
        raise FileError(path, "is cut short inside an annotation")
    entries = np.frombuffer(stored, _ENTRY)
    kept = entries["label"] != _TIMEOUT
    sample, label = origin + entries["interval"].cumsum(dtype=np.int64)[kept], entries["label"][kept]
    codes = np.full(256, labels.CODE["Q"], np.uint8)
    codes[[ord(letter) for letter in _SYMBOLS]] = [labels.CODE[symbol] for symbol in _SYMBOLS.values()]
    text = dict.fromkeys(np.flatnonzero(label == _CALIBRATION).tolist(), "calibration pulse")
    return Annotations.of(
        np.rint(sample * (fs / (header.fs or fs))),
        codes[label],
        -(label == _ARTEFACT).astype(np.int8),
        text=text,
    )
