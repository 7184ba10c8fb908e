"""Look up the built-in and the installed detectors by name.

Listing them is quick, because a method's module is imported only when it first runs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ecgreview.core.errors import EcgReviewError
from ecgreview.detectors import plugins
from ecgreview.detectors.base import Detection, Detector, Scope


@dataclass(frozen=True)
class _Deferred:
    """A `detect` function that imports its module when it is first called."""

    module: str
    takes_samples: bool = False  # like a plug-in
    as_published: bool = False  # passed on, to a `detect` that holds both variants

    def __call__(self, signal: Any) -> Detection:
        detect = import_module(f"ecgreview.detectors.{self.module}").detect
        if self.as_published:
            return detect(signal, as_published=True)
        return plugins.Adapter(lambda: detect)(signal) if self.takes_samples else detect(signal)


def _built_in(
    module: str, title: str, scope: Scope = Scope.LEAD, default: bool = True, name: str = ""
) -> Detector:
    """Return a detector of this package, named after its module unless `name` is given."""
    name = name or module.rpartition(".")[2]
    return Detector(name, _Deferred(module), scope, default, title, _as_published(name, module))


def _as_published(name: str, module: str) -> Callable[[Any], Detection] | None:
    """Return what `--as-published` runs, on unconditioned leads. The choice is made here alone."""
    if name == LEARNED:  # it has no paper, and knows only conditioned leads
        return None
    if name in ("sartor", "ding", "verb"):
        return _Deferred(f"as_published.{name}")
    if name in (*KASHIF, "xqrs", "gqrs"):
        return _Deferred(f"as_published.{name}", takes_samples=True)
    if module.startswith("melgarejo."):
        return _Deferred(module, as_published=True)
    return _Deferred(module)  # Pangerc's differ only in the leads that they get


LEARNED = "unet"
KASHIF = ("pantompkins", "chernenko", "arzeno", "manikandan", "lentini", "sartor", "liu", "arteaga", "khamis")
_COMBINATIONS = {
    "leadand": "all leads agree",
    "leador": "any lead",
    "coupling": "simple coupling",
    "rms": "root mean square",
    "pca": "principal component",
    "ica": "independent component",
}
_DETECTORS = {
    detector.name: detector
    for detector in (
        _built_in("kashif.pantompkins", "Pan and Tompkins 1985"),
        _built_in("kashif.chernenko", "Chernenko 2007"),
        _built_in("kashif.arzeno", "Arzeno et al. 2008"),
        _built_in("kashif.manikandan", "Manikandan and Soman 2012"),
        _built_in("kashif.lentini", "Lentini et al. 2013"),
        _built_in("kashif.sartor", "Sartor et al. 2014", Scope.LEADS),
        _built_in("kashif.liu", "Liu et al. 2014"),
        _built_in("kashif.arteaga", "Arteaga-Falconi et al. 2015"),
        _built_in("kashif.khamis", "Khamis et al. 2016"),
        _built_in("ding", "Ding et al. 2014"),
        _built_in("pangerc.ecg", "Pangerc and Jager 2015, ECG", Scope.LEADS, name="pangerc"),
        _built_in("verb", "Bashar et al. 2019"),
        _built_in("melgarejo.poll", "Melgarejo-Meseguer et al. 2018, polling", Scope.LEADS),
        _built_in(LEARNED, "A learned U-Net"),
        _built_in("pangerc.repdet", "Pangerc and Jager 2015, ECG and pressure", Scope.PRESSURE),
        _built_in("pangerc.rpls", "Pangerc and Jager 2015, pressure", Scope.PRESSURE, default=False),
        *(
            _built_in(
                f"melgarejo.{name}", f"Melgarejo-Meseguer et al. 2018, {how}", Scope.LEADS, default=False
            )
            for name, how in _COMBINATIONS.items()
        ),
        _built_in("xqrs", "The wfdb package's XQRS", default=False),
        _built_in("gqrs", "The wfdb package's GQRS", default=False),
    )
}


def names(default_only: bool = False) -> list[str]:
    """Return the names of all detectors, or only of those that run by default."""
    return [name for name, detector in _all().items() if detector.default or not default_only]


def get(name: str) -> Detector:
    """Return the detector of this name, or raise EcgReviewError with the names to choose from."""
    if name not in _all():
        raise EcgReviewError(f"There is no detector '{name}'. Choose from: {', '.join(names())}.")
    return _all()[name]


def _all() -> dict[str, Detector]:
    """Return all detectors by name, built-in ones first. An installed one cannot replace a built-in one."""
    return _DETECTORS | {
        name: plugin for name, plugin in plugins.installed().items() if name not in _DETECTORS
    }
