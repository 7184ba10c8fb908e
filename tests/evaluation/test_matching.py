import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.evaluation import scores
from ecgreview.evaluation.matching import _in_order, compare, pair

BEATS = st.lists(st.integers(0, 400), unique=True, max_size=25).map(lambda s: np.array(sorted(s), np.int64))


@given(BEATS, BEATS, st.integers(0, 30))
def test_pairs_are_one_to_one_in_order_and_within_reach(reference, test, reach):
    partner = pair(reference, test, reach)
    paired = partner[partner >= 0]
    assert np.all(np.diff(paired) > 0)
    assert np.all(np.abs(test[paired] - reference[partner >= 0]) <= reach)
    plain = _in_order(reference.tolist(), test.tolist(), reach)
    assert list(zip(np.flatnonzero(partner >= 0).tolist(), paired.tolist(), strict=True)) == plain


def test_the_nearer_of_two_marks_is_the_match_and_flutter_does_not_count():
    reference = Annotations.of([100, 300, 400, 500, 700], [labels.CODE[s] for s in "N[!]V"])
    found = compare(reference, Annotations.of([60, 105, 400, 754, 900]), 54)
    assert found.test.sample[found.partner].tolist() == [105, 754]
    assert found.test.sample[found.is_extra].tolist() == [60, 900]
    assert scores.confusion(found) == {("N", "N"): 1, ("V", "N"): 1, ("none", "N"): 2}
