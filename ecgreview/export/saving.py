"""Saves NAME.rev, keeping a copy of the old file if it may hold decisions that the review lacks."""

from pathlib import Path
from typing import NamedTuple

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.export.reviewed import write_reviewed
from ecgreview.review.decision import Decision
from ecgreview.review.review import Review


class Saved(NamedTuple):
    path: Path
    kept: Path | None  # the file that was there, where it did not come from this review

    @property
    def warning(self) -> str | None:
        words = f"The earlier {self.path.name} may hold decisions that this review lacks. It is kept as"
        return f"{words} {self.kept}" if self.kept else None


def save_reviewed(workspace: Workspace, review: Review) -> Saved:
    annotator = workspace.reviewed_annotator
    steps = ["", *map(_name, review.log)]
    # Only a file that was written from an earlier step of this very review is safe to replace.
    kept = None if workspace.made_from(annotator) in steps else workspace.keep(annotator)
    path = write_reviewed(workspace, review)
    workspace.record_making(annotator, steps[-1])
    return Saved(path, kept)


def _name(step: Decision) -> str:
    return f"{step.number} {step.time} {step.action} {step.start} {step.stop}"
