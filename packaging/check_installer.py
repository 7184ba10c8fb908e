"""Install, upgrade, use and remove the Windows program. It runs on Windows or under Wine."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import winreg
from contextlib import suppress
from pathlib import Path

import check_program

CLASSES = r"Software\Classes"
APPS = r"Software\Microsoft\Windows\CurrentVersion\Uninstall"
APPS_ENTRY = rf"{APPS}\org.ecgreview.ecgreview"
FOLDER = Path(os.environ["LOCALAPPDATA"], "Programs", "ecgreview")
SHORTCUT = Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs", "ecgreview.lnk")
UNINSTALLER = FOLDER / "uninstall.exe"
USERS_FILES = {"patient.edf", "_internal/patient.rev"}
REFUSED = 2
REMOVAL_TIMEOUT_S = 300


def check(installer: Path, program: Path, older: Path, scratch: Path) -> None:
    if FOLDER.exists() or registry_values(APPS_ENTRY):
        sys.exit(f"The check would remove the ecgreview that is installed. Remove it first, and {FOLDER}.")
    before = registry_values(CLASSES) | registry_values(APPS)
    installed = files_in(program) | USERS_FILES | {UNINSTALLER.name}

    expect(subprocess.call([older, "/S"]) == 0, "it installs")
    for name in USERS_FILES:
        (FOLDER / name).write_text(name)
    expect(subprocess.call([installer, "/S"]) == 0, "it installs over an earlier copy")
    expect(files_in(FOLDER) == installed, "the folder holds this build and the user's files alone")
    expect(SHORTCUT.exists(), "it is in the Start menu")
    expect((APPS_ENTRY, "UninstallString", f'"{UNINSTALLER}"') in registry_values(APPS), "it is in Apps")
    offer = (rf"{CLASSES}\.edf\OpenWithProgids", "ecgreview.recording", "")
    expect(offer in registry_values(CLASSES), "it is offered for EDF")
    expect(before <= registry_values(CLASSES) | registry_values(APPS), "other programs keep their file types")

    check_program.check(FOLDER / "ecgreview.exe", scratch)
    check_refusals(installer, scratch)
    expect(files_in(FOLDER) == installed, "use and refusals leave the folder as it was")

    subprocess.check_call([UNINSTALLER, "/S"])  # which starts a copy of itself, and returns at once
    deadline = time.monotonic() + REMOVAL_TIMEOUT_S
    while UNINSTALLER.exists() and time.monotonic() < deadline:
        time.sleep(1)
    left = {path.relative_to(FOLDER).as_posix() for path in FOLDER.rglob("*")}
    expect(left == USERS_FILES | {"_internal"}, "removal leaves the user's files, and no others")
    expect(not SHORTCUT.exists(), "it is gone from the Start menu")
    expect(registry_values(CLASSES) | registry_values(APPS) == before, "the registry is as it was")
    for name in USERS_FILES:
        (FOLDER / name).unlink()
    (FOLDER / "_internal").rmdir()
    FOLDER.rmdir()


def check_refusals(installer: Path, scratch: Path) -> None:
    """Open a recording as a double click would, and try to install and to remove meanwhile."""
    command = winreg.QueryValue(
        winreg.HKEY_CURRENT_USER, rf"{CLASSES}\ecgreview.recording\shell\open\command"
    )
    environment = os.environ | {"ECGREVIEW_HOME": str(scratch / "home")}
    with subprocess.Popen(command.replace("%1", str(scratch / "ecg.hea")), env=environment) as window:
        try:
            expect(subprocess.call([installer, "/S"]) == REFUSED, "it is not upgraded while it runs")
            # _?= lets the uninstaller be waited for. It must come last, and without quotes.
            status = subprocess.call(f'"{UNINSTALLER}" /S _?={FOLDER}')
            expect(status == REFUSED and window.poll() is None, "it is not removed while it runs")
        finally:
            subprocess.call(["taskkill", "/f", "/t", "/pid", str(window.pid)], stdout=subprocess.DEVNULL)
            window.kill()


def files_in(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def registry_values(path: str) -> set[tuple[str, str, str]]:
    """The key, name and content of each of this user's values, at `path` and below."""
    found = set()
    with suppress(FileNotFoundError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, path) as key:
        subkeys, values, _ = winreg.QueryInfoKey(key)
        for index in range(values):
            name, content, _ = winreg.EnumValue(key, index)
            found.add((path, name, str(content)))
        for index in range(subkeys):
            found |= registry_values(rf"{path}\{winreg.EnumKey(key, index)}")
    return found


def expect(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"Failed: {claim}")
    print(f"     ok  {claim}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("installer", type=Path)
    parser.add_argument("program", type=Path, help="the folder that the installer was built from")
    parser.add_argument("--older", type=Path, help="the installer to upgrade from (default: the same)")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        check(args.installer, args.program, args.older or args.installer, Path(folder))
    print("The installer works.")
