"""Small sound files of every format that we parse. Each builder returns the file to open."""

import gzip
import struct

import edfio
import h5py
import numpy as np
import wfdb
from scipy.io import savemat

from ecgreview.core.recording import OpenOptions
from ecgreview.export.subset.plan import Entry, SubsetPlan
from ecgreview.formats import open_recording

FS, SAMPLES = 200, 600
COUNTS = (100 * np.sin(np.arange(SAMPLES)[:, None] / [9, 13])).astype("<i2")


def record(folder, name="a", format="16"):
    fields = {"fmt": [format] * 2, "adc_gain": [200, 100], "baseline": [0, 5], "write_dir": str(folder)}
    wfdb.wrsamp(name, FS, ["mV", "mV"], ["II", "V5"], d_signal=COUNTS, comments=["age: 50"], **fields)
    return folder / f"{name}.hea"


def packed(folder):
    formats = ["8", "24", "32", "61", "80", "160", "212", "310", "311", "16x2:3+4"]
    lines = [f"a {len(formats)} {FS}/1000(0) 90 10:11:12 01/02/2003"]
    for number, format in enumerate(formats):
        (folder / f"a{number}.dat").write_bytes(COUNTS.tobytes())
        lines.append(f"a{number}.dat {format} 200(3)/mV 12 0 0 0 0 ECG{number}")
    (folder / "a.hea").write_text("\n".join(lines))
    return folder / "a.hea"


def flac(folder):
    return record(folder, format="516")


def segments(folder):
    record(folder, "s1"), record(folder, "s2", "212")
    layout = "".join(f"~ 0 200/mV 16 0 0 0 0 {lead}\n" for lead in ("II", "V5"))
    (folder / "layout.hea").write_text(f"layout 2 {FS} 0\n{layout}")
    (folder / "a.hea").write_text(f"a/4 2 {FS} 1300\nlayout 0\ns1 {SAMPLES}\n~ 100\ns2 {SAMPLES}\n")
    return folder / "a.hea"


def annotations(folder):
    fields = {"chan": np.array([0, 1, 1, 0]), "aux_note": ["", "(AFIB", "", "x"], "write_dir": str(folder)}
    wfdb.wrann("a", "atr", np.array([10, 200, 400, 70_000]), ["N", "+", "V", "N"], fs=FS, **fields)
    return folder / "a.atr"


def edf(folder, file=edfio.Edf, signal=edfio.EdfSignal, suffix="edf"):
    leads = [
        signal(lead / 100, FS, label=f"ECG {n}", physical_dimension="mV") for n, lead in enumerate(COUNTS.T)
    ]
    file(leads, annotations=[edfio.EdfAnnotation(1, None, "x")]).write(folder / f"a.{suffix}")
    return folder / f"a.{suffix}"


def bdf(folder):
    return edf(folder, edfio.Bdf, edfio.BdfSignal, "bdf")


def interrupted_edf(folder):
    path = edf(folder)
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+2\x14\x14", b"+7\x14\x14"))
    return path


def _ishne_header(magic):
    made = bytearray(magic.ljust(522, b"\0"))
    struct.pack_into("<4i", made, 10, 0, SAMPLES, 522, 522)
    struct.pack_into("<15h", made, 132, 2, 5, 1951, 3, 2, 2001, 9, 9, 2009, 4, 5, 6, 2, 6, 15)
    struct.pack_into("<2h", made, 206, 5000, 2500)
    struct.pack_into("<h", made, 272, FS)
    return bytes(made)


def ishne(folder):
    (folder / "a.ecg").write_bytes(_ishne_header(b"ISHNE1.0") + COUNTS.tobytes())
    return folder / "a.ecg"


def ishne_annotations(folder):
    beats = b"".join(struct.pack("<ccH", label, b" ", 150) for label in (b"N", b"V", b"!", b"N"))
    (folder / "a.ann").write_bytes(_ishne_header(b"ANN  1.0") + struct.pack("<I", 5) + beats)
    return folder / "a.ann"


def _text(folder, title, line):
    rows = (line(n / FS, *values / 100) for n, values in enumerate(COUNTS[:250]))
    (folder / "a.csv").write_text("\n".join([title, *rows]), encoding="utf-8")
    return folder / "a.csv"


def timed_text(folder):
    return _text(folder, "time (s),II (mV),V5 (mV)", lambda t, a, b: f"{t},{a},{b}")


def titled_text(folder):
    title = f"Patient;Zoë\nSample rate;{FS} Hz\n\nII;V5\nmV;mV"
    return _text(folder, title, lambda _, a, b: f"{a};{b}".replace(".", ","))


def stamped_text(folder):
    return _text(folder, "timestamp\tECG", lambda t, a, _: f"2021-03-04T05:06:{t:06.3f}+01:00\t{a}")


def packed_text(folder):
    (folder / "a_physio.json").write_text(f'{{"SamplingFrequency": {FS}, "Columns": ["ecg", "resp"]}}')
    rows = "".join(f"{a}\t{b}\n" for a, b in COUNTS)
    (folder / "a_physio.tsv.gz").write_bytes(gzip.compress(rows.encode(), mtime=0))
    return folder / "a_physio.tsv.gz"


def text_in_rows(folder):
    rows = (f"{name}," + ",".join(map(str, lead)) for name, lead in zip(("II", "V5"), COUNTS.T, strict=True))
    (folder / "a.csv").write_text("\n".join([f"# fs={FS}", *rows]))
    return folder / "a.csv"


def labchart(folder):
    title = "Interval=\t0.005 s\nChannelTitle=\tECG\tResp\nRange=\t10.000 mV\t10.000 V"
    return _text(folder, title, lambda t, a, b: f"{t}\t{a}\t{b}" + "\t#* up" * (t == 0.5))


def matlab(folder, **options):
    savemat(folder / "a.mat", {"data": {"ecg": COUNTS, "fs": FS, "leads": ["II", "V5"]}, "x": 1.0}, **options)
    return folder / "a.mat"


def packed_matlab(folder):
    return matlab(folder, do_compression=True)


def peak_list(folder):
    (folder / "a.csv").write_text(",sample,label\n0,50,N\n1,210,V\n2,390,N\n3,555,N\n")
    return folder / "a.csv"


def peak_flags(folder):
    (folder / "a.txt").write_text("".join(f"{int(n % 150 == 9)}\n" for n in range(SAMPLES)))
    return folder / "a.txt"


def hdf5(folder, **changes):
    stated = {"channel_names": ["II", "V5"], "units": "uV", "fs": FS, "scale_factor": 0.5, "_FillValue": -9}
    with h5py.File(folder / "a.h5", "w") as file:
        dataset = file.create_dataset("g/ecg", data=changes.pop("data", COUNTS))
        dataset.attrs.update(stated | {"start_time": "2021-03-04T05:06:07"} | changes)
    return folder / "a.h5"


def plan(folder):
    path = record(folder)
    entry = Entry(
        path, folder, OpenOptions(FS, (("II", "ecg"),)), open_recording(path).fingerprint, [(0, 400)]
    )
    SubsetPlan("random", 1, [entry]).save(folder / "a.json")
    return folder / "a.json"


def patients(folder):
    (folder / "a.csv").write_text('record,patient\n100,"Roe, Jane"\n101,Zoë\n', encoding="utf-8")
    return folder / "a.csv"
