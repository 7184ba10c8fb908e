"""What Qt needs of a Linux system and its wheels do not bring.

Qt aborts the process when one of these is absent, so they are looked for first. The set-up loads this
file by path before anything is installed: it imports the standard library only.
"""

import ctypes
import os
import sys
from collections.abc import Sequence
from pathlib import Path

# Each library with its Debian package. Qt links to these even when it draws offscreen.
QT_LIBRARIES = {
    "libdbus-1.so.3": "libdbus-1-3",
    "libEGL.so.1": "libegl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libX11.so.6": "libx11-6",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libzstd.so.1": "libzstd1",
}

# Only the xcb plugin, which opens windows on an X server, links to these.
XCB_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}

FONT_PACKAGE = "fonts-dejavu-core"
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
FONT_SUFFIXES = (".ttf", ".ttc", ".otf")


def missing_packages(display: bool) -> list[str]:
    """The Debian packages whose libraries cannot be loaded; with `display`, those for X11 too."""
    if sys.platform != "linux":
        return []
    libraries = QT_LIBRARIES | XCB_LIBRARIES if display else QT_LIBRARIES
    return [package for library, package in libraries.items() if not _loads(library)]


def missing_fonts() -> list[str]:
    """A font package, if the usual folders hold no font. Qt starts without one, but draws no text."""
    if sys.platform != "linux":
        return []
    for folder in FONT_FOLDERS:
        if any(file.suffix.lower() in FONT_SUFFIXES for file in Path(folder).expanduser().rglob("*")):
            return []
    return [FONT_PACKAGE]


def install_hint(packages: Sequence[str]) -> str:
    """A message whose last line is the command that installs `packages`."""
    sudo = "" if hasattr(os, "geteuid") and os.geteuid() == 0 else "sudo "
    return (
        "ecgreview needs system packages that are not installed. On Debian or Ubuntu, run:\n"
        f"  {sudo}apt-get update && {sudo}apt-get install -y {' '.join(packages)}"
    )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
