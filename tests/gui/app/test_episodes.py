"""An episode is one question, answered with real keys."""

import re

import numpy as np
import pytest

from ecgreview.core import labels
from ecgreview.simulate import simulate

FS = 250


@pytest.fixture(scope="module")
def header(tmp_path_factory):
    episodes = [(20, 80, "SVTA"), (110, 114, "VT"), (140, 170, "BII 2:1")]
    return simulate(tmp_path_factory.mktemp("episodes") / "sim", 200 / 3600, 2, FS, 3, episodes=episodes)


def ask_about(reader, rhythm):
    reader.central.navigator.show_question(
        next(q for q in reader.session.queue.questions() if q.rhythm == rhythm and q.episode)
    )
    return reader.view.asked


def symbols_in(reader, start_s, stop_s):
    marks = reader.review.marks
    part = marks.between(start_s * FS, stop_s * FS)
    return set(map(labels.symbol, marks.label[part][marks.beat[part]]))


def test_the_gravest_come_first_and_hold_up_done_until_they_are_seen(reader, header):
    reader.open(header).press("Down")
    for rhythm, onset_s in (("VT", 110), ("BII", 140)):
        assert not reader.session.queue.is_finished
        assert reader.view.asked.rhythm == rhythm
        assert reader.view.shows(onset_s * FS)
        reader.press("Space")
    assert reader.review.decided_rhythms.names == ["BII", "VT"]


def test_one_key_confirms_a_long_svt_and_its_end_is_a_question_of_its_own(reader, header):
    asked = ask_about(reader.open(header), "SVTA")
    assert reader.view.question_words.startswith("SVT from ")
    assert re.search(r"16[3-6] bpm for 6[01] s", reader.view.question_words)
    reader.press("Space")
    assert reader.review.decided_rhythms.named("SVTA").covers(21 * FS, 74 * FS)
    assert ask_about(reader, "SVTA").is_about_end
    assert reader.view.shows(80 * FS)
    reader.press("Space")
    assert reader.review.decided_rhythms.named("SVTA").covers(*asked.episode)
    assert not [q for q in reader.session.queue.questions() if q.rhythm == "SVTA" and q.episode]


def test_to_deny_its_end_leaves_only_the_onset_settled(reader, header):
    ask_about(reader.open(header), "SVTA")
    reader.press("Space")
    ask_about(reader, "SVTA")
    reader.press("N")
    assert 0 < reader.review.decided_rhythms.named("SVTA").total <= 8 * FS


@pytest.mark.parametrize("teaching", [True, False])
@pytest.mark.parametrize(
    ("rhythm", "key", "name", "symbol"),
    [("SVTA", "A", "AFIB", "N"), ("SVTA", "V", "VT", "V"), ("VT", "S", "SVTA", "S")],
)
def test_one_key_renames_an_episode_and_its_beats(reader, header, teaching, rhythm, key, name, symbol):
    reader.open(header).session.set_teaching(teaching)
    start, stop = ask_about(reader, rhythm).episode
    before = reader.review.marks.rows(), list(reader.review.rhythms)
    reader.press(key)
    assert reader.review.rhythms.named(name).covers(start, stop)
    assert symbols_in(reader, start / FS, stop / FS - 5 * (rhythm == "SVTA")) == {symbol}
    reader.press("Ctrl+Z")
    assert np.array_equal(reader.review.marks.rows(), before[0])
    assert list(reader.review.rhythms) == before[1]


def test_a_run_comes_and_goes_with_its_labels(reader, header):
    reader.open(header).session.set_teaching(False)
    beats = reader.review.beats(90 * FS, 100 * FS)[:3]
    reader.view.centre_on(beats[1])
    reader.view.select(beats)
    reader.press("V")
    assert reader.review.rhythms.at(beats[1])[2] == "IVR"
    reader.view.select(beats[1:2])
    reader.press("N")
    assert reader.review.rhythms.at(beats[1]) is None
