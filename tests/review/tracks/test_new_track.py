"""A new track is edited, undone, recovered, drawn and exported by code that has never heard of it."""

import csv
import multiprocessing
import os

import pytest
import wfdb

from ecgreview.cli import main
from ecgreview.core.errors import FileError
from ecgreview.formats import open_recording
from ecgreview.review.storage.journal import PAGE_BYTES
from ecgreview.review.storage.opening import close_review, load_or_recover, load_review, open_review
from ecgreview.review.tracks import TRACKS
from tests.gui.conftest import reader  # noqa: F401
from tests.review.tracks.clicks import CLICKS, clicks, exchange


@pytest.fixture(autouse=True)
def in_the_table(monkeypatch):
    monkeypatch.setitem(TRACKS, CLICKS.name, CLICKS)  # the one line


def edit_until_killed(path, header):
    TRACKS[CLICKS.name] = CLICKS
    review = open_review(path, open_recording(header), "=Ann")
    review.rebase({CLICKS: clicks((1000, 0), (2000, 0))}, {})
    review.decide(exchange(clicks((2000, 0)), clicks((2010, 1))))
    review.decide(exchange(clicks(), clicks((3000, 1))))
    review.undo()
    os._exit(9)


@pytest.fixture
def killed(workspace):
    process = multiprocessing.get_context("spawn").Process(
        target=edit_until_killed, args=(workspace.review_path, workspace.recording.path)
    )
    process.start()
    process.join()
    assert process.exitcode == 9
    return workspace


def test_it_survives_a_kill_and_damage_and_reaches_every_export(killed):
    path, recording = killed.review_path, killed.recording
    assert load_review(path, recording)[CLICKS].rows().tolist() == [(1000, 0), (2010, 1)]
    path.write_bytes(bytes(PAGE_BYTES) + path.read_bytes()[PAGE_BYTES:])
    assert load_or_recover(path, recording)[CLICKS].rows().tolist() == [(1000, 0), (2010, 1)]
    review = open_review(path, recording, "Bert")
    review.redo()
    review.decide(exchange(clicks(), clicks((4000, 0))))
    close_review(review)

    assert main(["export", str(recording.path), "--out", str(killed.folder), "--csv"]) == 0
    saved = wfdb.read_annotations(killed.path("rev"))
    rows = zip(saved.sample.tolist(), saved.symbol, saved.chan.tolist(), strict=True)
    assert [(at, lead) for at, symbol, lead in rows if symbol == "|"] == [
        (1000, 0),
        (2010, 1),
        (3000, 1),
        (4000, 0),
    ]
    with killed.path("tracks.csv").open() as file:
        table = [row for row in csv.DictReader(file) if row["track"] == "clicks"]
    assert [(row["start_sample"], row["channel"], row["source"], row["reader"]) for row in table] == [
        ("1000", "0", "machine", ""),
        ("2010", "1", "person", "'=Ann"),
        ("3000", "1", "person", "'=Ann"),
        ("4000", "0", "person", "Bert"),
    ]


def test_the_strip_draws_it_on_its_lead_and_the_keys_undo_it(reader, simulated):  # noqa: F811
    strip = reader.open(simulated, at=30).central.strip
    page, before = strip.page(), strip.grab().toImage()
    reader.session.decide(exchange(clicks(), clicks((page.start + 500, 1))))
    after, x = strip.grab().toImage(), round(float(page.x(page.start + 500)))
    changed = [
        y for y in range(after.height()) for at in (x - 1, x) if after.pixel(at, y) != before.pixel(at, y)
    ]
    assert changed and page.row(1).top() < min(changed) <= max(changed) <= page.row(1).bottom() + 1
    reader.press("Ctrl+Z")
    assert not len(reader.review[CLICKS])


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_release_without_it_refuses_the_file_and_leaves_it_alone(
    review, workspace, monkeypatch, is_damaged
):
    review.decide(exchange(clicks(), clicks((3000, 1))))
    close_review(review)
    path = workspace.review_path
    path.write_bytes(content := bytes(100 * is_damaged) + path.read_bytes()[100 * is_damaged :])
    monkeypatch.delitem(TRACKS, CLICKS.name)
    with pytest.raises(FileError, match="newer version"):
        open_review(path, workspace.recording, "ann")
    assert path.read_bytes() == content
