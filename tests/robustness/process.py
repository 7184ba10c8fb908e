"""The program as a real process, with some lines of a test's own run before it."""

import subprocess
import sys

QUICK = ("--detectors", "pantompkins", "--consensus", "vote")


def run(*words, before="", **options):
    script = f"import sys\n{before}\nfrom ecgreview.cli import main\nsys.exit(main())"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 300} | options
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, words)], encoding="utf-8", errors="replace", **options
    )
