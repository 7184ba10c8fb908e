"""No command lists a folder once for each recording in it."""

import json
import time
import zipfile

import numpy as np
import pytest

from ecgreview.core import listings
from ecgreview.formats import find_recordings, open_recording
from ecgreview.formats.annotators import find_annotators, usual_reference
from ecgreview.formats.text import cache
from ecgreview.review.worklist import Stage, look_up
from ecgreview.simulate import simulate

QUICK = ("--detectors", "pantompkins,khamis")


@pytest.fixture
def fill(tmp_path):
    """Make a folder of the kinds whose companions must be searched for: DOS names, BIDS, and zips."""
    header = simulate(tmp_path / "source" / "sim", 5 / 3600, leads=1, seed=1)
    recording = open_recording(header)
    signal = recording.read(0, recording.samples)[0]

    def filled(count):
        folder = tmp_path / str(count) / "bids" / "data" / "ecg"
        folder.mkdir(parents=True)
        (folder / "physio.json").write_text(
            json.dumps({"SamplingFrequency": recording.fs, "Columns": ["ecg"]})
        )
        for number in range(count):
            name = (f"r{number}", f"sub-{number}_physio", f"z{number}")[number % 3]
            text = header.read_text().replace("sim", name)
            (folder / f"{name}.ATR").write_bytes(header.with_suffix(".atr").read_bytes())
            if number % 3 == 0:
                (folder / f"{name}.hea").write_text(text)
                (folder / f"{name}.DAT").write_bytes(header.with_suffix(".dat").read_bytes())
            elif number % 3 == 1:
                np.savetxt(folder / f"{name}.tsv", signal + number + count, "%.3f")
            else:
                with zipfile.ZipFile(folder / f"{name}.zip", "w") as archive:
                    archive.writestr(f"{name}.hea", text)
                    archive.write(header.with_suffix(".dat"), f"{name}.dat")
        return folder

    return filled


def test_commands_list_no_more_for_twelve_recordings_than_for_three(cli, fill, listed, monkeypatch, qapp):
    monkeypatch.setattr(cache, "CACHED_FROM_BYTES", 0)
    counts = {}
    for count in (3, 12):
        folder = fill(count)
        plan, subset = folder.parent / "plan.json", folder.parent / "subset"
        commands = {
            "analyze": ("analyze", folder, "--each-detector", *QUICK),
            "score": ("score", folder),
            "rank": ("rank", folder, *QUICK),
            "export": ("export", folder, "--csv"),
            "report": ("report", folder),
            "plan": ("subset", "plan", plan, folder, "--seconds", 4, "--patients", "each"),
            "status": ("subset", "status", plan),
            "subset": ("subset", "export", plan, subset, "--unread"),
            "empty headers": ("score", *(folder / f"sub-{n}_physio.hea" for n in range(1, count, 3))),
        }
        for name, words in commands.items():
            listed.clear()
            result = cli(*words)
            assert result.status == 0, result.err
            shared = [folder, *folder.parents[:3], subset]
            shared += [path for path in listed if path.name in ("text", "unpacked")]  # the caches
            counts[name, count] = sum(listed[path] for path in shared)
        assert len(list(folder.glob("*.pdf"))) == count
    assert {name: counts[name, 12] for name in commands if counts[name, 12] > counts[name, 3]} == {}


def test_a_loop_that_only_reads_lists_the_folder_once(fill, listed, monkeypatch):
    monkeypatch.setattr(listings, "_SHORTEST_LIFE_S", 600)
    folder = fill(12)
    while not listings._stamp(folder):
        time.sleep(0.02)
    paths = find_recordings(folder)
    listed.clear()
    for path in paths:
        recording = open_recording(path)
        assert list(find_annotators(recording)) == [usual_reference(recording)] == ["atr"]
        assert look_up(path).stage == Stage.NEW
    assert len(paths) == 12 and listed[folder] <= 1
