from ecgreview.gui.model.same_again_search import SameAgainSearch
from ecgreview.review import edits
from tests.gui.app.test_teaching import stored
from tests.patients import Patient, sinus


def test_after_followers_the_search_waits_for_the_panel(reader, tmp_path, qtbot, monkeypatch):
    monkeypatch.setattr(SameAgainSearch, "_has_followers", True)
    reader.open(stored(Patient.of(sinus(40), "N" * 40), tmp_path))
    search = reader.central.same_again_search
    reader.session.decide(edits.relabel(reader.review, reader.review.beats()[20:21], "V"), teach=False)
    qtbot.wait(500)
    assert search.is_searching
    reader.panel("same_again")
    qtbot.waitUntil(lambda: not search.is_searching)
    assert len(search.samples())
