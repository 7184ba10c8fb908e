"""Runs a module as `python -m` does, in a fork of a process that has already paid for the imports."""

import multiprocessing
import os
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[2]
PATIENCE_S = 800


def run_module(module, *words):
    """Return what `subprocess.run` would."""
    words = [module, *map(str, words)]
    if sys.platform != "linux":  # elsewhere Qt cannot start after a fork
        command = [sys.executable, "-m", *words]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE_S)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.faults.preloaded"])
    ours, theirs = zip(context.Pipe(duplex=False), context.Pipe(duplex=False), strict=True)
    child = context.Process(target=_become, args=(words, dict(os.environ), *theirs))
    child.start()
    for pipe in theirs:
        pipe.close()
    with ThreadPoolExecutor(len(ours)) as readers:
        printed = readers.map(_text_of, ours)
        try:
            child.join(PATIENCE_S)
        finally:
            child.kill()
    child.join()
    return subprocess.CompletedProcess(words, child.exitcode, *printed)


def _become(words, environment, stdout, stderr):
    for number, name, pipe in (1, "stdout", stdout), (2, "stderr", stderr):
        os.dup2(pipe.fileno(), number)
        setattr(sys, name, os.fdopen(number, "w", buffering=1, closefd=False))
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = words
    runpy.run_module(words[0], run_name="__main__")


def _text_of(pipe):
    with pipe, open(pipe.fileno(), closefd=False) as stream:
        return stream.read()
