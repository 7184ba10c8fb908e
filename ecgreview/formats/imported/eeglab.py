"""Opens EEGLAB's `.set` files, whose samples lie inside or in a `.fdt` file beside them."""

from pathlib import Path, PureWindowsPath

import numpy as np

from ecgreview.core.errors import Ambiguous, FileError
from ecgreview.core.recording import Channel, Kind, OpenOptions, Source
from ecgreview.formats.hdf5.attributes import as_number
from ecgreview.formats.hdf5.scale import Scale
from ecgreview.formats.limits import check_channel_count
from ecgreview.formats.matlab.matrix import MatrixSource
from ecgreview.formats.matlab.variables import Variables, load_variables

SUFFIXES = (".set",)

_UNIT = "µV"  # by EEGLAB's convention; the file states none
# The other fields may name the patient.
_FIELDS = ("data", "srate", "nbchan", "pnts", "trials", "chanlocs.labels", "chanlocs.type", "event.type")
_SAMPLE = np.dtype("<f4")


def open_source(path: Path, options: OpenOptions) -> Source:
    variables = load_variables(path, [prefix + field for prefix in ("", "EEG.") for field in _FIELDS])
    fields = {name.removeprefix("EEG."): value for name, value in variables.items()}
    count, samples, trials = (
        int(as_number(fields.get(name, 0)) or 0) for name in ("nbchan", "pnts", "trials")
    )
    data = fields.get("data")
    if data is None or isinstance(data, list) or min(count, samples) < 1:
        raise FileError(path, "is no EEGLAB dataset, or holds no samples")
    if trials > 1:
        raise FileError(path, f"is cut into {trials} epochs; open the continuous dataset that they came from")
    check_channel_count(path, count)
    if not (fs := as_number(fields.get("srate", 0)) or options.fs):
        raise Ambiguous(path, "states no sampling rate", "fs")
    files = [path]
    if isinstance(data, str):
        files.append(_data_file(path, data, count * samples))
        data = np.asarray(np.memmap(files[1], _SAMPLE, "r", shape=(samples, count))).T.squeeze()
    if data.shape != ((count, samples) if count > 1 else (samples,)):
        raise FileError(path, f"does not hold the {count} channels of {samples} samples that it declares")
    channels = [_channel(fields, number, count, fs, samples) for number in range(1, count + 1)]
    source = MatrixSource(path, data, data.ndim - 1, channels, [Scale(_UNIT)] * count)
    source.files = files
    if cuts := _boundaries(fields):
        source.warnings = [
            f"signal may have been cut out at boundary events ({cuts}); an interval across one is false"
        ]
    return source


def _data_file(path: Path, stated: str, values: int) -> Path:
    """Find the samples. A renamed pair of files still states its old name, which may be the patient's."""
    names = [f"{path.stem}.fdt", f"{path.stem}.FDT", PureWindowsPath(stated).name]
    beside = (path.parent / name for name in names if name.lower().endswith(".fdt") and name.isprintable())
    found = next((file for file in beside if file.is_file()), None)
    if found is None:
        raise FileError(path, f"needs its samples in {names[0]} beside it")
    if (size := found.stat().st_size) != values * _SAMPLE.itemsize:
        cause = f"declares {values * _SAMPLE.itemsize:,} bytes of samples, but its .fdt file has {size:,}"
        raise FileError(path, cause)
    return found


def _channel(fields: Variables, number: int, count: int, fs: float, samples: int) -> Channel:
    owner = f"chanlocs({number})" if count > 1 else "chanlocs"
    label, stated = (fields.get(f"{owner}.{field}") for field in ("labels", "type"))
    name = "".join(filter(str.isprintable, label)).strip() if isinstance(label, str) else ""
    is_ecg = isinstance(stated, str) and stated.strip().upper() in ("ECG", "EKG")
    return Channel(name, _UNIT, fs, samples, Kind.ECG if is_ecg else Kind.OTHER)


def _boundaries(fields: Variables) -> int:
    types = (value for name, value in fields.items() if name.startswith("event"))
    return sum(isinstance(value, str) and value == "boundary" for value in types)
