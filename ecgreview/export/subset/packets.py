"""Makes the packets in which a team's readers, and then its adjudicator, get their strips.

A packet is a folder. Each strip is a WFDB record with its context, and a review that holds the machine's
proposals. Nothing in it names a patient, a date, a file or another reader's work.
"""

from __future__ import annotations

import re
import secrets
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import msgspec

from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.files import FileStamp, stamp_of, syncing_folders_once, write_bytes
from ecgreview.core.listings import holding_listings
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.evaluation.fusion import disputes, fused
from ecgreview.export.subset.plan import SubsetPlan
from ecgreview.export.subset.records import (
    anonymous_channels,
    leads_of,
    record_name,
    require_empty,
    write_strip,
)
from ecgreview.export.subset.team import (
    DISPUTED,
    FORMAT_VERSION,
    Team,
    hash_of,
    hash_of_plan,
    load_json,
    team_path,
)
from ecgreview.formats import open_recording
from ecgreview.review.bad_signal import BadSignal
from ecgreview.review.contents import Contents
from ecgreview.review.own_labels import VOCABULARY
from ecgreview.review.packet import PACKET, PACKET_FILE, PacketStrip, open_spans
from ecgreview.review.reading import take_reading
from ecgreview.review.records import BAD_SIGNAL, COVERAGE, TEACHING, Coverage
from ecgreview.review.review import Review
from ecgreview.review.storage.current import machines_review
from ecgreview.review.storage.journal import create_journal, read_journal
from ecgreview.review.storage.opening import blank_review
from ecgreview.review.tracks import TRACKS
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.rhythm import PROPOSED_RHYTHM
from ecgreview.review.tracks.spikes import PROPOSED_SPIKES
from ecgreview.review.tracks.track import Track

CONTEXT_S = 10.0  # on each side of a strip


@dataclass
class Packet:
    """The list of a packet's records."""

    team: str
    reader: str
    records: dict[str, tuple[int, int]] = field(default_factory=dict)  # where each one's strip lies in it
    disputes: dict[str, int] = field(default_factory=dict)  # in the adjudicator's packet, how many each has
    version: int = FORMAT_VERSION

    @classmethod
    def load(cls, folder: Path) -> Packet:
        if not (folder / PACKET_FILE).is_file():
            raise FileError(folder, f"is no packet: it has no {PACKET_FILE}")
        packet = load_json(folder / PACKET_FILE, cls, "a packet's list")
        if not packet.records or not all(re.fullmatch(r"s\d{5,9}", name) for name in packet.records):
            raise FileError(folder / PACKET_FILE, "is damaged")
        return packet

    def save(self, folder: Path) -> None:
        write_bytes(folder / PACKET_FILE, msgspec.json.format(msgspec.json.encode(self), indent=1))


def count_open(folder: Path, record: str) -> int:
    """Return how many questions are open in one of a packet's records. A damaged one counts as open."""
    path = folder / f"{record}.review.sqlite"
    return _count_open(path, stamp_of(path))


@lru_cache(maxsize=100_000)  # the window asks about all of them at each strip
def _count_open(path: Path, stamp: FileStamp | None) -> int:
    try:
        return len(open_spans(Review(read_journal(path))))
    except FileError:
        return 1


def first_open_record(folder: Path) -> Path:
    names = list(Packet.load(folder).records)
    return folder / f"{next((name for name in names if count_open(folder, name)), names[0])}.hea"


def assign(plan_path: Path, folder: Path, readers: Sequence[str], overlap: int) -> Team:
    """Write a packet for each reader into `folder`. Each strip goes to `overlap` of them, in turn."""
    plan, readers = SubsetPlan.load(plan_path), sorted(readers)
    for name in readers:
        _check_name(name)
    if len({name.casefold() for name in readers}) < len(readers):
        raise EcgReviewError("Two readers have the same name.")
    if not 1 <= overlap <= len(readers):
        raise EcgReviewError(
            f"Each strip can go to between 1 and {len(readers)} readers, and not to {overlap}."
        )
    strips, count = range(len(list(plan))), len(readers)
    assigned = {name: [s for s in strips if (n - s) % count < overlap] for n, name in enumerate(readers)}
    assigned = {name: own for name, own in assigned.items() if own}
    team = Team.load(plan_path, plan) or new_team(plan)
    if team.assigned not in ({}, assigned):
        cause = f"has given these strips to {', '.join(team.assigned)} in another way"
        raise FileError(team_path(plan_path), f"{cause}; copy the plan under a new name to assign them anew")
    packets = {name: Packet(team.identity, name) for name in assigned}
    for name in packets:
        require_empty(folder / name, "a packet")
    team.assigned, wanted = assigned, {name: set(own) for name, own in assigned.items()}
    team.save(plan_path)
    with syncing_folders_once(), holding_listings():
        for strip, write in _writers(plan, set(strips)):
            for name in (name for name in packets if strip in wanted[name]):
                review, span = write(folder / name)
                _store(review, PacketStrip(team.identity, name, span), folder / name, strip, packets[name])
    for name, packet in packets.items():
        packet.save(folder / name)
    return team


