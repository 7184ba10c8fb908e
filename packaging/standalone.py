"""Build the standalone program for this system, and the file in which it is handed out."""

import argparse
import platform
import runpy
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from windows.build_installer import build_installer

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
VERSION = runpy.run_path(str(ROOT / "ecgreview" / "core" / "version.py"))["VERSION"]
NAME = f"ecgreview-{VERSION}-{{}}-{platform.machine().lower()}"


def freeze(dist: Path, work: Path) -> None:
    places = ("--distpath", dist, "--workpath", work)
    _run(sys.executable, "-m", "PyInstaller", "--noconfirm", *places, HERE / "ecgreview.spec")


def linux_archive(dist: Path, icons: Path) -> Path:
    program = dist / "ecgreview"
    shutil.copytree(HERE / "linux", program, dirs_exist_ok=True)
    shutil.copy(icons / "ecgreview.png", program)
    path = dist / f"{NAME.format('linux')}.tar.gz"
    with tarfile.open(path, "w:gz", compresslevel=6) as archive:
        archive.add(program, program.name)
    return path


def windows_installer(dist: Path, icons: Path) -> Path:
    return build_installer(dist / "ecgreview", icons / "ecgreview.ico", dist)


def macos_image(dist: Path, icons: Path) -> Path:
    import dmgbuild

    path = dist / f"{NAME.format('macos')}.dmg"
    settings = {
        "files": [str(dist / "ecgreview.app")],
        "symlinks": {"Applications": "/Applications"},
        "icon": str(icons / "ecgreview.icns"),
        "icon_locations": {"ecgreview.app": (140, 120), "Applications": (500, 120)},
        "background": "builtin-arrow",
        "format": "UDZO",
    }
    dmgbuild.build_dmg(str(path), "ecgreview", settings=settings)
    return path


def _run(*command: str | Path) -> None:
    if status := subprocess.call(command):
        sys.exit(status)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT, help="where build/ and dist/ go")
    parser.add_argument("--folder-only", action="store_true", help="make no archive, installer or disk image")
    args = parser.parse_args()
    out = args.out.resolve()
    dist, work = out / "dist", out / "build"
    freeze(dist, work)
    if args.folder_only:
        return
    wrap = {"win32": windows_installer, "darwin": macos_image}.get(sys.platform, linux_archive)
    print(f"Wrote {wrap(dist, work / 'ecgreview' / 'icons')}")


if __name__ == "__main__":
    main()
