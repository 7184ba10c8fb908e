"""What a reader says of a rhythm or of its beats is what comes out, by the real keys."""

import csv

import h5py
import numpy as np
import pytest
import wfdb

from ecgreview.cli import main
from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.labels import CODE
from ecgreview.core.spans import Spans
from ecgreview.evaluation.reference import Reference
from ecgreview.evaluation.summary import Scored
from ecgreview.export.report_json import report_figures
from ecgreview.export.subset.plan import Entry, SubsetPlan
from ecgreview.export.subset.writer import export_subset
from ecgreview.findings import kinds
from ecgreview.findings.diary.moments import moment_at
from ecgreview.findings.summary import summarise
from ecgreview.review import edits
from ecgreview.review.questions import sheets
from ecgreview.review.rebasing import rebase
from ecgreview.simulate import simulate

FS = 250
EPISODES = [(20, 27, "VT"), (50, 90, "AFIB"), (110, 119, "VFL"), (140, 148, "ASYS")]


@pytest.fixture(scope="module")
def arrhythmic(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("arrhythmic") / "a", 170 / 3600, 2, FS, 3, episodes=EPISODES)


def figures(reader):
    return report_figures("", summarise(reader.session.judgement), None)


def between(rows, start_s, stop_s):
    return [row for row in rows if start_s <= row["start_s"] < stop_s]


def show(reader, second):
    reader.view.centre_on(second * FS)
    reader.view.select()


def name_span(reader, start_s, stop_s, title):
    reader.session.select_span(round(start_s * FS), round(stop_s * FS))
    reader.trigger("Edit/Rhythm of the span", title)


def true_beats(header, start_s, stop_s):
    truth = wfdb.read_annotations(header.with_suffix(".atr"))
    rows = zip(truth.sample.tolist(), truth.symbol, strict=True)
    return np.array([at for at, symbol in rows if symbol in "NVS" and start_s * FS <= at < stop_s * FS])


@pytest.fixture
def half_seen(reader, arrhythmic):
    """The window on a VT of which the machine has only every sixth beat, so that it looks slow."""
    review = reader.open(arrhythmic).review
    rows = review.marks.rows(review.marks.between(20 * FS, 27 * FS))
    rows["beat"] &= np.cumsum(rows["beat"]) % 6 == 1
    rebase(review, Spans.one(20 * FS, 27 * FS), rows)
    reader.session.set_teaching(False)
    show(reader, 23)
    assert between(figures(reader)["pauses"], 20, 27)
    return reader


@pytest.mark.parametrize("way", ["drag and V", "menu"])
def test_a_named_vt_gets_its_beats_and_no_pause(half_seen, arrhythmic, way):
    reader, truth, before = half_seen, true_beats(arrhythmic, 20, 27), half_seen.review.beats()
    if way == "menu":
        name_span(reader, truth[0] / FS - 0.2, truth[-1] / FS + 0.2, "Ventricular tachycardia")
    else:
        reader.drag(truth[0] - 40, truth[-1] + 40)
        reader.press("V")
    found = figures(reader)
    ((run,), (episode,)) = between(found["runs"], 19, 27), between(found["episodes"], 19, 27)
    assert len(truth) - 1 <= run["beats"] <= len(truth) and run["bpm"] == pytest.approx(170, abs=5)
    assert episode["rhythm"] == "VT" and not between(found["pauses"], 19, 27)
    reader.press("Ctrl+Z")
    assert np.array_equal(reader.review.beats(), before)


def test_a_named_vt_whose_beats_cannot_be_found_is_no_pause_and_gets_no_count(reader, arrhythmic):
    name_span(reader.open(arrhythmic), 140.5, 147.5, "Ventricular tachycardia")
    found = figures(reader)
    assert not between(found["pauses"], 138, 149) and not between(found["runs"], 138, 149)
    assert "VT" in [episode["rhythm"] for episode in between(found["episodes"], 138, 149)]


def rename_finding(reader, kind, second, key):
    panel = reader.panel("report")
    reader.qtbot.waitUntil(lambda: bool(panel.findings))
    fs = reader.review.fs
    panel.go(
        next(n for n, f in enumerate(panel.findings) if f.kind == kind and abs(f.start / fs - second) < 3)
    )
    reader.press(key)


