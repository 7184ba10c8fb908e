import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.core.tables import as_text, write_csv


@pytest.mark.parametrize("text", ["=1+1", "+x", "-aVR", "@a", " =1", "\tx"])
def test_a_formula_is_marked_as_text(text):
    assert as_text(text) == f"'{text}"


@pytest.mark.parametrize("text", ["", "MLII", "V1-V2"])
def test_plain_text_is_unchanged(text):
    assert as_text(text) == text


@given(rows=st.lists(st.lists(st.text('aµ ,"\n\r'), min_size=2, max_size=2), max_size=4))
def test_any_text_is_read_back(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "table.csv"
    write_csv(path, ["a", "b"], rows)
    with path.open(newline="", encoding="utf-8") as file:
        assert list(csv.reader(file)) == [["a", "b"], *rows]


def test_a_failure_leaves_the_previous_table(tmp_path):
    write_csv(tmp_path / "t.csv", ["a"], [[1]])
    with pytest.raises(ZeroDivisionError):
        write_csv(tmp_path / "t.csv", ["a"], ([1 / n] for n in (1, 0)))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["a\n1\n"]
