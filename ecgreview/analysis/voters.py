"""Resolves the voters, the sources of marks that the consensus fuses.

A voter is written as a detector's name, a .py file, `ann:ANNOTATOR` or an annotation file.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha256
from pathlib import Path

from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError, as_file_error
from ecgreview.core.recording import Recording
from ecgreview.detectors import plugins, registry
from ecgreview.detectors.base import Detector
from ecgreview.formats.annotators import load_annotations, locate_annotations

DEFAULT = "default"  # stands for the usual set, so that one more can be added to it
KASHIF = "kashif"  # the nine of his study
_ANNOTATOR = "ann:"


@dataclass(frozen=True)
class Voter:
    """A detector or an annotation file that votes. It holds only text, so it can be sent to a worker."""

    spec: str

    @property
    def is_code(self) -> bool:
        return self.spec.endswith(".py")

    @property
    def is_annotations(self) -> bool:
        return self.spec.startswith(_ANNOTATOR) or (not self.is_code and Path(self.spec).is_absolute())

    @property
    def name(self) -> str:
        if self.is_annotations:
            return f".{self.spec.removeprefix(_ANNOTATOR).rpartition('.')[2]}"
        return Path(self.spec).stem if self.is_code else self.spec

    @property
    def may_return(self) -> bool:
        """Whether stored settings may use this voter again.

        It must still exist, and a .py file must be one that the user has named, never a stranger's code.
        """
        if self.is_code or Path(self.spec).is_absolute():
            return Path(self.spec).is_file() and (not self.is_code or plugins.was_named(Path(self.spec)))
        return self.is_annotations or self.spec in (DEFAULT, *registry.names())

    def detector(self) -> Detector:
        return plugins.from_file(Path(self.spec)) if self.is_code else registry.get(self.spec)

    def beats(self, recording: Recording) -> Array:
        """Return the beat samples of a voter that is an annotation file."""
        return _beats(recording, self._file(recording), self.fingerprint(recording))

    def fingerprint(self, recording: Recording) -> str:
        """Return a text that changes when the voter does. Raises if the voter does not exist."""
        if not (self.is_code or self.is_annotations):
            return self.detector().title
        if self.is_code:
            self.detector()
        path = self._file(recording)
        with as_file_error(path):
            unit = recording.options.peak_unit if self.is_annotations else None
            return sha256(path.read_bytes()).hexdigest() + (unit or "")

    def _file(self, recording: Recording) -> Path:
        return (
            Path(self.spec)
            if self.is_code
            else locate_annotations(recording, self.spec.removeprefix(_ANNOTATOR))
        )


def named_by_user(words: Iterable[str]) -> tuple[str, ...]:
    """Check the voters that the user typed or picked, and return them with absolute paths."""
    specs = []
    for word in (each for given in words for each in (registry.KASHIF if given == KASHIF else [given])):
        is_name = word == DEFAULT or word.startswith(_ANNOTATOR) or word in registry.names()
        if is_name or not (Path(word).suffix or Path(word).is_file()):
            specs.append(word if is_name else registry.get(word).name)
            continue
        specs.append(str(Path(word).absolute()))
        if Voter(specs[-1]).is_code:
            plugins.note_named(Path(specs[-1]))
    return tuple(specs)


def check_distinct(voters: Iterable[Voter]) -> None:
    names = [voter.name.lower() for voter in voters]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise EcgReviewError(f"two detectors are called {twice!r}; rename one of the files")


@lru_cache(maxsize=4)
def _beats(recording: Recording, path: Path, fingerprint: str) -> Array:
    return load_annotations(recording, path).beats().sample
