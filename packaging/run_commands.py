"""The commands of run.py."""

import os
import subprocess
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
    environment.prepare("test")
    prepare_qt(display=True)
    prepare_pdf_tools()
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


def _hand_over(program: Path, *arguments: str) -> int:
    """Become the program, so that signals reach it. Windows has no true exec."""
    if WINDOWS:
        return subprocess.call([program, *arguments])
    os.execv(program, [str(program), *arguments])