def new_team(plan: SubsetPlan) -> Team:
    rates = [fs for entry in plan.entries for fs in [entry.workspace().recording.fs] * len(entry.strips)]
    return Team(hash_of_plan(plan), secrets.token_hex(12), rates)


def adjudicators_packet(plan_path: Path, folder: Path, reader: str) -> int:
    """Write a packet of the disputed strips, each with its readings and their fusion. Return their count."""
    plan = SubsetPlan.load(plan_path)
    if not (team := Team.load(plan_path, plan)):
        raise FileError(plan_path, "has no readings yet; assign its strips, and collect the packets")
    if not (strips := {strip for strip, stage in enumerate(team.stages()) if stage == DISPUTED}):
        raise EcgReviewError("No strip is disputed, so there is nothing to adjudicate.")
    require_empty(folder, "a packet")
    packet, agreement = Packet(team.identity, reader), team.agreement()
    with syncing_folders_once(), holding_listings():
        for strip, write in _writers(plan, strips):
            review, span = write(folder)
            readings = {name: own.shifted(span[0]) for name, own in team.readings(strip).items()}
            columns, own = [team.readers.index(name) for name in readings], list(readings.values())
            likeliest = fused(own, review.fs, agreement.of_beats[columns], agreement.of_rhythm[columns])
            review.decide(take_reading(review, likeliest, *span))
            # As its starting rows, so that no undo can take back what the readers agree on.
            rows = {t: t.geometry.excerpt(review[t], 0, review.samples) for t in TRACKS.values()}
            review = Review(Contents(review.records, rows))
            found = disputes(own, review.fs)
            _store(review, PacketStrip(team.identity, reader, span, readings, found), folder, strip, packet)
            packet.disputes[record_name(strip)] = len(found)
    packet.save(folder)
    return len(strips)


def settled_by(strip: PacketStrip) -> str:
    """Return the hash of the readings that an adjudicator's strip was made from."""
    return hash_of({name: own.shifted(-strip.strip[0]) for name, own in strip.readings.items()})


def _check_name(name: str) -> None:
    if not re.fullmatch(r"\w([\w .-]{0,38}\w)?", name):
        raise EcgReviewError(
            f"“{name}” cannot name a reader's folder. Use letters, digits, spaces and hyphens."
        )


def _store(review: Review, own: PacketStrip, folder: Path, strip: int, packet: Packet) -> None:
    review.remember(PACKET, own)
    create_journal(folder / f"{record_name(strip)}.review.sqlite", review.contents())
    packet.records[record_name(strip)] = own.strip


Writer = Callable[[Path], tuple[Review, tuple[int, int]]]


def _writers(plan: SubsetPlan, wanted: set[int]) -> Iterator[tuple[int, Writer]]:
    """Yield each wanted strip's index, and what writes its record to a folder and returns its review."""
    first = 0
    for entry in plan.entries:
        own = [(number, strip) for number, strip in enumerate(entry.strips, first) if number in wanted]
        first += len(entry.strips)
        if own:
            workspace = entry.workspace()
            proposals = machines_review(workspace)
            for number, strip in own:
                yield number, _writer(plan, workspace.recording, proposals, strip, record_name(number))


def _writer(
    plan: SubsetPlan, recording: Recording, proposals: Review, strip: tuple[int, int], name: str
) -> Writer:
    context, leads = recording.samples_in(CONTEXT_S), leads_of(recording)
    start, stop = max(strip[0] - context, 0), min(strip[1] + context, recording.samples)
    signal, whole = recording.read(start, stop, leads), Spans.one(0, stop - start)
    tracks: list[Track] = [BEATS, PROPOSED_RHYTHM, PROPOSED_SPIKES]
    base = {track: track.geometry.excerpt(proposals[track], start, stop) for track in tracks}
    bad = (
        spans.clipped(start, stop).shifted(-start) for spans in vars(proposals.record(BAD_SIGNAL)).values()
    )
    records = {
        **COVERAGE.stating(Coverage(whole, "of the whole recording", adopted=whole, spikes_sought=whole)),
        **BAD_SIGNAL.stating(BadSignal(*bad)),
        **VOCABULARY.stating(plan.vocabulary),
        **TEACHING.stating(False),  # a strip is too short to teach, and all of it is read anyway
    }

    def write(folder: Path) -> tuple[Review, tuple[int, int]]:
        write_strip(
            folder / f"{name}.hea", anonymous_channels(recording, leads), signal, recording.source.simulated
        )
        review = blank_review(open_recording(folder / f"{name}.hea"))
        review.rebase(base, records)
        return review, (strip[0] - start, strip[1] - start)

    return write
