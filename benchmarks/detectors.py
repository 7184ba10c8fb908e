"""F1 of each detector on each database, beside its published figure. Makes the table in docs/detectors.md."""

import argparse
import tempfile
from pathlib import Path

from common import DATABASES, data_folder, ecgreview, print_table
from scoring import f1_percent

from ecgreview.detectors import registry
from ecgreview.detectors.base import Scope

# By each method's own authors, or where they gave none by Kashif et al. (their Table III).
# ding's is from its error rate, and verb's and poll's from their Se and +P. pangerc's is the mean of gross
# and average Se and +P, and repdet's is that score on the 2014 Challenge's new training set.
PUBLISHED = {
    "pantompkins": "99.66",
    "chernenko": "92.32 (Kashif)",
    "arzeno": "99.26",
    "manikandan": "99.90",
    "lentini": "95.90 (Kashif)",
    "sartor": "65.84 (Kashif)",
    "liu": "99.04 (on a subset)",
    "arteaga": "99.32 (on a subset)",
    "khamis": "99.78",
    "ding": "99.91",
    "pangerc": "99.91",
    "verb": "99.94",
    "poll": "99.58",
    "repdet": "95.5 (Challenge score)",
}


def scores(database: str, names: list[str], jobs: str, *flags: str) -> dict[str, str]:
    names = [
        name for name in names if database == "cinc2014" or registry.get(name).scope is not Scope.PRESSURE
    ]
    if not names:
        return {}
    with tempfile.TemporaryDirectory() as out:
        chosen = ("--detectors", ",".join(names), "--consensus", "vote", "--jobs", jobs, *flags)
        ecgreview("analyze", data_folder() / database, "--out", out, "--each-detector", *chosen)
        return {name: f"{f1_percent(database, Path(out), name):.2f}" for name in names}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--detectors", default=",".join(registry.names()))
    parser.add_argument("--databases", default=",".join(DATABASES))
    parser.add_argument("--jobs", default="2")
    args = parser.parse_args()
    names, databases = args.detectors.split(","), args.databases.split(",")
    columns = [
        scores("mitdb", [name for name in names if name != registry.LEARNED], args.jobs, "--as-published")
    ]
    columns += [scores(database, names, args.jobs) for database in databases]
    rows = (
        [f"`{name}`", PUBLISHED.get(name, ""), *(column.get(name, "") for column in columns)]
        for name in names
    )
    print_table(["Detector", "Published", "As published", *databases], rows)


if __name__ == "__main__":
    main()
