"""Find the files that ship with the program: its icon and its fitted weights."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def resource_path(name: str) -> Path:
    """Return where the file `resources/NAME` is, whether or not it exists yet.

    A wheel and the standalone program hold that folder inside the package. In a checkout, and so in an
    editable install, it lies beside the package.
    """
    installed = _PACKAGE / "resources"
    folder = installed if installed.is_dir() else _PACKAGE.parent / "resources"
    return folder / name
