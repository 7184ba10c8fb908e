"""Takes packets and whole reviews into a team's readings. Each goes in whole, or is refused whole."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from ecgreview.core.errors import FileError
from ecgreview.core.files import writing
from ecgreview.core.listings import holding_listings
from ecgreview.core.wording import counted
from ecgreview.export.subset.packets import Packet, new_team, settled_by
from ecgreview.export.subset.plan import SubsetPlan
from ecgreview.export.subset.records import leads_of, record_name
from ecgreview.export.subset.team import Collected, Team, hash_of, team_path
from ecgreview.formats import open_recording
from ecgreview.review.packet import PACKET, PACKET_FILE, open_spans
from ecgreview.review.reading import Reading, reading_of
from ecgreview.review.records import IDENTITY
from ecgreview.review.review import Review
from ecgreview.review.storage.journal import read_journal
from ecgreview.review.storage.opening import load_review


def collect(plan_path: Path, sources: list[Path]) -> tuple[list[str], list[FileError]]:
    """Take in each packet or review. Return a line on each that was taken, and why the others were not."""
    plan, lines, refusals = SubsetPlan.load(plan_path), [], []
    lock = FileLock(team_path(plan_path).with_suffix(".lock"))
    with writing(team_path(plan_path)), lock, holding_listings():
        team = Team.load(plan_path, plan)
        for source in sources:
            try:
                if source.suffix == ".sqlite":
                    team = team or new_team(plan)
                    lines.append(_collect_review(team, plan, source))
                else:
                    lines.append(
                        _collect_packet(team, source.parent if source.name == PACKET_FILE else source)
                    )
            except FileError as error:
                refusals.append(error)
        if team and lines:
            team.save(plan_path)
    return lines, refusals


def _collect_packet(team: Team | None, folder: Path) -> str:
    packet, new = Packet.load(folder), {}
    if not team or packet.team != team.identity:
        raise FileError(folder, "is a packet of another plan, or of another assignment")
    strips = [int(name[1:]) - 1 for name in packet.records]
    is_listed = (
        max(strips) < len(team.rates) if packet.disputes else strips == team.assigned.get(packet.reader)
    )
    if not is_listed:
        raise FileError(folder / PACKET_FILE, "is damaged: it lists other strips than were assigned")
    known = team.adjudicated if packet.disputes else team.collected.get(packet.reader, {})
    for strip in strips:
        path = folder / f"{record_name(strip)}.review.sqlite"
        review = load_review(path, open_recording(folder / f"{record_name(strip)}.hea"))
        own = review.record(PACKET)
        if not own or (own.team, own.reader, own.strip) != (
            packet.team,
            packet.reader,
            packet.records[record_name(strip)],
        ):
            raise FileError(path, "is not of this packet")
        reading = None if open_spans(review) else reading_of(review, *own.strip).shifted(-own.strip[0])
        settles = settled_by(own) if packet.disputes else ""
        if settles and settles != hash_of(team.readings(strip)):
            continue  # a reader has changed this strip since
        earlier = known.get(strip)
        if settles and not (earlier and earlier.reading and earlier.settles == settles):
            earlier = None
        new[strip] = replace(_newer(review, reading, earlier, folder), reader=packet.reader, settles=settles)
    (team.adjudicated if packet.disputes else team.collected.setdefault(packet.reader, {})).update(new)
    done, verb = sum(bool(own.reading) for own in new.values()), "adjudicated" if packet.disputes else "read"
    late = (
        f" In {counted(len(strips) - len(new), 'strip')} a reading has changed since, so adjudicate again."
        if len(new) < len(strips)
        else ""
    )
    return f"{packet.reader} has {verb} {done:,} of {counted(len(strips), 'strip')}.{late}"


def _collect_review(team: Team, plan: SubsetPlan, path: Path) -> str:
    """A review of a whole recording is the reading of whoever decided last in it."""
    fingerprint = IDENTITY.value_in(read_journal(path).records).fingerprint
    if not (entry := next((entry for entry in plan.entries if entry.fingerprint == fingerprint), None)):
        raise FileError(path, "is the review of a recording that is not in the plan")
    recording = entry.workspace().recording
    review = load_review(path, recording)
    if not review.log:
        raise FileError(path, "holds no decision")
    reader, new = review.log[-1].reader, {}
    for strip, (start, stop) in _strips_of(plan, fingerprint):
        reading = reading_of(review, start, stop).shifted(-start) if review.read.covers(start, stop) else None
        reading = reading and _on_leads(reading, leads_of(recording))
        new[strip] = replace(
            _newer(review, reading, team.collected.get(reader, {}).get(strip), path), reader=reader
        )
    team.collected.setdefault(reader, {}).update(new)
    done = sum(bool(own.reading) for own in new.values())
    return f"{reader} has read {done:,} of {counted(len(new), 'strip')} in {recording.name}."


def _strips_of(plan: SubsetPlan, fingerprint: str) -> Iterator[tuple[int, tuple[int, int]]]:
    return ((number, strip) for number, (entry, strip) in enumerate(plan) if entry.fingerprint == fingerprint)


def _on_leads(reading: Reading, leads: tuple[int, ...]) -> Reading:
    """Number the channels as a packet does, which has only the leads."""
    return reading.renumbered({lead: number for number, lead in enumerate(leads)})


def _newer(review: Review, reading: Reading | None, earlier: Collected | None, source: Path) -> Collected:
    """Refuse a review that does not go on from the one that was collected."""
    steps = [(step.number, step.time, step.action, step.start, step.stop) for step in review.log]
    if earlier and hash_of(steps[: earlier.steps]) != earlier.history:
        if len(steps) < earlier.steps:
            raise FileError(source, "is older than what was collected from this reader")
        raise FileError(
            source, "is another copy than the one that was collected, and lacks some of its decisions"
        )
    return Collected(len(steps), hash_of(steps), reading)
