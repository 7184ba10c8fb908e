"""The virtual environment: made when absent or broken, and filled when pyproject.toml changes."""

import hashlib
import json
import os
import sys
import venv
from pathlib import Path

from run_system import apt_install, install_hint, say, succeeds

WINDOWS = os.name == "nt"


class SetupError(Exception):
    """Set-up cannot go on; the message says what to do."""


class Environment:
    def __init__(self, project: Path) -> None:
        self.project = project
        self.folder = project / ".venv"
        self.python = self.program("python")
        self.stamp = self.folder / "installed.json"

    def program(self, name: str) -> Path:
        return self.folder / "Scripts" / f"{name}.exe" if WINDOWS else self.folder / "bin" / name

    def prepare(self, *wanted: str) -> None:
        """Have the project installed, editable, with all formats and the extras that are `wanted`."""
        stamp = self._read_stamp()
        digest = hashlib.sha256((self.project / "pyproject.toml").read_bytes()).hexdigest()
        # Scripts hold absolute paths, and wheels suit one Python: neither survives a move.
        moved = bool(stamp) and stamp.get("place") != self._place()
        current = not moved and self.python.exists() and stamp.get("pyproject") == digest
        installed = set(stamp.get("extras", [])) if current else set()
        if current and installed.issuperset(wanted):
            return
        if moved or not self._works():
            self.create()
        extras = sorted(installed.union(wanted))
        # The stamp is absent while pip works, so that an interrupted install is taken up again.
        self.stamp.unlink(missing_ok=True)
        self.install(extras)
        stamp = {"place": self._place(), "pyproject": digest, "extras": extras}
        self.stamp.write_text(json.dumps(stamp), encoding="utf-8")

    def create(self) -> None:
        say(f"Making {self.folder}")
        try:
            venv.create(self.folder, clear=True, symlinks=not WINDOWS)
        except (OSError, ValueError) as error:
            raise SetupError(f"Cannot make {self.folder}: {error}") from error
        if not self._add_pip():
            packages = [f"python3.{sys.version_info.minor}-venv"]
            if not (apt_install(packages) and self._add_pip()):
                raise SetupError(f"This Python has neither ensurepip nor pip.\n{install_hint(packages)}")

    def install(self, extras: list[str]) -> None:
        say(f"Installing ecgreview into {self.folder}. The first time takes a minute or two.")
        target = f"{self.project}[{','.join(['formats', *extras])}]"
        pip = (self.python, "-m", "pip", "--disable-pip-version-check")
        if not succeeds(*pip, "install", "--quiet", "--prefer-binary", "--editable", target):
            raise SetupError("pip could not install ecgreview, for the reason above. Run again to go on.")

    def _add_pip(self) -> bool:
        """Debian ships ensurepip apart from Python; without it, the system's pip may stand in."""
        return succeeds(self.python, "-m", "ensurepip", quiet=True) or succeeds(
            sys.executable, "-m", "pip", "--python", self.python, "install", "pip", quiet=True
        )

    def _works(self) -> bool:
        check = "import sys; sys.exit(sys.version_info < (3, 11) or sys.prefix == sys.base_prefix)"
        return succeeds(self.python, "-c", check, quiet=True) and succeeds(
            self.python, "-m", "pip", "install", "--help", quiet=True
        )

    def _place(self) -> list[str]:
        return [str(self.project), str(self.python.resolve())]

    def _read_stamp(self) -> dict:
        try:
            stamp = json.loads(self.stamp.read_bytes())
        except (OSError, ValueError):
            return {}
        return stamp if isinstance(stamp, dict) else {}
