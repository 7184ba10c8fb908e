"""run.py, its use of apt-get and .ci/run, with shell scripts in place of the programs that they call."""

import os
import shutil
import subprocess
import sys

import pytest
import run_commands
import run_system
from run_environment import Environment
from run_system import ROOT

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a Linux shell")


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """Puts a script first on the PATH, and gives the file in which its calls are noted."""
    folder = tmp_path / ".venv" / "bin"
    folder.mkdir(parents=True)
    log = tmp_path / "calls"
    log.touch()
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")

    def add(name, body="true"):
        (folder / name).write_text(f'#!/bin/sh\necho {name} "$@" >> "{log}"\n{body}\n')
        (folder / name).chmod(0o755)
        return log

    return add


def test_an_old_python_is_told_so():
    code = "import runpy, sys; sys.version_info = (3, 9); runpy.run_path(sys.argv[1], run_name='__main__')"
    result = subprocess.run([sys.executable, "-c", code, ROOT / "run.py"], capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.startswith("ecgreview needs Python 3.11 or newer")


@linux
@pytest.mark.parametrize(
    ("user", "sudo", "apt", "tried", "hinted"),
    [
        (0, "false", "true", True, False),
        (0, "false", "false", True, True),
        (1000, 'shift; "$@"', "true", True, False),
        (1000, "false", "true", False, True),
    ],
)
def test_packages_are_installed_or_named(programs, monkeypatch, capfd, user, sudo, apt, tried, hinted):
    programs("sudo", sudo)
    log = programs("apt-get", apt)
    monkeypatch.setattr(os, "geteuid", lambda: user)
    monkeypatch.setattr(run_system, "missing_packages", lambda display: ["libegl1"])
    run_system.prepare_qt(display=True)
    calls = [line for line in log.read_text().splitlines() if line.startswith("apt-get")]
    output = capfd.readouterr()
    assert any("install" in call and "libegl1" in call for call in calls) == tried
    assert ("apt-get install -y libegl1" in output.err) == hinted
    assert output.out == ""


@linux
@pytest.mark.parametrize("failing", [None, "ruff", "mypy", "lint-imports"])
def test_lint_runs_every_check_and_fails_with_any(programs, tmp_path, monkeypatch, failing):
    for name in ("ruff", "mypy", "lint-imports"):
        log = programs(name, "false" if name == failing else "true")
    monkeypatch.setattr(Environment, "prepare", lambda self, extra: None)
    assert run_commands.lint(Environment(tmp_path)) == (1 if failing else 0)
    assert log.read_text().splitlines() == ["ruff check .", "ruff format --check .", "mypy", "lint-imports"]


@linux
@pytest.mark.parametrize("failing", [None, "test", "test -m data", "lint"])
def test_ci_finds_the_data_and_fails_with_any_step(programs, tmp_path, failing):
    data = tmp_path / "shared" / "data"
    data.mkdir(parents=True)
    ci = shutil.copytree(ROOT / ".ci", tmp_path / "checkout" / ".ci")
    (venv := tmp_path / "checkout" / ".venv" / "bin").mkdir(parents=True)
    (venv / "python").symlink_to(shutil.which("true"))  # which installs PyTorch
    log = programs("python3", f'echo "$ECGREVIEW_DATA"; [ "$*" != "run.py {failing}" ]')
    result = subprocess.run([ci / "run"], capture_output=True, text=True)
    assert result.returncode == (1 if failing else 0)
    assert log.read_text().splitlines() == [
        f"python3 run.py {step}" for step in ("test", "test -m data", "lint")
    ]
    assert result.stdout.splitlines() == ["", str(data.resolve()), ""]


@pytest.mark.parametrize(("found", "wanted"), [(None, [["poppler-utils"]]), ("pdftotext", [])])
def test_poppler_is_installed_only_when_absent(monkeypatch, found, wanted):
    installed = []
    monkeypatch.setattr(shutil, "which", lambda _: found)
    monkeypatch.setattr(run_system, "apt_install", installed.append)
    run_system.prepare_pdf_tools()
    assert installed == wanted
