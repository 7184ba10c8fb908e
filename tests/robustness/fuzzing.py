"""Open damaged files under a cap on memory and time, and print each fault.

A longer round than the tests': python -m tests.robustness.fuzzing ROUNDS SEED [TARGET...]
"""

import faulthandler
import json
import random
import re
import resource
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import numpy as np

from ecgreview.core.errors import FileError
from ecgreview.export.subset.patients import read_patients
from ecgreview.export.subset.plan import SubsetPlan
from ecgreview.formats import open_recording
from ecgreview.formats.annotators import load_annotations
from tests.robustness import seeds

MEMORY_BYTES, CASE_S = 3 << 30, 30
HEAD_BYTES = 1024  # most of what a parser decides lies here
NUMBERS = [
    b"0",
    b"-1",
    b"1",
    b"3",
    b"99999999",
    b"9" * 18,
    b"9" * 400,
    b"1e308",
    b"1e-320",
    b"1e-9",
    b"1e999",
]
WORDS = [
    *NUMBERS,
    b"nan",
    b"inf",
    b"",
    b"\0",
    b'"',
    b"\n",
    b"\xff\xfe",
    "²".encode(),
    b"..",
    b"/",
    b"x" * 300,
]
EXTREMES = [b"\0\0", b"\xff\xff", b"\xff\x7f", b"\0\x80", b"\xff\xff\xff\x7f", b"\0\0\0\x80", b"\1\0"]
JSON_VALUES = [None, True, -1, 0, 1e308, 10**30, np.inf, np.nan, "", "x", "\0", "\ud800", [], [[]], [1], {}]
ATTRIBUTES = [
    "channel_names",
    "units",
    "fs",
    "scale_factor",
    "add_offset",
    "_FillValue",
    "start_time",
    "data",
]
HDF5_VALUES = [0, -1, 1e308, 1e-320, np.nan, np.inf, 1j, True, "", "x", "1e999 Hz", np.bytes_(b"\xff"), []]
HDF5_VALUES += [[1, 2, 3], ["a"], np.ones((2, 2)), np.ones((3, 0)), np.ones((4, 4, 4)), np.void(b"ab")]
HDF5_VALUES += [np.zeros(9, "i2,S3"), np.zeros(9, [("a", "f4", 3)]), np.full(99, 1e308), np.ones(99, complex)]


def damage(content, chance):
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        reach = chance.choice([HEAD_BYTES // 4, HEAD_BYTES, len(content)])
        at, how = chance.randrange(min(reach, len(content)) + 1), chance.randrange(8)
        stop, new = at + 1, chance.randbytes(1)
        if how == 0:
            stop, new = len(content), b""
        elif how == 1:
            stop, new = at + chance.randrange(40), content[at : at + 30] * chance.randrange(3)
        elif how == 2:
            at -= at % 2
            stop = at + len(new := chance.choice(EXTREMES))
        elif how > 3 and (numbers := list(re.finditer(rb"-?\d[\d.]*", content[:reach]))):
            (at, stop), new = chance.choice(numbers).span(), chance.choice(WORDS)
            if how > 5:  # in a field of fixed width
                stop, new = at + 8, new[:8].ljust(8)
        content = content[:at] + new + content[stop:]
    return content


def damage_a_file(path, chance):
    path = chance.choice([path, chance.choice(sorted(path.parent.iterdir()))])
    path.write_bytes(damage(path.read_bytes(), chance))


def damage_layout(path, chance):
    seeds.hdf5(path.parent, **{name: chance.choice(HDF5_VALUES) for name in chance.sample(ATTRIBUTES, 2)})


def damage_plan(path, chance):
    if chance.random() < 0.3:
        return path.write_bytes(damage(path.read_bytes(), chance))

    def places(value):
        for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
            yield value, key
            yield from places(value[key])

    holder, key = chance.choice(list(places(content := json.loads(path.read_bytes()))))
    holder[key] = chance.choice(JSON_VALUES)
    path.write_text(json.dumps(content))


def read_recording(path):
    recording = open_recording(path)
    every = range(len(recording.channels))
    for start in 0, recording.samples // 2, recording.samples - 100:
        assert recording.read(start, start + 300, every).shape == (len(every), 300)


def read_annotations(path):
    found = load_annotations(open_recording(seeds.ishne(path.parent)), path)
    assert np.all(np.diff(found.sample) >= 0)


def read_plan(path):
    for entry in SubsetPlan.load(path).entries:
        assert len(entry.read_strips()) == len(entry.strips)
        for start, stop in entry.strips:
            entry.workspace().recording.read(start, stop)


RECORDINGS = ["record", "packed", "flac", "segments", "edf", "bdf", "interrupted_edf", "ishne"]
RECORDINGS += ["timed_text", "titled_text", "stamped_text", "packed_text", "text_in_rows", "labchart"]
RECORDINGS += ["matlab", "packed_matlab"]
TARGETS = {name: (getattr(seeds, name), damage_a_file, read_recording) for name in RECORDINGS} | {
    "annotations": (seeds.annotations, damage_a_file, read_annotations),
    "ishne_annotations": (seeds.ishne_annotations, damage_a_file, read_annotations),
    "edf_annotations": (seeds.edf, damage_a_file, read_annotations),
    "peak_list": (seeds.peak_list, damage_a_file, read_annotations),
    "peak_flags": (seeds.peak_flags, damage_a_file, read_annotations),
    "hdf5_layout": (seeds.hdf5, damage_layout, read_recording),
    "plan": (seeds.plan, damage_plan, read_plan),
    "patients": (seeds.patients, damage_a_file, read_patients),
}
# These bytes are parsed by the HDF5 library, not by us, so this runs only when it is named.
ON_REQUEST = {"hdf5_bytes": (seeds.hdf5, damage_a_file, read_recording)}


def fuzz(name, rounds, seed, folder):
    build, spoil, read = (TARGETS | ON_REQUEST)[name]
    path, opened, faults = build(folder), 0, {}
    sound = {file: file.read_bytes() for file in folder.iterdir()}
    read(path)
    for round in range(rounds):
        for file, content in sound.items():
            file.write_bytes(content)
        spoil(path, random.Random(f"{name} {seed} {round}"))
        faulthandler.dump_traceback_later(CASE_S, exit=True)
        try:
            read(path)
            opened += 1
        except FileError as error:
            # A damaged plan may point anywhere, and the message then names that place.
            if name != "plan" and str(folder) not in str(error):
                faults.setdefault("no file is named", f"round {round}: {error}")
        except Exception as error:
            frames = [f for f in traceback.extract_tb(error.__traceback__) if "ecgreview" in f.filename]
            place = frames and f"{Path(frames[-1].filename).name}:{frames[-1].lineno}"
            faults.setdefault(f"{type(error).__name__} at {place}", f"round {round}: {str(error)[:150]!r}")
        faulthandler.cancel_dump_traceback_later()
    return {"target": name, "opened": opened, "faults": faults}


if __name__ == "__main__":
    faulthandler.enable()
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    warnings.simplefilter("error", RuntimeWarning)  # NumPy's would reach the user's terminal
    for name in sys.argv[3:] or TARGETS:
        with tempfile.TemporaryDirectory() as folder:
            print(json.dumps(fuzz(name, int(sys.argv[1]), sys.argv[2], Path(folder).resolve())), flush=True)
