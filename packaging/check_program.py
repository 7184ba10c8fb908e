"""Put an installed or standalone ecgreview through its main job, with no Python on the PATH."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

import numpy as np
import pydicom
from pydicom.uid import ExplicitVRLittleEndian, GeneralECGWaveformStorage, generate_uid
from standalone_contents import FORMAT_LIBRARIES

# Long enough for several chunks, so that the workers have something to share.
RECORDING_HOURS = 0.5
DICOM_HZ, DICOM_SAMPLES = 500, 5000


def check(program: Path, folder: Path) -> None:
    home = folder / "home"
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "NUMBA"))}
    environment = kept | {"PATH": "", "ECGREVIEW_HOME": str(home), "NUMBA_DEBUG_CACHE": "1"}

    def run(*arguments: str, within: Path = folder) -> str:
        began = time.perf_counter()
        ran = subprocess.run([program, *arguments], cwd=within, env=environment, capture_output=True)
        said = (ran.stdout + ran.stderr).decode(errors="replace")
        print(f"{time.perf_counter() - began:5.1f} s  ecgreview {' '.join(arguments)}", flush=True)
        if ran.returncode or "did not vote" in said or "Traceback" in said:
            sys.exit(said)
        return said

    run("simulate", "ecg.hea", "--hours", str(RECORDING_HOURS))
    run("analyze", "ecg.hea", "--jobs", "2", "--out", "first")
    (folder / "elsewhere").mkdir()
    said = run("analyze", "../ecg.hea", "--jobs", "1", "--out", "../second", within=folder / "elsewhere")
    if "data loaded" not in said or "data saved" in said:
        sys.exit(f"The second analysis compiled again.\n{said}")
    for out in ("first", "second"):
        run("export", "ecg.hea", "--out", out)
    if (folder / "first" / "ecg.rev").read_bytes() != (folder / "second" / "ecg.rev").read_bytes():
        sys.exit("One core and two cores gave different beats.")
    run("report", "ecg.hea", "--out", "first")
    run("ecg.hea", "--out", "first", "--screenshot", "window.png")
    for name, start in {"first/ecg.pdf": b"%PDF", "window.png": b"\x89PNG"}.items():
        if not (folder / name).read_bytes().startswith(start):
            sys.exit(f"{name} is not what its name says.")

    write_dicom(folder / "resting.dcm")
    facts = json.loads(run("info", "resting.dcm", "--json"))
    if (facts["fs"], facts["samples"], facts["channels"][0]["name"]) != (DICOM_HZ, DICOM_SAMPLES, "II"):
        sys.exit(f"The DICOM file was misread: {facts}")
    (folder / "importing.py").write_text(importing_detector(), encoding="utf-8")
    run("analyze", "resting.dcm", "--jobs", "1", "--detectors", "importing.py,pantompkins")


def importing_detector() -> str:
    """A detector's file runs inside the program, so it can tell whether the formats' libraries load there."""
    imports = []
    for name in (*FORMAT_LIBRARIES, "defusedxml.ElementTree"):
        try:
            import_module(name)
            imports.append(f"import {name}\n")
        except ModuleNotFoundError:
            raise
        except ImportError as error:  # Wine 8 lacks a system library that python_calamine needs.
            print(f"Not checked, since this system cannot load it: {name} ({error})")
    return "".join(imports) + "def detect(ecg, fs): return [int(ecg.argmax())]\n"


def write_dicom(path: Path) -> None:
    """Lead II, with a spike of 1 mV each second."""
    seconds = np.arange(DICOM_SAMPLES) / DICOM_HZ
    microvolts = 1000 * np.exp(-(((seconds % 1 - 0.5) / 0.015) ** 2))
    lead = _dataset(
        ChannelSourceSequence=[
            _dataset(CodeValue="2:2", CodingSchemeDesignator="MDC", CodeMeaning="Lead II")
        ],
        ChannelSensitivity=1,
        ChannelSensitivityUnitsSequence=[
            _dataset(CodeValue="uV", CodingSchemeDesignator="UCUM", CodeMeaning="microvolt")
        ],
        ChannelSensitivityCorrectionFactor=1,
        ChannelBaseline=0,
        WaveformBitsStored=16,
    )
    waveform = _dataset(
        WaveformOriginality="ORIGINAL",
        NumberOfWaveformChannels=1,
        NumberOfWaveformSamples=DICOM_SAMPLES,
        SamplingFrequency=DICOM_HZ,
        ChannelDefinitionSequence=[lead],
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
        WaveformData=microvolts.astype("<i2").tobytes(),
    )
    ecg = _dataset(
        SOPClassUID=GeneralECGWaveformStorage,
        SOPInstanceUID=generate_uid(),
        Modality="ECG",
        WaveformSequence=[waveform],
    )
    ecg.file_meta = pydicom.FileMetaDataset()
    ecg.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    ecg.save_as(path, enforce_file_format=True)


def _dataset(**elements: object) -> pydicom.Dataset:
    dataset = pydicom.Dataset()
    dataset.update(elements)
    return dataset


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        check(parser.parse_args().program.absolute(), Path(scratch))
    print("The program works.")
