import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROUNDS = 60


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_a_damaged_file_opens_or_is_refused_by_name(tmp_path):
    from tests.robustness.fuzzing import TARGETS

    child = subprocess.run(
        [sys.executable, "-m", "tests.robustness.fuzzing", str(ROUNDS), "0"],
        cwd=Path(__file__).parents[2],
        # Each thread's buffers count against the cap.
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert child.returncode == 0, child.stderr
    results = {result["target"]: result for result in map(json.loads, child.stdout.splitlines())}
    assert {name: result["faults"] for name, result in results.items()} == {name: {} for name in TARGETS}
    # Damage that every file survives, or none, would try nothing.
    assert all(0 < result["opened"] < ROUNDS for result in results.values())
