"""Reads the annotations inside an EDF+ or BDF+ file: its beats, and its other events as notes."""

import re
from itertools import compress
from pathlib import Path

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.errors import FileError, as_file_error
from ecgreview.formats.binary import read_at
from ecgreview.formats.edf.header import read_header
from ecgreview.formats.spelled_labels import symbol_of
from ecgreview.formats.wfdb.header import decode_text

MAX_ANNOTATIONS = 1 << 23
_LIST = re.compile(rb"([+-]\d{1,9}(?:\.\d*)?)(?:\x15(\d{1,9}(?:\.\d*)?))?\x14([^\0]*)")
_BEAT = re.compile(r"(?:qrs|r[ _-]?(?:peak|wave|onset)|(?:normal |heart ?)?beat|normal)(?: complex)?", re.I)
_LONGEST_BEAT_S = 3.0  # some programs give a beat the length of its RR interval
_STAGE = re.compile(r"[WRN?]|[NS]?[1-4]|REM|Wake", re.I)
_SHORTEST_EPOCH_S = 4.0
_QUICK_LOOK = 600  # data records


def has_annotations(path: Path) -> bool:
    """Whether the first minutes hold an annotation. A week is not read just to answer that."""
    try:
        return bool(_events(path, _QUICK_LOOK)[1])
    except FileError:
        return False


def read_edf_annotations(path: Path, fs: float) -> Annotations:
    """Return the annotations, in samples from the first data record."""
    first_s, events = _events(path)
    is_stage = _sleep_stages(events)
    # R is right bundle branch block among other labels, and by itself an R wave.
    may_be_mark = [
        duration <= _LONGEST_BEAT_S and not stage
        for (_, duration, _), stage in zip(events, is_stage, strict=True)
    ]
    is_r_wave = {text for *_, text in compress(events, may_be_mark) if text in labels.BEAT_NAMES} == {"R"}
    codes, texts = [], {}
    for row, (_, duration, text) in enumerate(events):
        is_plain_beat = _BEAT.fullmatch(text) or (text == "R" and is_r_wave)
        symbol = "N" if is_plain_beat else symbol_of(text, is_known_beat=False)
        if symbol in labels.CODE and symbol != '"' and may_be_mark[row]:
            codes.append(labels.CODE[symbol])
        else:
            codes.append(labels.RHYTHM if re.fullmatch(r"\([A-Z]+\d?", text) else labels.NOTE)
            texts[row] = f"{text} ({duration:g} s)" if duration and codes[-1] == labels.NOTE else text
    samples = np.rint((np.array([onset for onset, *_ in events]) - first_s) * fs)
    found = Annotations.of(samples, codes, text=texts)
    return found.take(found.sample >= 0)


def _sleep_stages(events: list[tuple[float, float, str]]) -> list[bool]:
    """Return which events are sleep stages by their spacing, for a hypnogram need state no durations.

    R, N and ? are also labels of beats, but stages are scored in epochs that no heart is slow enough for.
    """
    could_be = [bool(_STAGE.fullmatch(text)) for *_, text in events]
    steps = np.diff(np.unique([onset for onset, *_ in compress(events, could_be)]))
    epochs = (
        len(steps) > 1 and steps.min() >= _SHORTEST_EPOCH_S and np.allclose(steps, np.rint(steps), 0, 1e-3)
    )
    return could_be if epochs else [False] * len(events)


def _events(path: Path, most_records: int | None = None) -> tuple[float, list[tuple[float, float, str]]]:
    """Return the onset of the first data record, and each annotation's onset, duration and text."""
    with as_file_error(path), path.open("rb") as file:
        header, first_s, events = read_header(path), None, []
        if not header.annotation_signals:
            raise FileError(path, "holds no annotations")
        records = (path.stat().st_size - header.size) // header.record_bytes
        for record in range(min(records, header.records or records, most_records or records)):
            for signal in header.annotation_signals:
                at = header.size + record * header.record_bytes + signal.offset
                for onset, duration, texts in _LIST.findall(
                    read_at(file, at, signal.per_record * header.sample_bytes)
                ):
                    first_s = float(onset) if first_s is None else first_s
                    decoded = (decode_text(text).strip() for text in texts.split(b"\x14"))
                    events += [(float(onset), float(duration or 0), text) for text in decoded if text]
            if len(events) > MAX_ANNOTATIONS:
                raise FileError(path, f"has more than {MAX_ANNOTATIONS:,} annotations")
    return first_s or 0.0, events
