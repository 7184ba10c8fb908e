def test_the_state_has_room_as_soon_as_it_grows(reader, workspace, simulated):
    bar = reader.open(simulated, at=30).window.status_bar
    reader.qtbot.wait(20)
    before = bar.state.text()
    reader.trigger("Edit", "Answers teach the machine")  # no event is handled after it, so no layout comes
    assert len(bar.state.text()) > len(before)
    assert bar.state.width() >= bar.state.sizeHint().width()
    assert bar.rect().contains(bar.state.geometry())
