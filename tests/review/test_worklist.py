import shutil

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.review import edits
from ecgreview.review.starting import adopt_analysis
from ecgreview.review.storage.opening import close_review, open_review
from ecgreview.review.worklist import Entry, Stage, look_up


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_new_recording_is_not_analysed_by_looking(simulated, tmp_path):
    before = contents(simulated.parent)
    assert look_up(simulated, tmp_path / "out") == Entry(Stage.NEW)
    assert not (tmp_path / "out").exists()
    assert contents(simulated.parent) == before


def test_it_follows_a_review_to_its_end_and_writes_nothing(workspace):
    def entry():
        before = contents(workspace.folder)
        found = look_up(workspace.recording.path, workspace.folder)
        assert contents(workspace.folder) == before
        return found

    analysis = current_analysis(workspace)
    questions, before = analysis.questions(), entry()
    assert (before.stage, before.read) == (Stage.ANALYSED, 0)
    assert before.errors > questions["priority"].sum()  # the labels count too
    review = open_review(workspace.path("review.sqlite"), workspace.recording, "Dr Test")
    adopt_analysis(review, analysis)
    start, stop = int(questions[0]["start"]), int(questions[0]["stop"])
    review.decide(edits.accept(review, start, stop))
    assert (entry().stage, entry().read) == (Stage.IN_REVIEW, (stop - start) / review.samples)
    assert entry().errors < before.errors
    review.decide(edits.accept(review, 0, review.samples))
    assert entry() == Entry(Stage.DONE, 0, 1.0, errors=0)
    close_review(review)


def test_a_damaged_analysis_counts_as_none(workspace):
    workspace.path("analysis.h5").write_bytes(b"broken")
    assert look_up(workspace.recording.path, workspace.folder) == Entry(Stage.NEW)


def test_a_fault_names_the_file_that_has_it(workspace, simulated, tmp_path):
    workspace.path("review.sqlite").write_bytes(b"broken" * 100)
    damaged = look_up(simulated, workspace.folder)
    assert damaged.stage == Stage.FAULTY
    assert damaged.cause.startswith("sim.review.sqlite ")
    without_signal = look_up(shutil.copyfile(simulated, tmp_path / "sim.hea"))
    assert without_signal.stage == Stage.FAULTY
    assert "sim.dat" in without_signal.cause
