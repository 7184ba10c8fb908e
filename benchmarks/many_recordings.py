"""Times each step over one folder of short recordings, for the part `folder` of speed.py.

The results go beside the recordings, as they do by default, so the folder changes all the time.
"""

import shutil
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from common import data_folder, ecgreview
from PyQt6.QtCore import QCoreApplication, QEventLoop

from ecgreview.formats import find_recordings, open_recording
from ecgreview.formats.annotators import find_annotators
from ecgreview.gui.model.folder.listing import Listing
from ecgreview.gui.model.preferences import Preferences

SOURCES = 50  # few, so that a small folder and a large one hold the same mix


def folder_seconds(parent: Path, count: int) -> dict[str, float]:
    """The seconds of each step, on `count` copies of records of `chapman`."""
    parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=parent) as scratch:
        folder, plan, subset = (Path(scratch, name) for name in ("recordings", "plan.json", "subset"))
        copy_records(folder, count)
        return {
            "analyze --each-detector": ecgreview("analyze", folder, "--each-detector"),
            "finding annotators": annotator_seconds(folder),
            "the worklist": worklist_seconds(folder, count),
            "score": ecgreview("score", folder),
            "export": ecgreview("export", folder),
            "subset plan": ecgreview(
                "subset", "plan", plan, folder, "--count", count // 2, "--seconds", 5, "--patients", "each"
            ),
            "subset export": ecgreview("subset", "export", plan, subset, "--unread"),
        }


def copy_records(folder: Path, count: int) -> None:
    folder.mkdir()
    headers = sorted((data_folder() / "chapman").glob("*.hea"))[:SOURCES]
    for number, header in enumerate(islice(cycle(headers), count)):
        name = f"r{number:05}"
        (folder / f"{name}.hea").write_text(header.read_text().replace(header.stem, name))
        for suffix in (".dat", ".atr"):
            shutil.copyfile(header.with_suffix(suffix), folder / f"{name}{suffix}")


def annotator_seconds(folder: Path) -> float:
    recordings = [open_recording(path) for path in find_recordings(folder)]
    began = time.perf_counter()
    for recording in recordings:
        assert {"atr", "staple"} <= find_annotators(recording).keys()
    return time.perf_counter() - began


def worklist_seconds(folder: Path, count: int) -> float:
    """Until the window's list knows every recording's stage and questions."""
    application = QCoreApplication.instance() or QCoreApplication([])
    listing, loop = Listing(application, Preferences(), None), QEventLoop()

    def go_on() -> None:
        listing.errors_left_text()
        listing.advance()
        if listing.is_whole:
            loop.quit()

    listing.grew.connect(go_on)
    began = time.perf_counter()
    listing.show_folder(folder)
    listing.advance()
    loop.exec()
    assert listing.entries.analysed == count
    return time.perf_counter() - began
