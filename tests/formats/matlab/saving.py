"""Saves variables as each version of MATLAB does. A list is a cell array, and a tuple one of structures."""

import h5py
import numpy as np
from scipy.io import savemat

VERSIONS = ["6", "7", "7.3"]


class Rows(list):
    """Texts as the rows of one char array."""


def save(path, variables, version):
    if version != "7.3":
        stored = {name: _for_scipy(value) for name, value in variables.items()}
        savemat(path, stored, False, "4" if version == "4" else "5", do_compression=version == "7")
        return path
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _write(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def _for_scipy(value):
    if isinstance(value, dict):
        return {name: _for_scipy(field) for name, field in value.items()}
    if isinstance(value, Rows):
        return np.array(value)
    if not isinstance(value, list | tuple):
        return value
    is_cell = isinstance(value, list)
    array = np.empty(len(value), object if is_cell else [(name, object) for name in value[0]])
    for n, element in enumerate(value):
        array[n] = _for_scipy(element) if is_cell else tuple(_for_scipy(element).values())
    return array


def _write(group, name, value):
    if isinstance(value, dict | tuple):
        node, array_class = group.create_group(name), "struct"
        for field in value if isinstance(value, dict) else value[0]:
            if isinstance(value, dict):
                _write(node, field, value[field])
            else:
                _references(node, field, [element[field] for element in value])
    elif isinstance(value, str) and not value:
        node, array_class = group.create_dataset(name, data=np.zeros(2, "u8")), "char"
        node.attrs["MATLAB_empty"] = 1
    elif isinstance(value, str | Rows):
        rows = [value] if isinstance(value, str) else value
        codes = [[ord(letter) for letter in row.ljust(max(map(len, rows)))] for row in rows]
        node, array_class = group.create_dataset(name, data=np.array(codes, "u2").T), "char"
    elif isinstance(value, list):
        node, array_class = _references(group, name, value), "cell"
    else:
        node = group.create_dataset(name, data=np.atleast_2d(value).T)
        array_class = {"float64": "double", "float32": "single"}.get(node.dtype.name, node.dtype.name)
    node.attrs["MATLAB_class"] = np.bytes_(array_class)
    return node


def _references(group, name, values):
    store = group.file.require_group("#refs#")
    references = [[_write(store, str(len(store)), value).ref] for value in values]
    return group.create_dataset(name, data=references, dtype=h5py.ref_dtype)
