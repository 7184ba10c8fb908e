"""Installs Debian packages where that needs no password, and otherwise says how."""

import os
import runpy
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
APT_LOCK_WAIT_S = 60

# By path, since the package cannot be imported until its dependencies are installed.
_libraries = runpy.run_path(str(ROOT / "ecgreview" / "gui" / "system_libraries.py"))
missing_packages = _libraries["missing_packages"]
missing_fonts = _libraries["missing_fonts"]
install_hint = _libraries["install_hint"]


def say(message: str) -> None:
    """Set-up talks on stderr, so that a command's own output can be piped."""
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call(command, stdout=output, stderr=output) == 0
    except OSError:
        return False


def apt_install(packages: Sequence[str]) -> bool:
    if sys.platform != "linux" or not shutil.which("apt-get"):
        return False
    apt = ["apt-get", "-qq", "-o", f"DPkg::Lock::Timeout={APT_LOCK_WAIT_S}"]
    apt = ["env", "DEBIAN_FRONTEND=noninteractive", *apt]
    if os.geteuid() != 0:
        if not succeeds("sudo", "-n", "true", quiet=True):
            return False
        apt = ["sudo", "-n", *apt]
    say(f"Installing system packages: {' '.join(packages)}")
    # One unreachable source fails the update, though the others may well hold the packages.
    succeeds(*apt, "update")
    return succeeds(*apt, "install", "-y", "--no-install-recommends", *packages)


def prepare_qt(display: bool) -> None:
    """A lack is no reason to stop here: many commands and tests never load Qt."""
    packages = missing_packages(display) + missing_fonts()
    if packages and not apt_install(packages):
        say(install_hint(packages))


def prepare_pdf_tools() -> None:
    """The report's tests read its PDF back with poppler."""
    if not shutil.which("pdftotext") and not apt_install(["poppler-utils"]):
        say("pdftotext (poppler) is not installed, so the tests that read the report back are skipped.")