def test_a_confirmed_vt_that_is_renamed_leaves_nothing_behind(reader, arrhythmic):
    reader.open(arrhythmic).session.set_teaching(False)
    start, stop, _ = reader.review.rhythms.at(23 * FS)
    name_span(reader, start / FS, stop / FS, "Ventricular tachycardia")
    rename_finding(reader, kinds.V_RUN, 20, "S")
    found = figures(reader)
    assert [episode["rhythm"] for episode in between(found["episodes"], 15, 30)] == ["SVTA"]
    assert [run["kind"] for run in between(found["runs"], 15, 30)] == ["S"]


def test_later_labels_overrule_a_named_vt_and_an_accepted_page(reader, arrhythmic):
    reader.open(arrhythmic).session.set_teaching(False)
    show(reader, 23)
    reader.press("Space")
    show(reader, 23)
    reader.view.select(reader.review.beats(19 * FS, 28 * FS))
    reader.press("N")
    assert not between(figures(reader)["episodes"], 15, 30)
    reader.view.select(reader.review.beats(22 * FS, 24 * FS))
    reader.press("V")
    (episode,) = between(figures(reader)["episodes"], 15, 30)
    assert (episode["rhythm"], round(episode["start_s"]), round(episode["end_s"])) == ("VT", 22, 24)


def test_a_named_vf_has_no_beats_until_a_person_adds_one(reader, arrhythmic):
    show(reader.open(arrhythmic), 35)
    reader.press("Space")
    name_span(reader, 32, 38, "Ventricular flutter or fibrillation")
    assert not len(reader.review.beats(32 * FS, 38 * FS))
    reader.session.decide(edits.add(reader.review, 35 * FS))
    assert [(e["start_s"], e["end_s"]) for e in between(figures(reader)["episodes"], 30, 40)] == [
        (32, 34.5),
        (pytest.approx(35.5, abs=0.01), 38),
    ]


def test_unreadable_and_a_grave_rhythm_give_way_to_each_other(reader, arrhythmic):
    show(reader.open(arrhythmic), 114)
    reader.session.select_span(109 * FS, 120 * FS)
    reader.press("X")
    assert not between(figures(reader)["episodes"], 105, 125)
    name_span(reader, 110, 119, "Ventricular flutter or fibrillation")
    assert not reader.review.unreadable.overlaps(110 * FS, 119 * FS)
    assert [episode["rhythm"] for episode in between(figures(reader)["episodes"], 105, 125)] == ["VFL"]


def test_a_sheet_or_a_long_span_that_shortens_a_run_is_refused_once(reader, arrhythmic):
    review, session = reader.open(arrhythmic).review, reader.session
    before, beat = review.rhythms, review.beats(22 * FS, 27 * FS)[:1]
    with pytest.raises(EcgReviewError, match="of VT"):
        session.decide(sheets.answer_sheet(review, beat, [CODE["N"]]), teach=False)
    name_span(reader, 0, 48, "Atrial fibrillation")
    assert "of VT" in reader.message and review.rhythms == before
    name_span(reader, 0, 48, "Atrial fibrillation")
    assert review.rhythms.at(23 * FS)[2] == "AFIB"


def test_accepting_a_page_accepts_its_rhythm_so_a_classifier_that_always_says_af_is_wrong(reader, arrhythmic):
    reader.open(arrhythmic)
    for second in (35, 70):
        show(reader, second)
        reader.press("Space")
    reader.press("Ctrl+S")
    assert reader.review.decided_rhythms.names == ["AFIB", "N"]
    reference = Reference.load(reader.session.recording, reader.session.workspace.path("rev"))
    always = Annotations.of([0], CODE["+"], text={0: "(AFIB"})
    found, true, right, claimed = Scored.of(reference, always).rhythms["AFIB"]
    assert (found / true, right / claimed) == (1, pytest.approx(0.5, abs=0.01))


