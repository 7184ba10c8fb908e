"""The settings of an analysis: detectors, leads, consensus method and chunk length."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, replace
from hashlib import sha256

from ecgreview.analysis.voters import DEFAULT, Voter
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.recording import Kind, Recording
from ecgreview.core.resources import weights_fingerprint
from ecgreview.detectors import registry
from ecgreview.detectors.base import Scope

CONSENSUS_METHODS = ("local", "classic", "vote")
# How many times slower each one's recording is played to the detectors, which were made for people.
SPECIES = {"human": 1.0, "dog": 1.25, "rabbit": 2.0, "rat": 4.0, "mouse": 6.25}

# Raise this whenever the same recording and settings would give another result.
METHOD_VERSION = 20


@dataclass(frozen=True)
class Settings:
    """Choices for an analysis. The defaults suit every recording."""

    detectors: tuple[str, ...] = ()  # see `voters`; empty: the usual set
    leads: tuple[str, ...] = ()  # names, or ("all",); empty: the best few of each chunk
    consensus: str = "local"
    chunk_s: float = 600.0
    muted: tuple[str, ...] = ()  # detectors that keep their lane but have no vote
    species: str = "human"
    as_published: bool = False  # no shared conditioning, and each paper's own thresholds

    def __post_init__(self) -> None:
        if self.consensus not in CONSENSUS_METHODS:
            raise EcgReviewError(f"unknown consensus {self.consensus!r}; use {', '.join(CONSENSUS_METHODS)}")
        if self.species not in SPECIES:
            raise EcgReviewError(f"unknown species {self.species!r}; use {', '.join(SPECIES)}")

    @property
    def slowing(self) -> float:
        return SPECIES[self.species]

    @classmethod
    def from_json(cls, text: str) -> Settings:
        fields = json.loads(text)
        fields.update({name: tuple(value) for name, value in fields.items() if isinstance(value, list)})
        return cls(**fields)

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    def voters_for(self, recording: Recording) -> tuple[Voter, ...]:
        """Return the chosen voters, with `default` expanded to the usual detectors.

        The usual detectors are those that have something to work on: an ECG lead, or a pressure.
        """
        has_pressure, has_ecg = bool(recording.of_kind(Kind.PRESSURE)), bool(self.leads_of(recording))
        usual = [
            name
            for name in registry.names(default_only=True)
            if (has_pressure if registry.get(name).scope is Scope.PRESSURE else has_ecg)
        ]
        specs = (
            each for spec in self.detectors or [DEFAULT] for each in (usual if spec == DEFAULT else [spec])
        )
        return tuple(map(Voter, dict.fromkeys(specs)))

    def leads_of(self, recording: Recording) -> tuple[int, ...]:
        """Return the indexes of the channels that may be analysed as ECG."""
        if self.leads in ((), ("all",)):
            return recording.leads
        names = [channel.name.lower() for channel in recording.channels]
        for lead in self.leads:
            if lead.lower() not in names:
                known = ", ".join(channel.name for channel in recording.channels)
                raise FileError(recording.path, f"has no lead {lead!r}; its channels are {known}")
        return tuple(dict.fromkeys(names.index(lead.lower()) for lead in self.leads))

    def key_for(self, recording: Recording) -> str:
        """Return a hash of the recording, settings and method, which changes when an analysis goes stale."""
        channels = [(channel.kind, channel.fs, channel.samples) for channel in recording.channels]
        voters = [(voter.spec, voter.fingerprint(recording)) for voter in self.voters_for(recording)]
        chosen = [
            asdict(replace(recording.options, peak_unit=None)),
            voters,
            self.leads_of(recording),
            asdict(self),
        ]
        parts = [METHOD_VERSION, weights_fingerprint(), recording.fingerprint, channels, *chosen]
        return _hashed(parts)

    def choices_for(self, recording: Recording) -> str:
        """Return a hash of what the user chose. Unlike the key, it stays the same in a later release."""
        changed = {
            name: choice for name, choice in asdict(self).items() if choice != getattr(Settings(), name)
        }
        files = [
            v.fingerprint(recording) for v in self.voters_for(recording) if v.is_code or v.is_annotations
        ]
        return _hashed([recording.fingerprint, recording.fs, changed, files, self.leads_of(recording)])


def _hashed(parts: list) -> str:
    return sha256(json.dumps(parts).encode()).hexdigest()[:16]
