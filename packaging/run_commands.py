"""The commands of run.py.

This folder must have no __init__.py, which would hide the `packaging` library from pytest.
"""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

from run_environment import WINDOWS, Environment, SetupError
from run_system import ROOT, prepare_pdf_tools, prepare_qt, say

LINTERS = (("ruff", "check", "."), ("ruff", "format", "--check", "."), ("mypy",), ("lint-imports",))
INTERRUPTED = 130


def main(arguments: list[str]) -> int:
    environment = Environment(ROOT)
    try:
        match arguments:
            case ["test", *rest]:
                return test(environment, rest)
            case ["lint"]:
                return lint(environment)
            case ["lint", *_]:
                say("lint takes no arguments.")
                return 2
            case ["standalone", *rest]:
                return standalone(environment, rest)
            case _:
                return launch(environment, arguments)
    except (SetupError, OSError) as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED


def test(environment: Environment, arguments: list[str]) -> int:
    with ThreadPoolExecutor(1) as beside:
        installing = beside.submit(_prepare_system_for_tests)
        if not find_spec("ensurepip"):  # then the environment needs apt-get too, which runs one at a time
            installing.result()
        environment.prepare("test", "lint")  # a test needs lint's grimp, and pip is slow to start twice
        installing.result()
    os.chdir(ROOT)
    return _hand_over(environment.python, "-m", "pytest", "-n", "logical", *arguments)


def lint(environment: Environment) -> int:
    """Every check runs, so that one pass shows all that there is to mend."""
    environment.prepare("lint")
    failed = []
    for name, *options in LINTERS:
        line = " ".join([name, *options])
        say(f"$ {line}")
        if subprocess.call([environment.program(name), *options], cwd=ROOT) != 0:
            failed.append(line)
    if failed:
        say(f"Lint failed: {'; '.join(failed)}")
    return 1 if failed else 0


def standalone(environment: Environment, arguments: list[str]) -> int:
    environment.prepare("standalone")
    prepare_qt(display=True)  # The program takes its X11 libraries from this system.
    return _hand_over(environment.python, str(ROOT / "packaging" / "standalone.py"), *arguments)


def launch(environment: Environment, arguments: list[str]) -> int:
    environment.prepare()
    prepare_qt(display=arguments[:1] == ["demo"] or bool(os.environ.get("DISPLAY")))
    # -P: a folder named ecgreview in the working directory must not hide the package.
    return _hand_over(environment.python, "-P", "-m", "ecgreview", *arguments)


def _prepare_system_for_tests() -> None:
    prepare_qt(display=True)
    prepare_pdf_tools()


def _hand_over(program: Path, *arguments: str) -> int:
    """Become the program, so that signals reach it. Windows has no true exec."""
    if WINDOWS:
        return subprocess.call([program, *arguments])
    os.execv(program, [str(program), *arguments])
