"""Two readers and an adjudicator, through the real window."""

import json

import numpy as np
import wfdb
from PyQt6.QtWidgets import QFileDialog, QLineEdit

import ecgreview
from ecgreview.cli import main
from ecgreview.formats import open_recording
from ecgreview.gui.widgets import dialogs
from ecgreview.review import edits
from ecgreview.review.account import Account
from ecgreview.review.breaks import bad_signal_of
from ecgreview.review.rhythm_edits import accept_rhythm, label_rhythm
from ecgreview.review.storage.opening import close_review, open_review
from ecgreview.simulate import simulate


def run(*words):
    assert main([str(word) for word in words]) == 0


def settle(reader):
    reader.qtbot.wait(30)
    reader.activate()
    reader.wait()


def test_own_labels_and_a_disputed_beat_reach_the_export(reader, tmp_path, capsys):
    header, plan = simulate(tmp_path / "day", 40 / 3600, 2, 250, 1), tmp_path / "plan.json"
    (tmp_path / "labels.csv").write_text("kind,name,key,counts as\nlead,electrode swap,7\nbeat,Ashman,H,S\n")
    run("subset", "plan", plan, header, "--count", 2, "--vocabulary", tmp_path / "labels.csv")
    run("subset", "assign", plan, tmp_path, "--readers", "A,B")
    for name in "AB":
        reader.start().window.file_commands.open_path(tmp_path / name)
        settle(reader)
        start, stop = reader.view.question
        if name == "B":
            reader.click(reader.review.beats(start, stop)[3])
            reader.press("H")
            reader.drag(start + 1500, start + 2200)
            reader.press("7")
        for _ in range(2):
            reader.press("Space")
            settle(reader)
        assert reader.review.reader == name and "send the folder back" in reader.message
    run("subset", "collect", plan, tmp_path / "A", tmp_path / "B")
    run("subset", "adjudicate", plan, tmp_path / "judge")
    reader.start().window.file_commands.open_path(tmp_path / "judge")
    settle(reader)
    assert "2 B: S Ashman" in reader.view.question_words
    reader.press("2")
    assert "2 B: electrode swap" in reader.view.question_words
    reader.press("2")
    run("subset", "collect", plan, tmp_path / "judge")
    capsys.readouterr()
    run("subset", "status", plan, "--json")
    assert json.loads(capsys.readouterr().out)["agreed"] == 2
    run("subset", "export", plan, tmp_path / "subset")
    marks = wfdb.read_annotations(tmp_path / "subset" / "s00001.rev")
    assert {("S", "Ashman"), ('"', "(electrode swap"), ('"', "electrode swap)")} <= set(
        zip(marks.symbol, marks.aux_note, strict=True)
    )


def test_a_blind_second_reader_stays_in_their_own_review(reader, tmp_path):
    headers = [simulate(tmp_path / "days" / f"d{seed}", 15 / 3600, seed=seed) for seed in range(2)]
    run("subset", "plan", plan := tmp_path / "plan.json", *headers, "--out", reader.out, "--patients", "each")
    reader.open(headers[0], plan=plan, second_reader="B", blind=True)
    for _ in headers:
        assert reader.session.is_blind and reader.review.path.name.endswith("review-b.sqlite")
        reader.press("Space")
        settle(reader)
    assert reader.session.recording.name == "d1" and not list(reader.out.glob("*.review.sqlite"))


def test_an_adjudicator_undoes_only_their_own_and_settles_an_unreadable_span_at_once(reader, tmp_path):
    header, plan = simulate(tmp_path / "day", 10 / 3600, 2, 250, 1), tmp_path / "plan.json"
    run("subset", "plan", plan, header, "--count", 1)
    run("subset", "assign", plan, tmp_path, "--readers", "A,B,C")
    for name in "ABC":
        review = open_review(
            tmp_path / name / "s00001.review.sqlite", open_recording(tmp_path / name / "s00001"), name
        )
        first = review.beats()[:1]
        review.decide(edits.relabel(review, first, "F"))
        if name == "B":
            review.decide(edits.mark_unreadable(review, 500, 1250))
        if name == "C":
            review.decide(label_rhythm(review, 1500, 2400, "AFIB"))
        review.decide(accept_rhythm(Account(review, bad_signal_of(review)), edits.accept(review, 0, 2500)))
        close_review(review)
    run("subset", "collect", plan, *(tmp_path / name for name in "ABC"))
    run("subset", "adjudicate", plan, tmp_path / "judge")
    reader.start().window.file_commands.open_path(tmp_path / "judge")
    settle(reader)
    reader.press("Ctrl+Z", "1", "Ctrl+Z")
    settle(reader)
    assert "2 B: unreadable" in reader.view.question_words
    reader.press("2")
    assert (
        not len(reader.review.beats(500, 1250)) and "3 C: atrial fibrillation" in reader.view.question_words
    )
    reader.press("F", "Space")
    run("subset", "collect", plan, tmp_path / "judge")
    run("subset", "export", plan, tmp_path / "subset")
    marks = wfdb.read_annotations(tmp_path / "subset" / "s00001.rev")
    assert marks.sample[np.equal(marks.symbol, "F")].tolist() == first.tolist() and "(AFL" in marks.aux_note


