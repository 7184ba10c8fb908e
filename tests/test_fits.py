"""Each fit runs for a few steps on a few records, and writes weights that the program can load."""

import os
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from ecgreview.core.models import load_model
from ecgreview.core.resources import OTHER_WEIGHTS, resource_path

pytestmark = pytest.mark.skipif(not find_spec("torch"), reason="the extra `fitting` is not installed")

FIT = Path(__file__).parents[1] / "benchmarks" / "fit.py"
# By name, or the first so many. Both halves of the patients need some of each database.
RECORDS = {
    "mitdb": ("100", "104", "119", "200"),
    "svdb": 2,
    "svdb2": 2,
    "nstdb": 1,
    "unseen2": 1,
    "unseen3": ("857",),
    "noise": 3,
    "vfdb": ("418", "424", "426"),
    "cinc2014": 1,
    "cinc2015": 6,
    "cinc2017": 40,
    "chapman": 60,
    "ludb": 2,
    "tele": 2,
    "waves/ludb": 12,
    "waves/qtdb": 6,
    **{f"annotations/{name}": 6 for name in ("ltafdb", "incartdb", "nsrdb", "afdb")},
}
MODULES = {
    "unet": ["detectors.unet"],
    "consensus": ["consensus.network"],
    "rr_network": ["rhythm.rr_network"],
    "waves": ["waves.network"],
    "rhythm": ["rhythm.network"],
    "labels": ["labels.model", "labels.kernels"],
}


@pytest.fixture
def few_records(data, tmp_path):
    for database, wanted in RECORDS.items():
        names = sorted(header.stem for header in (data / database).glob("*.hea"))
        chosen = names[:wanted] if isinstance(wanted, int) else wanted
        (folder := tmp_path / "data" / database).mkdir(parents=True)
        for file in (data / database).iterdir():
            if file.suffix == ".tsv" or file.stem.partition("_")[0] in chosen or file.stem in chosen:
                (folder / file.name).symlink_to(file)
    return tmp_path / "data"


@pytest.mark.parametrize("name", MODULES)
def test_a_fit_writes_new_weights_that_load(few_records, tmp_path, monkeypatch, name):
    out = tmp_path / "weights"
    arguments = [name, "--only", "--share", "0.002", "--out", out, "--held-out", tmp_path / "held-out"]
    environment = os.environ | {"ECGREVIEW_DATA": str(few_records), "OMP_NUM_THREADS": "1"}
    subprocess.run([sys.executable, FIT, *arguments], env=environment, check=True)
    monkeypatch.setenv(OTHER_WEIGHTS, str(out))
    for module in MODULES[name]:
        spec = import_module(f"ecgreview.{module}").MODEL
        weights = load_model(spec).weights
        assert (out / spec.file).read_bytes() != resource_path(spec.file).read_bytes()
        assert all(np.isfinite(own).all() for own in weights.values())
        with np.load(resource_path(spec.file)) as shipped:
            assert {key: own.shape for key, own in weights.items()} == {
                key: shipped[key].shape for key in weights
            }
