"""Names the formats that no sound, light library reads, each with a way to convert it."""

from pathlib import Path

from ecgreview.core.errors import FileError
from ecgreview.formats.binary import peek

# Its suffix, where its mark lies, the mark, and the words.
_KNOWN = (
    (".scp", 16, b"SCPECG", "SCP-ECG; convert it with BioSig: save2gdf -f=EDF IN OUT.edf"),
    (".parquet", 0, b"PAR1", 'Parquet; convert it with pandas: read_parquet("IN").to_csv("OUT.csv")'),
    (
        ".vital",
        0,
        b"VITA",
        "a VitalDB file; export its ECG track as CSV or EDF with Vital Recorder or vitaldb",
    ),
    (".adicht", 0, b"", "LabChart's own file; export it from LabChart as MATLAB or text"),
)
SUFFIXES = [suffix for suffix, *_ in _KNOWN]


def refuse_if_known(path: Path) -> None:
    for suffix, offset, mark, words in _KNOWN:
        if path.is_file() and (
            path.suffix.lower() == suffix or (mark and peek(path, len(mark), offset) == mark)
        ):
            raise FileError(path, f"is {words}")
