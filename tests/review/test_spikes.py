"""Spikes are edited, taken from analyses and files, and exported, and what a person said stands."""

import csv
from copy import copy
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st

import ecgreview
from ecgreview.analysis.plan import SPIKE
from ecgreview.analysis.result import Analysis
from ecgreview.analysis.storage.store import Store
from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.errors import EcgReviewError
from ecgreview.export.beat_table import write_beat_table
from ecgreview.export.reviewed import in_wfdb, reviewed_annotations
from ecgreview.export.subset.excerpt import Excerpt
from ecgreview.export.track_table import write_track_table
from ecgreview.findings.judging import Judgement
from ecgreview.findings.signing import basis_of
from ecgreview.formats.wfdb.annotations import read_annotations, write_annotations
from ecgreview.labels.columns import LOG_ODDS_FIELD
from ecgreview.review import edits, spike_edits
from ecgreview.review.account import Account
from ecgreview.review.bad_signal import BadSignal
from ecgreview.review.questions.queue import Queue
from ecgreview.review.records import COVERAGE
from ecgreview.review.restarting import start_again_from_consensus, take_analysis
from ecgreview.review.review import Review
from ecgreview.review.snapping import snap_to_spike
from ecgreview.review.starting import adopt_analysis, start_from_file
from ecgreview.review.storage.opening import blank_review, load_review
from ecgreview.review.tracks.spikes import PROPOSED_SPIKES, new_spikes, standing_spikes
from tests.pacemakers import FS, odds_of, paced, pacing_in


def spikes(review):
    return standing_spikes(review)["sample"].tolist()


def symbols(review):
    return "".join(map(labels.symbol, review.marks.label[review.marks.beat].tolist()))


def pacing(review):
    return Account(review, BadSignal()).pacing.names


def with_spikes(analysis, samples, key="newer", is_paced=False):
    """Return an analysis like this one that has found these spikes, and one more that it does not believe."""
    other = copy(analysis)
    rows = np.array([(5, 0.2, False), *((at, 1, True) for at in samples)], SPIKE)
    other._tables, other.plan = analysis._tables | {"spikes": rows}, replace(analysis.plan, key=key)
    if is_paced:
        other._tables |= {name: analysis._tables[name].copy() for name in ("candidates", "odds")}
        other.candidates["label"], other.odds[LOG_ODDS_FIELD][:, 1] = labels.CODE["/"], 9
        cluster, table = analysis.clusters()
        table["prior"][:, 2] = 0.999
        other.clusters = lambda: (cluster, table)
    return other


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("+++--sxuu"), st.integers(2, 95), st.integers(1, 30)), max_size=12))
def test_edits_and_undo_follow_a_plain_set(steps):
    review = paced("vdnavxdhv")
    analysis, history = odds_of(review), [(set(spikes(review)), symbols(review))]
    for step, tenths, length in steps:
        now, at = history[-1][0], 100 * tenths + 70  # well apart from the machine's spikes, or right on one
        at -= 10 * (at - 10 in now)
        if step == "u":
            history = history[:-1] if review.undo() else history
        else:
            if step == "+" and at not in now:
                decision, now = spike_edits.add_spike(review, at), now | {at}
            elif step == "-" and now:
                gone = sorted(now)[tenths % len(now)]
                decision = spike_edits.remove_spike(review, gone, analysis)
                now = {spike for spike in now if abs(spike - gone) > 30}
            elif step == "s":
                decision = spike_edits.state_spikes(review, at, at + 100 * length, analysis)
                now = {spike for spike in now if not at <= spike < at + 100 * length}
            else:
                decision, now = spike_edits.no_pacemaker(review, analysis), set()
            if step == "+" and at in now:
                now = {spike for spike in now if spike == at or abs(spike - at) > 30}
            if review.decide(decision):
                history.append((now, symbols(review)))
        assert (set(spikes(review)), symbols(review)) == history[-1]
    assert spikes(Review(review.contents())) == spikes(review)


def test_no_pacemaker_gives_unread_beats_their_next_likeliest_label():
    review = paced("vvdvah")
    review.decide(edits.accept(review, 500, 1500))
    review.decide(spike_edits.no_pacemaker(review, odds_of(review, ventricular=[3000])))
    assert (spikes(review), symbols(review)) == ([], "/NVNNN")
    assert pacing(review) == ["ventricular", *["none"] * 5]
    review.undo()
    assert pacing(review) == pacing_in("vvdvah")


