import contextlib
import random
import struct
import tracemalloc
import zlib

import h5py
import numpy as np
import pytest

from ecgreview.core.errors import FileError
from ecgreview.formats.matlab import checking
from ecgreview.formats.matlab.variables import load_variables
from tests.formats.matlab.saving import VERSIONS, Rows, save

HEADER = b"MATLAB 5.0".ljust(124) + b"\0\1IM"
MIXED = {
    "m": np.arange(6.0).reshape(2, 3),
    "s": {"text": "µV", "rows": Rows(["I", "aVR"]), "none": ""},
    "cells": ["a", "", "b"],
    "mixed": ["a", np.arange(2)],
    "many": ({"n": 1}, {"n": 2}),
}


@pytest.mark.parametrize("version", VERSIONS)
def test_every_version_gives_the_same_values(tmp_path, version):
    path = save(tmp_path / "a.mat", MIXED | {"long": np.arange(9000).reshape(3, -1)}, version)
    assert {name: np.asarray(value).tolist() for name, value in load_variables(path).items()} == {
        "m": [[0, 1, 2], [3, 4, 5]],
        "s.text": "µV",
        "s.rows": ["I", "aVR"],
        "cells": ["a", "", "b"],
        "mixed{1}": "a",
        "mixed{2}": [0, 1],
        "many(1).n": 1,
        "many(2).n": 2,
        "long": np.arange(9000).reshape(3, -1).tolist(),
    }
    assert set(load_variables(path, ["s.text", "many.n"])) == {"s.text", "many(1).n", "many(2).n"}


def element(kind, body):
    return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)


def array(array_class, shape, *rest):
    flags, lengths = struct.pack("<II", array_class, 0), struct.pack(f"<{len(shape)}i", *shape)
    return element(14, element(6, flags) + element(5, lengths) + element(1, b"x") + b"".join(rest))


def packed(variable):
    body = zlib.compress(variable)
    return struct.pack("<II", 15, len(body)) + body


NAME_LENGTH, NOTHING, HUGE = element(5, struct.pack("<i", 8)), element(1, b""), (20_000, 20_000)
BOMBS = {
    "cell": array(1, HUGE),
    "struct": array(2, HUGE, NAME_LENGTH, element(1, b"a".ljust(8, b"\0"))),
    "no fields": array(2, HUGE, NAME_LENGTH, NOTHING),
    "object": array(3, HUGE, element(1, b"c"), NAME_LENGTH, NOTHING),
    "text": array(4, HUGE, element(16, b"")),
    "empty rows": array(4, (2**31 - 1, 0), element(16, b"")),
    "sparse": array(5, (2**31 - 1, 2**31 - 1), element(5, b""), element(5, b""), element(9, b"")),
    "numbers": array(6, HUGE, element(9, bytes(8))),
    "complex": array(6 | 1 << 11, HUGE, element(2, b"1"), element(2, b"1")),
    "negative": array(1, (-20_000, -20_000)),
    "nested": array(1, (1, 1), array(1, HUGE)),
    "beyond its parent": array(1, (1, 1)) + array(1, HUGE),
    "unknown type": array(6, (1, 1), element(99, bytes(8))),
}
FILES = {name: HEADER + bomb for name, bomb in BOMBS.items()}
FILES |= {f"packed {name}": HEADER + packed(bomb) for name, bomb in BOMBS.items()}
FILES |= {
    f"version 4 {shape}": struct.pack("<5i", code, *shape, 0, 2) + b"x\0" + bytes(80 * bool(shape[1]))
    for code, shape in [(0, HUGE), (1, (2**31 - 1, 0)), (2, (2**28, 3))]
}


@pytest.mark.parametrize("name", FILES)
def test_a_small_file_that_declares_much_is_refused_without_the_memory(tmp_path, name):
    (tmp_path / "a.mat").write_bytes(FILES[name])
    tracemalloc.start()
    try:
        with pytest.raises(FileError, match=r"a\.mat: (declares over|holds over|is no MATLAB file)"):
            load_variables(tmp_path / "a.mat")
        assert tracemalloc.get_traced_memory()[1] < 20 << 20
    finally:
        tracemalloc.stop()


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(checking, "MAX_MB", 1)
    with pytest.raises(FileError, match=r"over 1 MB.*save it with -v7\.3"):
        load_variables(save(tmp_path / "a.mat", {"ecg": np.zeros(200_000)}, "7"))


def test_version_7_3_is_not_followed_without_end_or_into_other_files(tmp_path):
    other, path = save(tmp_path / "b.mat", {"x": 1}, "7.3"), save(tmp_path / "a.mat", {"c": [1, 2]}, "7.3")
    with h5py.File(path, "r+") as file:
        file["link"] = h5py.ExternalLink(other, "x")
        file.create_dataset("raw", (9,), "i2", external=[(other, 0, 18)])
        file.create_dataset("cells", (10**9, 1), h5py.ref_dtype, chunks=(9, 1))
        file.create_dataset("huge", (10**10, 1), "f8", chunks=(9, 1))
    variables = load_variables(path)
    assert set(variables) == {"c", "huge"}
    with pytest.raises(FileError, match="over 512 MB"):
        np.asarray(variables["huge"])
    with h5py.File(path, "r+") as file:
        file["c"][0, 0] = file["c"].ref
    with pytest.raises(FileError, match="damaged"):
        load_variables(path)


@pytest.mark.parametrize("version", ["4", "6"])
def test_changed_words_give_values_or_a_refusal(tmp_path, version):
    path = save(tmp_path / "a.mat", MIXED if version == "6" else {"m": MIXED["m"], "t": "mV"}, version)
    whole, chance = path.read_bytes(), random.Random(4)
    for _ in range(300):
        content = bytearray(whole)
        for at in chance.sample(range(0, len(whole) - 4, 4), 2):
            word = chance.choice([chance.randrange(20), 1 << chance.randrange(32), 2**32 - 1])
            struct.pack_into("<I", content, at, word)
        path.write_bytes(content)
        with contextlib.suppress(FileError):
            assert all(np.size(value) < len(whole) for value in load_variables(path).values())
