"""Find the files that ship with the program: its icons, its fitted weights and its manual."""

import os
import zlib
from functools import cache
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array

# Names folders of other weights, for judging those that were fitted without some patients.
OTHER_WEIGHTS = "ECGREVIEW_WEIGHTS"
WEIGHT_FILES = ("consensus.npz", "labels.npz", "rr_network.npz", "rhythm.npz", "unet.npz")

_PACKAGE = Path(__file__).resolve().parents[1]


def resource_path(name: str) -> Path:
    """Return where the file `resources/NAME` is, whether or not it exists yet.

    A wheel and the standalone program hold that folder inside the package. In a checkout, and so in an
    editable install, it lies beside the package.
    """
    installed = _PACKAGE / "resources"
    folder = installed if installed.is_dir() else _PACKAGE.parent / "resources"
    return folder / name


def manual_folder() -> Path:
    """Return the folder `docs`, which is installed as `resources` is."""
    return resource_path("").parent / "docs"


def load_weights(name: str) -> dict[str, Array]:
    """Return the arrays of one of WEIGHT_FILES. They are shared: do not write to them."""
    return _loaded(weights_path(name))


def weights_fingerprint() -> list[int]:
    return [_checksum(weights_path(name)) for name in WEIGHT_FILES]


def weights_path(name: str) -> Path:
    """Return the file of the weights in use."""
    for other in filter(None, os.environ.get(OTHER_WEIGHTS, "").split(os.pathsep)):
        if Path(other, name).is_file():
            return Path(other, name)
        if name == "consensus.npz" and Path(other).is_file():  # it may name that one file instead
            return Path(other)
    return resource_path(name)


@cache
def _loaded(path: Path) -> dict[str, Array]:
    with np.load(path) as stored:
        return {name: stored[name].astype(np.float32) for name in sorted(stored)}


@cache
def _checksum(path: Path) -> int:
    return zlib.crc32(path.read_bytes())
