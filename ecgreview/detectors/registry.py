"""The detectors by name. Listing them is quick: a method's module is imported when it first runs."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ecgreview.core.errors import EcgReviewError
from ecgreview.detectors.base import Detection, Detector, Scope


@dataclass(frozen=True)
class _Deferred:
    module: str

    def __call__(self, signal: Any) -> Detection:
        return import_module(f"ecgreview.detectors.{self.module}").detect(signal)


def _built_in(name: str, title: str, scope: Scope = Scope.LEAD, default: bool = True) -> Detector:
    return Detector(name, _Deferred(name), scope, default, title)


_DETECTORS = {
    detector.name: detector
    for detector in (
        _built_in("pantompkins", "Pan and Tompkins 1985"),
        _built_in("arzeno", "Arzeno et al. 2008"),
        _built_in("manikandan", "Manikandan and Soman 2012"),
        _built_in("khamis", "Khamis et al. 2016"),
    )
}


def names(default_only: bool = False) -> list[str]:
    return [name for name, detector in _DETECTORS.items() if detector.default or not default_only]


def get(name: str) -> Detector:
    if name not in _DETECTORS:
        raise EcgReviewError(f"There is no detector '{name}'. Choose from: {', '.join(names())}.")
    return _DETECTORS[name]
