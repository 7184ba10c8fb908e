import pickle
import subprocess
import sys

import pytest

from ecgreview.core.errors import EcgReviewError
from ecgreview.detectors import registry


def test_an_unknown_name_lists_the_known():
    with pytest.raises(EcgReviewError, match=r"'tompkins'.*pantompkins"):
        registry.get("tompkins")


def test_a_detector_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(registry.get("khamis"))) == registry.get("khamis")


@pytest.mark.parametrize("name", ["poll", "leadand", "leador", "coupling", "rms", "pca", "ica"])
def test_the_registry_asks_for_the_published_variant(name, monkeypatch):
    module = f"ecgreview.detectors.melgarejo.{name}"
    monkeypatch.setattr(f"{module}.detect", lambda channels, as_published=False: as_published)
    assert registry.get(name).as_published(None) and not registry.get(name).detect(None)


def test_listing_imports_nothing_heavy():
    code = (
        "import sys; from ecgreview.detectors import registry;"
        "[registry.get(name).title for name in registry.names()];"
        "print(sorted({'numba', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
