"""Opens DICOM waveforms, by pydicom."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ecgreview.core.errors import FileError
from ecgreview.core.recording import Kind, OpenOptions, Source
from ecgreview.formats.binary import peek
from ecgreview.formats.held import HeldSource, Signal, check_size
from ecgreview.formats.imported.pieces import lead_name, placed, unit_of
from ecgreview.formats.libraries import library, parsing
from ecgreview.formats.start_time import DIGITS_ONLY, time_or_none

SUFFIXES = (".dcm", ".dicom")
MOST_MB = 256
# SCP-ECG and IEEE 11073 number the leads alike.
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d+)")
_LEADS = {1: "I", 2: "II", 61: "III", 62: "aVR", 63: "aVL", 64: "aVF"} | {n + 2: f"V{n}" for n in range(1, 8)}
_ONE_BEAT = re.compile("median|averag|represent|template", re.I)


def has_mark(path: Path) -> bool:
    return peek(path, 4, 128) == b"DICM"


def open_source(path: Path, options: OpenOptions) -> Source:
    pydicom = library("pydicom", path)
    check_size(path, path.stat().st_size, MOST_MB)
    with parsing(path, "DICOM"):
        syntax = (
            pydicom.filereader.read_file_meta_info(path).get("TransferSyntaxUID") if has_mark(path) else None
        )
        if syntax == pydicom.uid.DeflatedExplicitVRLittleEndian:  # pydicom would unpack any size
            raise FileError(path, "is deflated DICOM; unpack it with DCMTK: dcmconv +te IN OUT")
        # The patient's details are not read at all.
        dataset = pydicom.dcmread(path, force=True, specific_tags=["WaveformSequence", "AcquisitionDateTime"])
        if not dataset.get("WaveformSequence"):
            if not has_mark(path):
                raise ValueError
            raise FileError(path, "is a DICOM file with no waveform, such as a picture or a PDF of an ECG")
        pieces = [
            piece for number in _rhythm_groups(path, dataset) for piece in _pieces(path, dataset, number)
        ]
        return HeldSource(path, placed(path, pieces), _start_time(dataset))


def _rhythm_groups(path: Path, dataset: Any) -> list[int]:
    """Return the groups that hold the recording, and not its median beats or a filtered copy."""
    groups = {
        number: group
        for number, group in enumerate(dataset.WaveformSequence)
        if not _ONE_BEAT.search(group.get("MultiplexGroupLabel") or "")
    }
    if not groups:
        raise FileError(path, "holds only median beats")
    seconds = {n: group.NumberOfWaveformSamples / group.SamplingFrequency for n, group in groups.items()}
    original = [n for n, group in groups.items() if group.get("WaveformOriginality") != "DERIVED"]
    return original or [max(groups, key=seconds.__getitem__)]


def _pieces(path: Path, dataset: Any, number: int) -> list[tuple[float, Signal]]:
    from pydicom.waveforms import multiplex_array

    group = dataset.WaveformSequence[number]
    if group.WaveformSampleInterpretation in ("MB", "AB"):
        raise FileError(path, "holds sound, and no ECG")
    stored = multiplex_array(dataset, number, as_raw=True)
    padding = np.frombuffer(bytes(group.get("WaveformPaddingValue") or b"")[: stored.itemsize], stored.dtype)
    if not dataset.original_encoding[1]:  # pydicom takes the samples for little-endian
        stored, padding = stored.byteswap(), padding.byteswap()
    # Some carts name zero as their padding, and record zeros too.
    if padding.any() and (stored == padding[0]).any():
        stored = np.where(stored == padding[0], np.float32(np.nan), stored)
    start_s = float(group.get("MultiplexGroupTimeOffset") or 0) / 1000
    return [
        (start_s, _signal(channel, float(group.SamplingFrequency), values))
        for channel, values in zip(group.ChannelDefinitionSequence, stored.T, strict=True)
    ]


def _signal(channel: Any, fs: float, values: np.ndarray) -> Signal:
    source: Any = (channel.get("ChannelSourceSequence") or [{}])[0]
    units: Any = (channel.get("ChannelSensitivityUnitsSequence") or [{}])[0]
    code = _LEAD_CODE.fullmatch(source.get("CodeValue") or "")
    name = str(source.get("CodeMeaning") or channel.get("ChannelLabel") or "").removeprefix("Lead ")
    name = _LEADS.get(int(code[1]), name) if code else lead_name(name)
    kind = Kind.ECG if code else Kind.OTHER
    if not channel.get("ChannelSensitivity"):
        return Signal(name, "counts", fs, values, kind=kind)
    gain = float(channel.ChannelSensitivity) * float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
    unit = unit_of(units.get("CodeValue") or "")
    return Signal(name, unit, fs, values, gain, float(channel.get("ChannelBaseline") or 0), kind)


def _start_time(dataset: Any) -> datetime | None:
    stated = re.match(r"\d{14}", str(dataset.get("AcquisitionDateTime") or ""))
    return stated and time_or_none(stated[0], DIGITS_ONLY)
