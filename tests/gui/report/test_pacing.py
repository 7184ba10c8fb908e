"""The report states the pacing and its faults, and a reader can confirm them and sign."""

import numpy as np
import pytest

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.formats.wfdb.annotations import write_annotations
from ecgreview.simulate import render_beats
from tests.gui.report.test_report import needs_poppler
from tests.gui.report.test_signing import confirm_all, sign

pytestmark = needs_poppler


@pytest.mark.parametrize("fs", [128, 250])
def test_a_failure_to_capture_is_confirmed_and_signed(reader, tmp_path, fs):
    times = np.delete(np.arange(1.0, 24), [9, 10])
    signal = render_beats(times, "/", 24, fs)[0]
    np.savetxt(path := tmp_path / "paced.csv", np.c_[np.arange(24 * fs) / fs, signal], "%.7f", ",")
    path.write_text("time,ECG\n" + path.read_text())
    spikes = Annotations.of((np.arange(1.0, 24) - 0.07) * fs, 42)
    marks = Annotations.merge([Annotations.of(times * fs, labels.CODE["/"]), spikes])
    marks = Annotations(**vars(marks) | {"definitions": ("42 ps pacing spike",)})
    write_annotations(tmp_path / "paced.ref", marks, fs)
    reader.open(path, start_from=str(tmp_path / "paced.ref"))
    confirm_all(reader)
    text = " ".join(sign(reader)[1].split())
    assert "Paced beats: 100% (ventricular 100%). Failure to capture: 2 spikes in 1.0 s." in text
    assert "Failures to capture 1 2 spikes in 1.0 s 00:09 confirmed" in text and "no capture" in text
    assert ("Hz, pacing spikes may not show." in text) == (fs == 128)
