"""The figures of docs/team.md: irhythm's six cardiologists fused, and the time that a team's job takes."""

import argparse
import resource
import tempfile
from pathlib import Path

from common import data_folder, ecgreview, print_table
from rhythms import CARDIOLOGISTS, confusion, scores_of
from scoring import Reference, references

from ecgreview.export.subset.packets import Packet
from ecgreview.review import edits
from ecgreview.review.note import notes_of
from ecgreview.review.review import Review
from ecgreview.review.rhythms import Rhythms, noted_rhythms
from ecgreview.review.storage.journal import create_journal, read_journal


def fusion(out: Path) -> None:
    def fused(reference: Reference) -> Rhythms:
        samples = round(reference.duration_s * reference.fs)
        return noted_rhythms(notes_of(reference.written(out, "fused")), samples)

    ecgreview("agree", data_folder() / "irhythm", "--annotators", ",".join(CARDIOLOGISTS), "--out", out)
    print(f"irhythm, fused: mean F1 {scores_of(confusion(references('irhythm'), fused))['mean']:.1f}\n")


def accept_all(folder: Path) -> None:
    for name, strip in Packet.load(folder).records.items():
        review = Review(read_journal(path := folder / f"{name}.review.sqlite"), folder.name)
        review.decide(edits.accept(review, *strip))
        create_journal(path, review.contents())


def job(home: Path, strips: int) -> list[object]:
    plan, packets = home / f"{strips}.json", [home / str(strips) / name for name in "ABC"]
    ecgreview(
        "subset",
        "plan",
        plan,
        data_folder() / "mitdb",
        "--out",
        home,
        "--count",
        strips,
        "--patients",
        "each",
    )
    seconds = [ecgreview("subset", "assign", plan, packets[0].parent, "--readers", "A,B,C", "--overlap", 3)]
    for packet in packets:
        accept_all(packet)
    seconds.append(ecgreview("subset", "collect", plan, *packets))
    seconds.append(ecgreview("subset", "export", plan, home / f"{strips} out", "--fs", 250, "--millivolts"))
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    return [strips, *(f"{own:.0f} s" for own in seconds), f"{megabytes:.0f} MB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("strips", nargs="*", type=int, default=[200, 2000])
    with tempfile.TemporaryDirectory() as home:
        fusion(Path(home))
        print_table(
            ["Strips", "Assign", "Collect", "Export", "Memory"],
            (job(Path(home), n) for n in parser.parse_args().strips),
        )


if __name__ == "__main__":
    main()
