import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.core.spans import Spans

pairs = st.lists(st.tuples(st.integers(0, 60), st.integers(0, 60)), max_size=6)


def members(ranges):
    return {sample for start, stop in ranges for sample in range(start, stop)}


@given(pairs, pairs)
def test_spans_behave_as_sets_of_samples(a, b):
    left, right = Spans.of(a), Spans.of(b)
    assert members(left | right) == members(a) | members(b)
    assert members(left & right) == members(a) & members(b)
    assert members(left - right) == members(a) - members(b)
    assert left.total == len(members(a))
    assert Spans.where(left.mask(70)) == left


@given(pairs, st.integers(0, 60), st.integers(1, 20))
def test_queries_agree_with_sets(a, start, length):
    spans, window = Spans.of(a), set(range(start, start + length))
    assert members(spans.clipped(start, start + length)) == members(a) & window
    assert spans.covers(start, start + length) == (window <= members(a))
    assert spans.overlaps(start, start + length) == bool(window & members(a))
    assert spans.total_before(np.array([start]))[0] == sum(sample < start for sample in members(a))
