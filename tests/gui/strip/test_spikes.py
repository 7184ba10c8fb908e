"""Spikes are shown, and corrected with the keys."""

from ecgreview.findings import kinds
from ecgreview.gui.widgets import theme
from ecgreview.review import edits
from ecgreview.review.tracks.spikes import PROPOSED_SPIKES, new_spikes, standing_spikes


def red_pixels(strip, sample):
    image, x = strip.grab().toImage(), round(float(strip.page().x(sample)))
    top = round(strip.page().paper.top())
    return sum(image.pixelColor(x, y) == theme.current().wrong for y in range(top, top + 45))


def test_the_keys_correct_spikes_and_a_failure_stands_out(reader, simulated):
    strip = reader.open(simulated, at=30).central.strip
    review, view, fs = reader.review, reader.view, reader.review.fs
    beats = review.beats(view.start, view.stop)[1:5]
    at = (beats - round(0.08 * fs)).tolist()

    def spikes():
        return standing_spikes(review)["sample"].tolist()

    review.rebase({PROPOSED_SPIKES: new_spikes(at)}, {})
    reader.session.decide(edits.accept(review, view.start, view.stop))
    assert not red_pixels(strip, at[1])
    reader.session.decide(edits.delete(review, beats[1:2]))
    assert red_pixels(strip, at[1])
    events = reader.panel("events")
    reader.qtbot.waitUntil(lambda: bool(events.events))
    assert events.events[kinds.NO_CAPTURE].start.tolist() == [at[1]]

    view.pointer = at[1] + 3, 0
    reader.press("Shift+K")
    assert spikes() == [at[0], *at[2:]]
    view.pointer = at[1], 0
    reader.press("K")
    assert abs(spikes()[1] - at[1]) <= 0.04 * fs and len(spikes()) == 4
    reader.session.select_span(at[2] - 5, at[3] + 5)
    reader.press("Ctrl+K")
    assert len(spikes()) == 2 and "Removed 2 pacing spikes" in reader.message
    reader.trigger("Edit/Pacing", "This patient has no pacemaker")
    assert not spikes()
    reader.press(*["Ctrl+Z"] * 4)
    assert spikes() == at
