import pytest

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.review.starting import adopt_analysis
from ecgreview.review.storage.opening import close_review, open_review


@pytest.fixture
def analysis(workspace):
    return current_analysis(workspace)


@pytest.fixture
def review(workspace, analysis):
    """An open review that starts from the consensus."""
    review = open_review(workspace.path("review.sqlite"), workspace.recording, "ann")
    adopt_analysis(review, analysis)
    yield review
    close_review(review)
