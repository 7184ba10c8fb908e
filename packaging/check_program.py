"""Put an installed or standalone ecgreview through its main job, with no Python on the PATH."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# Long enough for several chunks, so that the workers have something to share.
RECORDING_HOURS = 0.5


def check(program: Path, folder: Path) -> None:
    home = folder / "home"
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "NUMBA"))}
    environment = kept | {"PATH": "", "ECGREVIEW_HOME": str(home), "NUMBA_DEBUG_CACHE": "1"}

    def run(*arguments: str, within: Path = folder) -> str:
        began = time.perf_counter()
        ran = subprocess.run([program, *arguments], cwd=within, env=environment, capture_output=True)
        said = (ran.stdout + ran.stderr).decode(errors="replace")
        print(f"{time.perf_counter() - began:5.1f} s  ecgreview {' '.join(arguments)}", flush=True)
        if ran.returncode or "did not vote" in said or "Traceback" in said:
            sys.exit(said)
        return said

    run("simulate", "ecg.hea", "--hours", str(RECORDING_HOURS))
    run("analyze", "ecg.hea", "--jobs", "2", "--out", "first")
    (folder / "elsewhere").mkdir()
    said = run("analyze", "../ecg.hea", "--jobs", "1", "--out", "../second", within=folder / "elsewhere")
    if "data loaded" not in said or "data saved" in said:
        sys.exit(f"The second analysis compiled again.\n{said}")
    for out in ("first", "second"):
        run("export", "ecg.hea", "--out", out)
    if (folder / "first" / "ecg.rev").read_bytes() != (folder / "second" / "ecg.rev").read_bytes():
        sys.exit("One core and two cores gave different beats.")
    run("report", "ecg.hea", "--out", "first")
    run("ecg.hea", "--out", "first", "--screenshot", "window.png")
    for name, start in {"first/ecg.pdf": b"%PDF", "window.png": b"\x89PNG"}.items():
        if not (folder / name).read_bytes().startswith(start):
            sys.exit(f"{name} is not what its name says.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        check(parser.parse_args().program.absolute(), Path(scratch))
    print("The program works.")
