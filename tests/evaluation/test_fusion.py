import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.core.errors import FileError
from ecgreview.evaluation.fusion import disputes, fused
from ecgreview.evaluation.team_agreement import team_agreement
from ecgreview.export.subset.vocabulary import read_vocabulary
from ecgreview.review.reading import Reading

FS, WHOLE = 100, ((0, 100_000),)


def beats(labels, shift=0, read=WHOLE):
    return Reading(read, tuple((100 * n + 50 + shift, s) for n, s in enumerate(labels) if s != "-"))


@given(st.lists(st.tuples(*[st.sampled_from("NV-")] * 3), max_size=12))
def test_the_majority_stands_and_each_other_beat_is_disputed(rows):
    readings = [beats([row[n] for row in rows], shift) for n, shift in enumerate((0, 3, -4))]
    found = {at // 100: label for at, label in fused(readings, FS).beats}
    assert all(
        found.get(n, "-") == max(row, key=row.count) for n, row in enumerate(rows) if len(set(row)) < 3
    )
    assert [d.start // 100 for d in disputes(readings, FS)] == [
        n for n, r in enumerate(rows) if len(set(r)) > 1
    ]


def test_what_only_one_has_read_is_no_difference():
    readings = [beats("NNNNVV"), beats("NNNN", read=((0, 400),))]
    assert not disputes(readings, FS)
    assert team_agreement([(readings, FS)], "AB").figures["beat_f1"][0] == 1


@pytest.mark.parametrize(
    ("theirs", "count"), [((0, 530, "AFIB"), 0), ((0, 800, "AFIB"), 1), ((0, 500, "AFL"), 1)]
)
def test_another_rhythm_is_disputed_and_a_near_end_is_not(theirs, count):
    readings = [Reading(WHOLE, rhythms=(own, (own[1], 1000, "N"))) for own in ((0, 500, "AFIB"), theirs)]
    assert len(disputes(readings, FS)) == count


def test_kappa_of_two_readers_is_scotts_pi():
    # They agree on 8 of 10 beats, and 14 of their 20 labels are N.
    found = team_agreement([([beats("NNNNNNNVVV"), beats("NNNNNNVNVV")], FS)], "AB")
    assert found.figures["label_kappa"][0] == pytest.approx((0.8 - 0.58) / (1 - 0.58))


def test_staple_finds_how_often_each_reader_slips():
    rng, slips = np.random.default_rng(0), [0.02, 0.1, 0.3]
    truth = rng.integers(3, size=1000)
    said = [(truth + (rng.random(1000) < share) * rng.integers(1, 3, 1000)) % 3 for share in slips]
    found = team_agreement([([beats(["NVS"[n] for n in own]) for own in said], FS)], "ABC")
    assert 1 - found.of_beats == pytest.approx(slips, abs=0.035)


@pytest.mark.parametrize(
    ("row", "cause"), [("lead,swap,N", "free"), ("wave,swap,7", "kind"), ("span,cough,", "taken")]
)
def test_a_bad_row_of_a_vocabulary_is_named(tmp_path, row, cause):
    (tmp_path / "v.csv").write_text(f"kind,name,key\nspan,Cough,8\n{row}\n")
    with pytest.raises(FileError, match=f"line 3.*{cause}"):
        read_vocabulary(tmp_path / "v.csv")
