"""Beats rendered at given times."""

import numpy as np

from ecgreview.simulate import render_beats


def test_rendered_beats_peak_where_they_are_asked_to():
    (ecg,) = render_beats([2.5, 0.5, 1.5], "N", 3, 500)
    np.testing.assert_allclose(ecg.reshape(3, 500).argmax(axis=1), 250, atol=2)
