"""A recording's beats as they now stand, for everything that only reads them."""

import logging

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.review.opening import blank_review, load_or_recover
from ecgreview.review.review import Review
from ecgreview.review.starting import adopt_analysis


def current_review(workspace: Workspace, jobs: int = 1) -> Review:
    """The review file, with the consensus wherever it has no beats yet. Only a damaged file is changed."""
    path, recording = workspace.review_path, workspace.recording
    review = load_or_recover(path, recording) if path.exists() else blank_review(recording)
    if words := review.meta.get("recovery"):  # until the reader has seen it in the window
        logging.getLogger(__name__).warning("ecgreview: %s", words)
    if not review.covered.covers(0, recording.samples):
        adopt_analysis(review, current_analysis(workspace, jobs=jobs))
    return review
