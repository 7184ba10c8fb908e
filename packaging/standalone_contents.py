"""What goes into the standalone program, and what stays out."""

from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path, PurePath

ROOT = Path(__file__).resolve().parent.parent

FILE_TYPES = {
    "hea": "WFDB record",
    "edf": "EDF recording",
    "bdf": "BDF recording",
    "ecg": "ISHNE Holter recording",
}

# The extra `formats`. The adapters import these by name, which no scan can follow.
FORMAT_LIBRARIES = ("bioread", "defusedxml", "pydicom", "python_calamine", "pyxdf", "sierraecg")

# The dependencies import these only for features that ecgreview never calls.
LEFT_OUT = """
    IPython OpenGL PIL PySide6 _pytest aiohttp cloudpickle dask distributed hypothesis jinja2 joblib
    matplotlib mne mypy neurokit2 pkg_resources psutil pyarrow pytest qtpy setuptools sklearn threadpoolctl
    tkinter tornado tqdm yaml
""".split()  # noqa: SIM905

# Qt's translations, since the window speaks English; its GTK theme, which brings all of GTK with it;
# and pydicom's sample files.
_UNUSED_FILES = """
    Qt6/translations/ platformthemes/libqgtk3 libatk- libatspi. libcairo libepoxy. libgdk libgtk- libpango
    pydicom/data/charset_files/ pydicom/data/palettes/ pydicom/data/test_files/
""".split()  # noqa: SIM905
_LICENCE_NAMES = ("LICEN", "COPYING", "NOTICE")


def modules() -> list[str]:
    """All of the package: detectors, formats, commands and panels are imported by name too."""
    files = (file.relative_to(ROOT).with_suffix("") for file in (ROOT / "ecgreview").rglob("*.py"))
    return sorted(".".join(file.parts).removesuffix(".__init__") for file in files if file.name != "__main__")


def is_needed(name: str) -> bool:
    return not any(part in PurePath(name).as_posix() for part in _UNUSED_FILES)


def licences(bundled: Iterable[tuple[str, ...]]) -> Iterator[tuple[str, Path]]:
    """The licence files of ecgreview and of each bundled module, with their places in the program."""
    yield "licences/ecgreview/LICENSE", ROOT / "LICENSE"
    owners = metadata.packages_distributions()
    names = {owner for module, *_ in bundled for owner in owners.get(module.partition(".")[0], [])}
    for name in sorted(names - {"ecgreview"}):
        for file in metadata.files(name) or []:
            if file.parts[0].endswith(".dist-info") and file.name.upper().startswith(_LICENCE_NAMES):
                yield "/".join(["licences", name, *file.parts[1:]]), Path(file.locate())
