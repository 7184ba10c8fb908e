import os
from pathlib import Path

import pytest
from hypothesis import settings

from ecgreview.simulate import simulate

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings. ECGREVIEW_DATA names it, or the folder that holds it as `data`."""
    if not os.environ.get("ECGREVIEW_DATA"):
        pytest.skip("ECGREVIEW_DATA names no recordings")
    folder = Path(os.environ["ECGREVIEW_DATA"]).resolve()
    return folder / "data" if (folder / "data").is_dir() else folder


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """The header of three simulated minutes in two leads, with `.atr`. It is shared: write elsewhere."""
    return simulate(tmp_path_factory.mktemp("simulated") / "sim", hours=3 / 60, leads=2)


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep tests away from the user's settings, cache and data."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("ECGREVIEW_HOME", str(home))
    return home
