import pytest

from ecgreview.formats.spelled_labels import symbol_of


@pytest.mark.parametrize(
    ("text", "of_a_peak", "of_an_event"),
    [
        ("PVC", "V", "V"),
        ("apc", "A", "A"),
        ("Paced", "/", "Paced"),
        ("unknown", "Q", "unknown"),
        ("a", "a", "a"),
    ],
)
def test_a_vague_word_is_a_label_only_of_a_known_beat(text, of_a_peak, of_an_event):
    assert symbol_of(text, is_known_beat=True) == of_a_peak
    assert symbol_of(text, is_known_beat=False) == of_an_event