def test_a_spike_and_its_label_bind_each_other():
    review = paced("ddndv")
    review.decide(edits.relabel(review, np.array([1000]), "N"))
    review.decide(spike_edits.remove_spike(review, 1920, odds_of(review)))
    review.decide(spike_edits.add_spike(review, 2930))
    review.decide(spike_edits.remove_spike(review, 3760, odds_of(review)))
    review.decide(edits.relabel(review, np.array([5000]), "V"))
    assert (symbols(review), spikes(review)) == ("NN//V", [760, 1760, 2930, 3920, 4920])
    assert pacing(review) == ["atrial", "atrial", "ventricular", "ventricular", "none"]


def test_a_beat_added_after_a_spike_is_paced_and_a_later_spike_overrules_no_label():
    review = paced("vxh")
    review.decide(edits.add(review, 2000))
    review.decide(edits.relabel(review, np.array([3000]), "N"))
    review.rebase({PROPOSED_SPIKES: new_spikes([920, 1920, 2920])}, {})
    assert (symbols(review), pacing(review)) == ("//N", ["ventricular", "ventricular", "none"])


def test_a_newer_analysis_keeps_what_a_person_added_removed_and_read(review, analysis, workspace):
    review.decide(take_analysis(review, with_spikes(analysis, [1000, 2000, 3000], "first")))
    review.decide(spike_edits.remove_spike(review, 1000, analysis))
    review.decide(spike_edits.add_spike(review, 4000))
    review.decide(edits.accept(review, 2900, 3300))
    basis = basis_of(review)
    review.decide(take_analysis(review, with_spikes(analysis, [1002, 2002, 3200, 4001, 5000])))
    assert spikes(review) == [2002, 3000, 4000, 5000]
    assert spikes(load_review(workspace.review_path, workspace.recording)) == spikes(review)
    review.undo()
    assert spikes(review) == [2000, 3000, 4000] and basis_of(review) == basis
    review.rebase({PROPOSED_SPIKES: new_spikes([2000])}, {})
    assert basis_of(review) != basis


def test_pages_that_were_read_before_spikes_were_looked_for_get_them(workspace, analysis):
    older = with_spikes(analysis, [], "older")
    older.sought_spikes = False
    adopt_analysis(review := blank_review(workspace.recording), older)
    assert not review.record(COVERAGE).spikes_sought
    review.decide(edits.accept(review, 0, 4000))
    review.decide(take_analysis(review, with_spikes(analysis, [1000])))
    assert spikes(review) == [1000] and review.record(COVERAGE).spikes_sought.total == review.samples


def test_no_pacemaker_binds_the_teaching_and_later_analyses(workspace, analysis):
    found = with_spikes(analysis, analysis.sample[analysis.sample > 40] - 20, "first", is_paced=True)
    adopt_analysis(review := blank_review(workspace.recording), found)
    queue = Queue(review, found)
    queue.decide(spike_edits.no_pacemaker(review, found))
    for beat in review.beats()[5:8]:
        queue.decide(edits.relabel(review, np.array([beat]), "/"))
    assert symbols(review).count("/") == 3
    assert queue.errors_left < len(review.beats()) / 4

    adopt_analysis(review := blank_review(workspace.recording), analysis)
    review.decide(spike_edits.no_pacemaker(review, analysis))
    review.decide(take_analysis(review, found))
    assert not spikes(review) and "/" not in symbols(review)


def test_the_wfdb_file_calls_only_failures_not_conducted_and_gives_the_same_review(tmp_path):
    review = paced("vdxvayvxv", unsure=[8000])
    review.decide(spike_edits.remove_spike(review, 1760, None))
    write_annotations(path := tmp_path / "p.rev", reviewed_annotations(review), FS)
    saved = wfdb.read_annotations(path)
    marks = {symbol: saved.sample[np.array(saved.symbol) == symbol].tolist() for symbol in set(saved.symbol)}
    assert marks == {
        "^": [2920, 5920],
        "ps": [920, 1920, 3920, 4760, 5760, 6920, 7920, 8920],
        "/": [1000, 2000, 4000, 7000, 9000],
        "N": [5000],
    }
    again = paced("ddddddddd")
    start_from_file(again, read_annotations(path, FS), "p.rev")
    assert (spikes(again), pacing(again), again.notes) == (spikes(review), pacing(review), ())
    write_annotations(second := tmp_path / "q.rev", reviewed_annotations(again), FS)
    assert second.read_bytes() == path.read_bytes()


