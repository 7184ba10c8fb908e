"""Keeps a team's assignment and the readings that were collected, in one file beside the plan."""

from __future__ import annotations

from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from ecgreview.core.errors import FileError, as_file_error, from_newer_version
from ecgreview.core.files import write_bytes
from ecgreview.evaluation.fusion import disputes
from ecgreview.evaluation.team_agreement import TeamAgreement, team_agreement
from ecgreview.export.subset.plan import SubsetPlan
from ecgreview.review.reading import Reading

FORMAT_VERSION = 1  # also of a packet's list
AGREED, DISPUTED, UNREAD = STAGES = "agreed", "disputed", "unread"
Stored = TypeVar("Stored")


@dataclass(frozen=True)
class Collected:
    """One reader's work on one strip. The reading counts samples from the strip's start."""

    steps: int  # of the review's log, and a hash of those, which tell an older copy from a newer one
    history: str
    reading: Reading | None = None  # None until it is finished
    reader: str = ""
    settles: str = ""  # for an adjudication: a hash of the readings that it was between


@dataclass
class Team:
    plan: str  # a hash of the plan's strips
    identity: str  # which its packets bear
    rates: list[float]  # of each strip
    assigned: dict[str, list[int]] = field(default_factory=dict)  # each reader's strips, by their index
    collected: dict[str, dict[int, Collected]] = field(default_factory=dict)
    adjudicated: dict[int, Collected] = field(default_factory=dict)
    version: int = FORMAT_VERSION

    @classmethod
    def load(cls, plan_path: Path, plan: SubsetPlan) -> Team | None:
        if not (path := team_path(plan_path)).exists():
            return None
        team = load_json(path, cls, "a team's readings")
        if team.plan != hash_of_plan(plan) or len(team.rates) != len(list(plan)):
            raise FileError(path, f"holds the readings of another plan than {plan_path.name}")
        return team

    def save(self, plan_path: Path) -> None:
        """The file is the same in whichever order the readings came."""
        content = msgspec.to_builtins(self, str_keys=True)
        write_bytes(team_path(plan_path), msgspec.json.encode(content, order="deterministic"))

    @property
    def readers(self) -> list[str]:
        return sorted({*self.assigned, *self.collected})

    def readings(self, strip: int) -> dict[str, Reading]:
        found = ((name, self.collected.get(name, {}).get(strip)) for name in self.readers)
        return {name: own.reading for name, own in found if own and own.reading}

    def adjudication(self, strip: int) -> Collected | None:
        """Return a strip's adjudication, unless a reader has changed their reading since."""
        own = self.adjudicated.get(strip)
        return own if own and own.reading and own.settles == hash_of(self.readings(strip)) else None

    def stages(self) -> list[str]:
        """Return one of STAGES for each strip. It is unread until all its readers have read it."""
        assigned, stages = {name: set(strips) for name, strips in self.assigned.items()}, []
        for strip, fs in enumerate(self.rates):
            readings = self.readings(strip)
            if not readings or any(strip in own and name not in readings for name, own in assigned.items()):
                stages.append(UNREAD)
            else:
                is_open = not self.adjudication(strip) and disputes(list(readings.values()), fs)
                stages.append(DISPUTED if is_open else AGREED)
        return stages

    def lines(self) -> list[str]:
        """Say in words how far the work has come."""
        stages = self.stages()
        lines = [f"Of {len(stages):,} strips, " + ", ".join(f"{stages.count(s):,} {s}" for s in STAGES) + "."]
        for name in self.readers:
            own = self.collected.get(name, {})
            done = sum(bool(strip.reading) for strip in own.values())
            lines.append(f"{name} has read {done:,} of {len({*own, *self.assigned.get(name, ())}):,}.")
        return lines + self.agreement().lines()

    def agreement(self) -> TeamAgreement:
        every = (self.readings(strip) for strip in range(len(self.rates)))
        records = [
            ([readings.get(name, Reading()) for name in self.readers], fs)
            for readings, fs in zip(every, self.rates, strict=True)
            if len(readings) > 1
        ]
        return team_agreement(records, self.readers)


def stages_of(plan: SubsetPlan, team: Team | None) -> list[str]:
    """Return one of STAGES for each strip. Without a team, a strip is agreed once it is read."""
    if team:
        return team.stages()
    return [AGREED if read else UNREAD for entry in plan.entries for read in entry.read_strips()]


def team_path(plan_path: Path) -> Path:
    return plan_path.with_suffix(".readings.json")


def hash_of(content: Any) -> str:
    return sha256(msgspec.json.encode(content, order="deterministic")).hexdigest()[:24]


def hash_of_plan(plan: SubsetPlan) -> str:
    return hash_of([(entry.fingerprint, strip) for entry, strip in plan])


@dataclass
class _Versioned:
    version: int


def load_json(path: Path, kind: type[Stored], what: str) -> Stored:
    with as_file_error(path):
        content = path.read_bytes()
    try:
        if msgspec.json.decode(content, type=_Versioned).version > FORMAT_VERSION:
            raise from_newer_version(path)
        return msgspec.json.decode(content, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise FileError(path, f"is damaged, or is not {what}") from error