def test_a_subset_has_every_strips_rhythm(reader, arrhythmic, tmp_path):
    reader.open(arrhythmic)
    name_span(reader, 110, 119, "Ventricular flutter or fibrillation")
    show(reader, 35)
    reader.press("Space")
    recording, strips = reader.session.recording, [(s * FS, (s + 6) * FS) for s in (32, 60, 112)]
    reader.close()
    entry = Entry(recording.path, reader.out, recording.options, recording.fingerprint, strips)
    export_subset(SubsetPlan("random", 0, [entry]), tmp_path / "subset", unread=True)
    with h5py.File(tmp_path / "subset" / "subset.h5") as file:
        for number, (name, by_person) in enumerate((("N", True), ("AFIB", False), ("VFL", True)), 1):
            saved = wfdb.read_annotations(tmp_path / "subset" / f"s0000{number}.rev")
            assert (saved.sample[0], saved.symbol[0], saved.aux_note[0]) == (0, "+", f"({name}")
            assert (saved.num[0] > 0, saved.symbol.count("+")) == (by_person, 1)
            group = file[f"{entry.split}/s0000{number}"]
            assert group["rhythms"][:].tolist() == [(0, 6 * FS, name.encode(), by_person)]
            assert bool(len(group["beats"])) == (name != "VFL")


def test_the_table_of_beats_gives_the_reports_sdnn(reader, arrhythmic):
    sdnn = figures(reader.open(arrhythmic))["sdnn_ms"]
    reader.close()
    assert main(["export", str(arrhythmic), "--out", str(reader.out), "--csv"]) == 0
    with (reader.out / "a.beats.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert np.std([float(row["rr_ms"]) for row in rows if row["nn"] == "1"], ddof=1) == pytest.approx(
        sdnn, abs=0.01
    )
    assert {row["rhythm"] for row in rows if 60 < float(row["time_s"]) < 80} == {"AFIB"}
    assert {(row["rhythm"], row["noise"]) for row in rows if 30 < float(row["time_s"]) < 45} == {("N", "0")}


def test_615_a_run_that_is_dragged_over_has_all_its_beats(reader, data):
    """Its two runs have 9 and 10 complexes, at about 165 a minute."""
    reader.open(data / "unseen3" / "615")
    for start_s, stop_s in (1114.3, 1117.8), (2013.6, 2017.7):
        show(reader, start_s + 2)
        reader.drag(start_s * FS, stop_s * FS)
        reader.press("V")
    found = figures(reader)
    for second, beats in ((1114, 9), (2014, 10)):
        (run,) = between(found["runs"], second - 1, second + 4)
        assert run["beats"] == beats and 155 < run["bpm"] < 175
        assert [e["rhythm"] for e in between(found["episodes"], second - 1, second + 4)] == ["VT"]
        assert not between(found["pauses"] + found["doubtful"], second, second + 3)


def test_861_renamed_is_svt_alone(reader, data):
    reader.open(data / "unseen3" / "861").press("Down")
    start, stop = (sample / reader.review.fs for sample in reader.view.asked.episode)
    reader.press("Space")
    rename_finding(reader, kinds.V_RUN, start, "S")
    assert [e["rhythm"] for e in between(figures(reader)["episodes"], start - 1, stop + 1)] == ["SVTA"]


def test_lifting_an_unreadable_mark_brings_back_the_beats_and_the_named_vt(reader, arrhythmic):
    reader.open(arrhythmic).session.set_teaching(False)
    name_span(reader, 20.2, 26.8, "Ventricular tachycardia")
    show(reader, 23)
    before, marks = figures(reader), reader.review.marks.rows()
    reader.press("X")
    assert not between(figures(reader)["episodes"], 15, 30)
    reader.press("X")
    assert np.array_equal(reader.review.marks.rows(), marks) and not len(reader.review.read)
    assert figures(reader) == before and reader.review.decided_rhythms.names == ["VT"]


def test_a_rejected_run_leaves_every_file_and_can_still_be_named(reader, arrhythmic):
    runs = between(figures(reader.open(arrhythmic))["runs"], 19, 27)
    rename_finding(reader, kinds.V_RUN, 20, "Del")
    reader.press("Ctrl+S")
    saved = wfdb.read_annotations(reader.out / "a.rev")
    assert "(VT" not in saved.aux_note and "V" not in np.array(saved.symbol)[saved.sample < 30 * FS]
    rename_finding(reader, kinds.REJECTED, 20, "V")
    assert between(figures(reader)["runs"], 19, 27) == runs


