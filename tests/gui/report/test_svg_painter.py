from xml.etree import ElementTree

import pytest
from PyQt6.QtCore import QSizeF

from ecgreview.gui.widgets.pictures import svg_painter


@pytest.mark.parametrize("clips", [False, True])
def test_the_file_states_its_size_and_clips_if_asked(qapp, tmp_path, clips):
    with svg_painter(tmp_path / "a.svg", QSizeF(200, 100), "A title", dpi=254, clips=clips) as painter:
        painter.setClipRect(0, 0, 10, 10)
        painter.drawLine(0, 0, 50, 50)
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert (root.get("width"), root.findtext("{*}title")) == ("20mm", "A title")
    assert (root.find(".//{*}clipPath") is not None) == clips


def test_a_failed_drawing_writes_nothing(qapp, tmp_path):
    with pytest.raises(ValueError, match="failed"), svg_painter(tmp_path / "a.svg", QSizeF(9, 9)):
        raise ValueError("failed")
    assert not (tmp_path / "a.svg").exists()
