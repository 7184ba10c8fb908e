"""An analysis is kept while it is good, and made again when it is not."""

import threading

import h5py
import numpy as np
import pytest

from ecgreview.analysis.execution import runner
from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.execution.runner import Job, run_jobs
from ecgreview.analysis.execution.workers import InProcess, analyse_here, analyse_in_worker, process_pool
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.checksum import write_checksum
from ecgreview.analysis.storage.store import Store, stored_settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.errors import FileError
from ecgreview.detectors import registry
from ecgreview.formats import open_recording
from ecgreview.simulate import simulate

CHUNKED = Settings(detectors=tuple(registry.names()[:2]), chunk_s=45)


class Counting(InProcess):
    def __init__(self):
        self.chunks = []

    def submit(self, fn, *args):
        self.chunks += [args[-1]] if fn is analyse_in_worker else []
        return super().submit(fn, *args)


def run(job, stop_after=None):
    executor, cancel = Counting(), threading.Event()
    for _ in run_jobs([job], executor, 1, cancel):
        if len(executor.chunks) == stop_after:
            cancel.set()
    return executor.chunks


@pytest.fixture(scope="module")
def whole(simulated, tmp_path_factory):
    return current_analysis(
        Workspace.claim(open_recording(simulated), tmp_path_factory.mktemp("whole")), CHUNKED
    )


def test_a_current_analysis_is_not_made_again(workspace):
    job = Job(workspace, Settings())
    assert run(job) == []
    assert job.result().is_complete


def test_other_settings_make_it_stale_and_are_then_kept(workspace):
    assert not Job(workspace, CHUNKED).was_current
    current_analysis(workspace, CHUNKED)
    assert current_analysis(workspace).plan.settings == CHUNKED


def test_a_changed_recording_makes_it_stale(tmp_path, f1):
    for seed in (1, 2):
        header = simulate(tmp_path / "s", 1 / 60, seed=seed)
        workspace = Workspace.claim(open_recording(header))
        assert workspace.folder == tmp_path
        assert f1(header, current_analysis(workspace).consensus().sample) > 0.9


def test_renamed_leads_make_it_stale(tmp_path):
    header, settings = simulate(tmp_path / "s", 0.002), Settings(leads=("II",))
    current_analysis(Workspace.claim(open_recording(header)), settings)
    header.write_text(header.read_text().replace(" II\n", " V2\n").replace(" V1\n", " II\n"))
    assert not Job(Workspace.claim(open_recording(header)), settings).was_current


@pytest.mark.parametrize("damage", ["empty", "text", "cut", "flipped", "table lost"])
def test_a_damaged_file_is_made_again(workspace, damage):
    before, path = current_analysis(workspace).candidates, workspace.path("analysis.h5")
    content = path.read_bytes()
    at = content.index(before[:3].tobytes())
    flipped = content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]
    spoilt = {"empty": b"", "text": b"no HDF5", "cut": content[: len(content) // 2], "flipped": flipped}
    path.write_bytes(spoilt.get(damage, content))
    if damage == "table lost":
        with h5py.File(path, "r+") as file:
            del file["marks"]
    assert not Job(workspace, Settings()).was_current
    np.testing.assert_array_equal(current_analysis(workspace).candidates, before)
    assert Job(workspace, Settings()).was_current


def test_a_flipped_bit_anywhere_is_caught(workspace):
    current_analysis(workspace, CHUNKED)
    path, store = workspace.path("analysis.h5"), Job(workspace, CHUNKED).store
    content = np.frombuffer(path.read_bytes(), np.uint8)
    written = np.flatnonzero(content)

    def put(at, byte):
        with path.open("r+b") as file:
            file.seek(at)
            file.write(bytes([byte]))

    for at in [*written[:40], *written[40::23]]:
        put(at, content[at] ^ (1 << (at % 8)))
        assert not store.is_current()
        assert stored_settings(path) == Settings()
        put(at, content[at])
    assert store.is_current()


def test_a_file_from_a_newer_version_is_left_alone(workspace):
    path = workspace.path("analysis.h5")
    write_checksum(path, 999)
    before = path.read_bytes()
    with pytest.raises(FileError, match="newer version"):
        current_analysis(workspace)
    assert path.read_bytes() == before


def test_an_interrupted_analysis_resumes(workspace, whole):
    first = Job(workspace, CHUNKED)
    first.focus = first.plan.bounds(2)[0]
    assert run(first, stop_after=2) == [2, 3]
    growing = first.result()
    assert list(growing.covered) == [(first.focus, first.plan.samples)]
    second = Job(workspace, CHUNKED)
    assert run(second) == [0, 1]
    growing.add(second.done)
    for analysis in (growing, second.result()):
        np.testing.assert_array_equal(analysis.candidates, whole.candidates)
        np.testing.assert_array_equal(analysis.quality, whole.quality)
    assert not workspace.path("analysis.parts").exists()


def test_a_damaged_chunk_is_never_taken_for_finished(workspace):
    job = Job(workspace, CHUNKED)
    run(job, stop_after=1)
    job.store.save_chunk(
        0, {name: np.resize(rows, 2000) for name, rows in np.load(job.store._part(0)).items()}
    )
    (part,) = workspace.path("analysis.parts").iterdir()
    content = part.read_bytes()
    assert Job(workspace, CHUNKED).done == {0}
    for old, new in [(b"(2000,)", b"(1000,)"), (b"(2000,)", b"(2000, "), (content[-900:], b"")]:
        part.write_bytes(content.replace(old, new))
        assert not list(job.store.saved_chunks())


def test_a_file_from_the_disk_equals_one_from_a_worker(workspace, whole, monkeypatch):
    monkeypatch.setattr(runner, "MOST_HELD_CHUNKS", 3)
    monkeypatch.setattr(runner, "assembled", None)
    assert current_analysis(workspace, CHUNKED).plan.chunks == 4
    assert workspace.path("analysis.h5").read_bytes() == whole._store.path.read_bytes()


def test_a_run_that_ended_before_the_assembly_needs_no_worker(workspace, whole):
    first = Job(workspace, CHUNKED)
    for chunk in range(4):
        first.store.save_chunk(chunk, analyse_here(workspace.recording, first.plan, chunk))
    job = Job(workspace, CHUNKED)
    assert not job.was_current
    assert [each.finished for each in run_jobs([job], None, 1)] == [True]
    assert workspace.path("analysis.h5").read_bytes() == whole._store.path.read_bytes()


def test_one_chunk_leaves_no_part_and_a_small_file(tmp_path, monkeypatch):
    monkeypatch.delattr(Store, "save_chunk")
    workspace = Workspace.claim(open_recording(simulate(tmp_path / "s", 10 / 3600, seed=1)))
    assert current_analysis(workspace).candidates["beat"].sum() > 5
    assert workspace.path("analysis.h5").stat().st_size < 200_000


def test_workers_find_what_one_process_finds(workspace, whole):
    job = Job(workspace, CHUNKED)
    with process_pool(2) as pool:
        endings = [each.finished for each in run_jobs([job], pool, 4)]
    assert endings == [False, False, False, True]
    np.testing.assert_array_equal(job.result().candidates, whole.candidates)
