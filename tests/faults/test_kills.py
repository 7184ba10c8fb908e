import json
import sys

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="needs a fork that Qt can start after")
def test_no_kill_loses_a_decision_or_leaves_half_a_file(python, tmp_path):
    ran = python("tests.faults.kills", tmp_path, 60)
    print(ran.stdout)
    assert ran.returncode == 0, ran.stderr
    tally = json.loads(ran.stdout)
    assert tally["kills"] == 60
    assert all(tally[what] for what in ("decisions", "editing", "saving", "analysing")), tally
