# What PyInstaller puts in the standalone program. standalone.py runs it.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules, copy_metadata

HERE = Path(SPECPATH)
ROOT = HERE.parent
sys.path[:0] = [str(ROOT), str(HERE)]

from standalone_contents import FILE_TYPES, FORMAT_LIBRARIES, LEFT_OUT, is_needed, licences, modules
from standalone_icons import write_icons

from ecgreview.core.version import VERSION

WHOLE_PACKAGES = ("pyqtgraph.exporters", *FORMAT_LIBRARIES)
ICONS = Path(workpath) / "icons"
write_icons(ICONS)

found = Analysis(
    [str(HERE / "standalone_main.py")],
    pathex=[str(ROOT)],
    # PyInstaller's hook for pyqtgraph adds its icons and colour maps.
    hiddenimports=[*modules(), *(name for package in WHOLE_PACKAGES for name in collect_submodules(package))],
    datas=[
        (str(ROOT / "resources"), "ecgreview/resources"),
        (str(ROOT / "docs"), "ecgreview/docs"),
        *copy_metadata("wfdb"),
        *copy_metadata("pydicom"),  # It reads its own version on import.
    ],
    excludes=LEFT_OUT,
    # numba keeps compiled code only for a function whose source file it can find.
    module_collection_mode={"ecgreview": "pyz+py"},
)
code = PYZ(found.pure)


def executable(name, console):
    icon = str(ICONS / "ecgreview.ico") if sys.platform == "win32" else None
    return EXE(code, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)


executables = [executable("ecgreview", console=sys.platform != "darwin")]
if sys.platform == "win32":  # There a program either always has a console, or never has.
    executables.append(executable("ecgreview-window", console=False))

files = [entry for entry in found.binaries + found.datas if is_needed(entry[0])]
files += [(name, str(source), "DATA") for name, source in licences(found.pure)]
folder = COLLECT(*executables, files, name="ecgreview", upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="ecgreview.app",
        icon=str(ICONS / "ecgreview.icns"),
        bundle_identifier="org.ecgreview.ecgreview",
        version=VERSION,
        info_plist={
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {"CFBundleTypeName": name, "CFBundleTypeExtensions": [suffix], "CFBundleTypeRole": "Viewer"}
                for suffix, name in FILE_TYPES.items()
            ],
        },
    )
