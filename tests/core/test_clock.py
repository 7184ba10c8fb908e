import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.core.clock import format_time, parse_time


@pytest.mark.parametrize(("seconds", "text"), [(312, "05:12"), (3912, "1:05:12"), (176712, "2d 01:05:12")])
def test_times_are_written_as_people_do(seconds, text):
    assert format_time(seconds) == text


@given(st.integers(0, 31 * 864000))
def test_a_written_time_reads_back(tenths):
    assert parse_time(format_time(tenths / 10, 1)) == pytest.approx(tenths / 10)


@pytest.mark.parametrize("text", ["", "noon", "1:2:3:4", "-5", "nan"])
def test_other_text_is_no_time(text):
    assert parse_time(text) is None
