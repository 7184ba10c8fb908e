"""Finds a recording's review, and loads it with its analysis for code that only reads them."""

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ecgreview.analysis.execution.blocking import current_analysis, settings_for
from ecgreview.analysis.plan import Plan
from ecgreview.analysis.result import Analysis
from ecgreview.analysis.settings import SPECIES, Settings
from ecgreview.analysis.storage.store import Store, settings_from
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.recording import Recording
from ecgreview.review.packet import PACKET_FILE
from ecgreview.review.records import COVERAGE, IDENTITY, RECOVERY
from ecgreview.review.restarting import is_newer
from ecgreview.review.review import Review
from ecgreview.review.starting import adopt_analysis, holds_work, lacks_analysis
from ecgreview.review.storage.journal import read_journal
from ecgreview.review.storage.opening import blank_review, load_or_recover

NOT_TAKEN = "the review holds a person's work, and so keeps the beats of its earlier analysis"


def workspace_for(recording: Recording, out: str | Path | None) -> Workspace:
    """Like `Workspace.arranged`. Where NAME.source.json may be wrong, the review says whose it is."""
    out = None if (recording.path.parent / PACKET_FILE).is_file() else out  # a packet holds its reviews
    workspace = Workspace.arranged(recording, out)
    files, theirs = workspace.files, recording.fingerprint
    # It may have been lost, and earlier releases gave it to whichever recording came under the name.
    if "reviews" not in files.owner() and workspace.review_path.exists():
        with suppress(FileError):
            theirs = IDENTITY.value_in(read_journal(workspace.review_path).records).fingerprint
    if theirs == recording.fingerprint:
        return workspace
    files.record(recording.path, fingerprint=theirs)
    return Workspace.arranged(recording, out)


def claim_reading(recording: Recording, out: str | Path | None, reader: str | None = None) -> Workspace:
    """Claim the files of the first reading, or of a second reader's, and log what the user should know."""
    return workspace_for(recording, out).for_reader(reader).claimed().told()


def is_second_reader(workspace: Workspace, reader: str) -> bool:
    """Whether this reader needs a review of their own, since the first holds only others' decisions."""
    if workspace.for_reader(reader).review_path.exists():
        return True
    if not workspace.review_path.exists() or (workspace.folder / PACKET_FILE).is_file():
        return False
    others = {step.reader for step in load_or_recover(workspace.review_path, workspace.recording).log}
    return bool(others) and reader not in others


def machines_review(workspace: Workspace) -> Review:
    """Return a review with just the machine's proposals, whatever people have decided. It is not saved."""
    review = blank_review(workspace.recording)
    adopt_analysis(review, current_analysis(workspace))
    return review


def note_basis(workspace: Workspace, review: Review) -> None:
    """Tell the workspace what a stored review rests on, so that this is kept, or can be made again."""
    coverage, settings = review.record(COVERAGE), _settings_of(review, workspace.recording)
    workspace.record_review(coverage.analysis or "", settings, is_open=review.writer is not None)


def current_review(workspace: Workspace, jobs: int = 1, species: str | None = None) -> Review:
    """Return the stored review, with the consensus wherever it has no beats yet; analyse if need be.

    The review file is changed only if it is damaged.
    """
    path, recording = workspace.review_path, workspace.recording
    review = load_or_recover(path, recording) if path.exists() else blank_review(recording)
    if path.exists():
        note_basis(workspace, review)
    if words := review.record(RECOVERY):  # until the reader has seen it in the window
        logging.getLogger(__name__).warning("ecgreview: %s", words)
    may_follow = not holds_work(review) and workspace.path("analysis.h5").exists()
    if species or may_follow or lacks_analysis(review):
        analysis = current_analysis(workspace, settings_for(workspace, species), jobs)
        adopt_analysis(review, analysis)
        not_taken = f"{NOT_TAKEN}; see analyze --take" if species and is_newer(analysis, review) else None
        if words := not_taken or analysis.warning:
            logging.getLogger(__name__).warning("ecgreview: %s: %s", recording.name, words)
    return review


def analysis_of(workspace: Workspace, review: Review, jobs: int = 1) -> Analysis:
    """Return the review's own analysis; if that is gone, the last one, which is made again if need be."""
    return own_analysis(workspace, review) or current_analysis(workspace, jobs=jobs)


def own_analysis(workspace: Workspace, review: Review) -> Analysis | None:
    """Return the stored analysis that the review has its rows from, even if a newer one has come."""
    coverage = review.record(COVERAGE)
    if coverage.analysis and coverage.settings:
        with suppress(EcgReviewError):
            plan = Plan.of(workspace.recording, settings_from(coverage.settings))
            for path in (workspace.kept_analysis(coverage.analysis), workspace.path("analysis.h5")):
                if (store := Store(path, replace(plan, key=coverage.analysis))).is_current():
                    return Analysis(store, range(plan.chunks))
    return None


def _settings_of(review: Review, recording: Recording) -> str | None:
    coverage = review.record(COVERAGE)
    if coverage.settings or not coverage.choices:
        return coverage.settings
    # Format 4 holds only a hash of them, which still tells the species.
    each = (Settings(species=species) for species in SPECIES)
    return next((s.to_json() for s in each if s.choices_for(recording) == coverage.choices), None)
