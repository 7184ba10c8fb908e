"""The public API, by the examples of the docs."""

import re
import subprocess
import sys
from pathlib import Path

import ecgreview
from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.review import edits
from ecgreview.review.opening import close_review, open_review
from ecgreview.review.starting import adopt_analysis
from ecgreview.simulate import simulate

EXAMPLES = re.findall(
    r"```python\n(.*?)```", (Path(__file__).parents[1] / "docs/python.md").read_text("utf-8"), re.S
)


def test_the_examples_of_the_docs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate(Path("holter"), hours=0.05, seed=5)
    names = {}
    exec(EXAMPLES[0], names)
    assert names["found"].f1 > 0.98
    assert names["signal"].shape == (2, 3600)

    workspace = Workspace.find(names["recording"], "out")
    review = open_review(workspace.review_path, workspace.recording, "Dr Test")
    adopt_analysis(review, current_analysis(workspace))
    review.decide(edits.relabel(review, names["result"].beats[:1], "F"))
    close_review(review)
    exec(EXAMPLES[1], names)
    assert names["corrected"].tolist() == names["result"].beats[:1].tolist()
    assert names["review"].labels[0] == "F"


def test_every_public_name_exists_and_none_needs_qt():
    code = "import sys; from ecgreview import *; assert not [m for m in sys.modules if 'qt' in m.lower()]"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert all(getattr(ecgreview, name).__doc__ for name in ecgreview.__all__)