def test_a_rejected_run_is_reported_again_once_its_beats_are_called_ventricular(reader, arrhythmic):
    runs = between(figures(reader.open(arrhythmic))["runs"], 19, 27)
    rename_finding(reader, kinds.V_RUN, 20, "Del")
    marks = reader.review.marks
    reader.session.decide(edits.relabel(reader.review, marks.sample[labels.is_one_of(marks.label, "Q")], "V"))
    reader.press("Ctrl+S")
    assert "(VT" in wfdb.read_annotations(reader.out / "a.rev").aux_note
    assert runs and between(figures(reader)["runs"], 19, 27) == runs
    reader.press("Ctrl+Z")
    assert not between(figures(reader)["runs"], 19, 27)


def test_a_long_drag_and_v_finds_the_beats_too(half_seen):
    half_seen.session.select_span(20 * FS, 27 * FS)
    half_seen.view.go(60 * FS)
    half_seen.press("V")
    assert between(figures(half_seen)["runs"], 19, 27)[0]["bpm"] == pytest.approx(170, abs=5)


def test_f_on_ventricular_flutter_asks_before_it_means_atrial(reader, arrhythmic):
    rename_finding(reader.open(arrhythmic), kinds.EPISODES["VFL"], 110, "F")
    assert "F is atrial flutter" in reader.message and not reader.review.log


def test_a_symptom_has_its_runs_own_rate_and_none_in_unreadable_signal(reader, arrhythmic):
    moment = moment_at(reader.open(arrhythmic).session.judgement, 21 * FS)
    assert (moment.rhythm, moment.bpm) == ("Ventricular tachycardia", pytest.approx(170, abs=5))
    show(reader, 70)
    reader.press("X")
    assert moment_at(reader.session.judgement, 70 * FS).rhythm == "The signal cannot be judged here"


@pytest.mark.parametrize(("key", "rhythm"), [("Space", "VT"), ("Del", None)])
def test_602_yes_to_a_suspected_run_names_it(reader, data, key, rhythm):
    queue = reader.open(data / "unseen3" / "602").session.queue
    reader.session.set_teaching(key == "Space")
    is_named = reader.review.rhythms.named("VT", "VFL").overlaps
    asked = next(q for q in queue.questions() if q.alert == b"fast run" and not is_named(*q.span))
    reader.central.navigator.show_question(asked)
    reader.press(key)
    assert reader.review.rhythms.named("VT").covers(*asked.span) == (rhythm == "VT")
    assert asked not in reader.session.queue.questions()


def test_602_to_name_an_arrest_changes_nothing_elsewhere(reader, data):
    review = reader.open(data / "unseen3" / "602").review
    outside = Spans.one(0, review.samples) - Spans.one(1460 * FS, 1645 * FS)
    before = review.rhythms.within(outside), review.marks.rows(outside.holding(review.marks.sample))
    name_span(reader, 1470, 1634, "Ventricular flutter or fibrillation")
    assert review.rhythms.at(1500 * FS)[2] == "VFL" and review.rhythms.within(outside) == before[0]
    assert np.array_equal(review.marks.rows(outside.holding(review.marks.sample)), before[1])


def test_accepting_a_page_with_a_loose_lead_states_no_asystole(reader, tmp_path):
    hiss = np.random.default_rng(0).normal(0, 0.004, (60 * FS, 1))
    wfdb.wrsamp("hiss", FS, ["mV"], ["II"], hiss, fmt=["16"], write_dir=str(tmp_path))
    before = figures(reader.open(tmp_path / "hiss.hea"))
    assert not before["pauses"] and [found["rhythm"] for found in before["doubtful"]] == ["ASYS"]
    show(reader, 25)
    reader.press("Space", "Space")
    assert reader.review.read.covers(25 * FS, 35 * FS)
    after = figures(reader)
    assert not after["pauses"] and not after["episodes"] and after["doubtful"] == before["doubtful"]
