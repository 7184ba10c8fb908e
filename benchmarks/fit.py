"""Fit the weights in resources/, each after those that it builds on. Needs `pip install -e ".[fitting]"`.

Name the first weights whose inputs have changed, and those that depend on them are fitted too. Weights that
never saw some patients go into DIR, where the scripts that measure find them with --held-out.
"""

import argparse
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

from fitting.run import Run

from ecgreview.core.resources import resource_path

# In the order of fitting, each with the weights whose output it reads.
BUILDS_ON = {
    "unet": (),
    "consensus": ("unet",),
    "rr_network": (),
    "waves": (),
    "rhythm": ("consensus", "rr_network", "waves"),
    "labels": ("rhythm",),
}


def with_dependents(names: list[str]) -> list[str]:
    chosen: list[str] = []
    for name, inputs in BUILDS_ON.items():
        if name in names or set(inputs) & set(chosen):
            chosen.append(name)
    return chosen


def fit(name: str, run: Run) -> None:
    import_module(f"fitting.{name}").fit_and_save(run)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weights", nargs="*", help=f"some of {', '.join(BUILDS_ON)}; by default all")
    parser.add_argument("--held-out", type=Path, metavar="DIR", default=Path("build/held-out"))
    parser.add_argument(
        "--out", type=Path, metavar="DIR", default=resource_path(""), help="default: resources"
    )
    parser.add_argument("--share", type=float, default=1.0, help="of the examples and steps, for a trial")
    parser.add_argument("--only", action="store_true", help="leave the weights that depend on these")
    args = parser.parse_args()
    if unknown := set(args.weights) - set(BUILDS_ON):
        parser.error(f"no such weights: {', '.join(sorted(unknown))}")
    args.held_out.mkdir(parents=True, exist_ok=True)
    run, names = Run(args.out.resolve(), args.held_out.resolve(), args.share), args.weights or list(BUILDS_ON)
    for name in names if args.only else with_dependents(names):
        print(f"Fitting {name}", flush=True)
        # A process each, since one that has loaded some weights does not read them again.
        worker = get_context("fork").Process(target=fit, args=(name, run))
        worker.start()
        worker.join()
        if worker.exitcode:
            raise SystemExit(f"The fit of {name} failed.")


if __name__ == "__main__":
    main()
