"""Wrap the standalone Windows program in an installer. It needs NSIS, and runs on Linux as on Windows."""

import argparse
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path, PureWindowsPath

HERE = Path(__file__).resolve().parent
VERSION = runpy.run_path(str(HERE.parents[1] / "ecgreview" / "core" / "version.py"))["VERSION"]


def removal_macros(program: Path) -> str:
    """NSIS code that names all that is installed, so that the uninstaller need touch nothing else."""
    paths = sorted(program.rglob("*"), reverse=True)  # a folder comes after what it holds

    def installed(path: Path) -> str:
        name = str(PureWindowsPath(path.relative_to(program))).replace("$", "$$")
        return f'"$INSTDIR\\{name}"'

    lines = [
        "!macro DeleteInstalledFiles",
        *(f"Delete {installed(path)}" for path in paths if path.is_file()),
        "!macroend",
        "!macro RemoveEmptyFolders",
        *(f"RMDir {installed(path)}" for path in paths if path.is_dir()),
        "!macroend",
    ]
    return "\n".join(lines) + "\n"


def build_installer(program: Path, icon: Path, dist: Path) -> Path:
    compiler = shutil.which("makensis") or shutil.which("makensis", path=r"C:\Program Files (x86)\NSIS")
    if not compiler:
        sys.exit(f"The program is in {program}. Its installer needs NSIS 3.08 or newer on the PATH.")
    dist.mkdir(parents=True, exist_ok=True)
    installer = dist / f"ecgreview-{VERSION}-windows-amd64.exe"
    with tempfile.TemporaryDirectory() as scratch:
        removal = Path(scratch) / "removal.nsh"
        removal.write_text(removal_macros(program), encoding="utf-8")
        values = {
            "VERSION": VERSION,
            "PROGRAM": program.resolve(),
            "SIZE_KB": sum(path.stat().st_size for path in program.rglob("*") if path.is_file()) // 1024,
            "ICON": icon.resolve(),
            "REMOVAL": removal,
            "OUTPUT": installer.resolve(),
        }
        defines = [f"-D{name}={value}" for name, value in values.items()]
        if status := subprocess.call([compiler, "-V2", "-WX", *defines, HERE / "ecgreview.nsi"]):
            sys.exit(status)
    return installer


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the folder that PyInstaller made")
    parser.add_argument("icon", type=Path)
    parser.add_argument("dist", type=Path, help="where the installer goes")
    print(f"Wrote {build_installer(**vars(parser.parse_args()))}")