def test_a_file_outranks_the_machine(workspace, analysis):
    found, beats = with_spikes(analysis, [1001, 2000]), analysis.consensus()
    foreign = Annotations.merge([beats, Annotations.of([1000, 3000], labels.CODE["^"])])
    start_from_file(review := blank_review(workspace.recording), foreign, "atr")
    adopt_analysis(review, found)
    assert spikes(review) == [1000, 2000, 3000]
    review.decide(spike_edits.no_pacemaker(review, found))
    start_from_file(other := blank_review(workspace.recording), reviewed_annotations(review), "rev")
    adopt_analysis(other, found)
    assert not spikes(other)
    other.decide(start_again_from_consensus(other, found))
    assert spikes(other) == [1001, 2000]


def test_no_spike_lies_in_a_span_that_bxb_takes_for_unreadable():
    review = paced("vvvvv")
    review.decide(edits.mark_unreadable(review, 1500, 3500))
    marks = reviewed_annotations(review)
    assert marks.sample[marks.code == 42].tolist() == [920, 3920, 4920]


def test_the_tables_and_a_strip_hold_the_spikes_that_stand(tmp_path):
    review = paced("dxvav")
    review.decide(spike_edits.remove_spike(review, 760, None))
    review.decide(spike_edits.add_spike(review, 2760))
    judgement = Judgement(review, BadSignal())
    write_track_table(tmp_path / "tracks.csv", judgement, None)
    write_beat_table(tmp_path / "beats.csv", judgement)
    tracks, beats = (
        list(csv.DictReader((tmp_path / f"{name}.csv").read_text("utf-8-sig").splitlines()))
        for name in ("tracks", "beats")
    )
    assert [(row["track"], int(row["start_sample"]), row["reader"]) for row in tracks] == [
        ("no spikes", 730, "ann"),
        *(("proposed spikes", at, "") for at in (920, 1920)),
        ("spikes", 2760, "ann"),
        *(("proposed spikes", at, "") for at in (2920, 3760, 4920)),
    ]
    assert [row["pacing"] for row in beats] == ["ventricular", "dual", "atrial", "ventricular"]
    strip = Excerpt(judgement.account, 500, 2950)  # it ends between a spike and its beat
    marks = in_wfdb(strip, strip.not_conducted)
    assert [marks.sample[marks.code == code].tolist() for code in (26, 42)] == [[1420], [420, 2260, 2420]]


def test_python_states_spikes(workspace):
    with ecgreview.open_review(workspace.recording, workspace.folder) as review:
        beat = int(review.beats[3])
        assert review.state_spikes(0, beat + 100, [beat - 10]) == 1
        assert (review.labels[3], review.pacing[2:4]) == ("/", ["none", "ventricular"])
        for wrong in ((0, 100, [100]), (0, 100, [1.5]), (5, 5), (0, 100, None)):
            with pytest.raises(EcgReviewError):
                review.state_spikes(*wrong)
    stored = ecgreview.read_review(workspace.recording, workspace.folder)
    assert stored.spikes.tolist() == [beat - 10] and stored.pacing[3] == "ventricular"


def test_a_click_snaps_to_the_spike_and_not_to_the_taller_wave_beside_it():
    signal = np.exp(-(((np.arange(2000) - 1030) / 20) ** 2))
    signal[990] += 0.2
    assert snap_to_spike(ecgreview.from_array(signal, FS), 1010, 0) == 990


def test_spikes_come_with_each_chunk_and_are_revised_when_the_analysis_settles(workspace, analysis):
    class Running(Store):
        is_assembled = False

        def read(self, names, chunks):
            return super().read(names, chunks) | {"spikes": np.array([(100, 1, 1), (200, 0.4, 0)], SPIKE)}

        def read_assembled(self, names, chunks):
            revised = np.array([(100, 1, 0), (200, 0.9, 1)], SPIKE)
            return super().read_assembled(names, chunks) | {"spikes": revised}

        def whole_table(self, name):
            return super().whole_table(name) if self.is_assembled else None

    store = Running(workspace.path("analysis.h5"), analysis.plan)
    running = Analysis(store, range(store.plan.chunks))
    adopt_analysis(review := blank_review(workspace.recording), running)
    review.decide(spike_edits.add_spike(review, 300))
    assert spikes(review) == [100, 300]
    store.is_assembled = True
    assert running.settle() and adopt_analysis(review, running)
    assert spikes(review) == [200, 300]