def test_the_owners_steps_work_from_the_subset_panel(reader, tmp_path, monkeypatch):
    header, plan, told = simulate(tmp_path / "day", 10 / 3600, 2, 360, 1), tmp_path / "plan.json", []
    run("subset", "plan", plan, header, "--out", reader.out)
    panel = reader.open(header, plan=plan).panel("subset")
    monkeypatch.setattr(dialogs, "inform", lambda _, words: told.append(words))

    def step(button, folder, *typed):
        def fill(_, __, fields):
            for field, value in zip(fields.values(), typed, strict=False):
                field.setText(value) if isinstance(field, QLineEdit) else field.setValue(value)
            return True

        monkeypatch.setattr("ecgreview.gui.panels.research.team_steps.ask_form", fill)
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / folder))
        button()
        reader.window.file_commands.tasks.finish()
        return told.pop()

    def read(folder, symbol):
        with ecgreview.open_review(open_recording(tmp_path / folder / "s00001")) as review:
            review.answer(review.next_question(), review.beats, symbol * len(review.beats))

    assign, collect, _, status, adjudicate = (action.trigger for action in panel.team.menu().actions())
    assert "1 strip" in step(assign, "", "Ann, Ben")
    for name, symbol in ("Ann", "N"), ("Ben", "L"):
        read(name, symbol)
        assert f"{name} has read 1 of 1" in step(collect, name)
    assert "1 disputed" in step(status, "")
    assert "1 disputed strip" in step(adjudicate, "judge", "Dara")
    read("judge", "R")
    assert "1 agreed" in step(collect, "judge")
    assert "Wrote 1 strip" in step(panel.export.click, "subset", 250, "2")
    marks = wfdb.read_annotations(tmp_path / "subset" / "s00001.rev")
    assert (marks.fs, set(marks.symbol) - set('+"')) == (250, {"R"})


def test_another_rhythm_is_a_difference_and_what_one_has_not_read_is_none(reader, simulated):
    reader.open(simulated, at=30).session.set_teaching(False)
    start, stop = reader.view.start + 200, reader.view.stop - 200
    reader.session.decide(label_rhythm(reader.review, start, stop, "AFL"))
    reader.session.decide(edits.relabel(reader.review, reader.review.beats()[-1:], "F"))
    reader.open(simulated, at=30, second_reader="Dr Two").press("Space")
    panel = reader.panel("readers")
    assert "they: atrial flutter" in panel.row(0).title
    assert all(start - 60 <= difference.start < stop for difference in panel._differences)
    first = panel._differences[0]
    reader.press("Down")
    panel.take.click()
    assert reader.review.rhythms.named("AFL").covers(first.start, first.stop)


def test_a_plan_that_one_has_finished_is_unread_for_the_next_reader(reader, tmp_path, monkeypatch):
    header, plan = simulate(tmp_path / "day", 10 / 3600, 1, 250, 1), tmp_path / "plan.json"
    run("subset", "plan", plan, header, "--out", reader.out)
    with ecgreview.open_review(open_recording(header), reader.out, reader="A") as review:
        review.answer(ecgreview.ReviewQuestion([(0, 2500)], 1, "beat", 0, ""), [], [])
    monkeypatch.setattr(
        "ecgreview.cli.subset.launch",
        lambda request, *_, **__: reader.start().window.file_commands.open(request) or 0,
    )
    run("subset", "review", plan, "--reader", "B")
    settle(reader)
    assert reader.panel("subset").progress.text() == "0 of 1 strips read"
    assert reader.review.reader == "B" and reader.session.is_blind and len(reader.review.beats())
