import numpy as np
import pytest

from ecgreview.detectors.kashif.liu import decompose, reconstruct

INNER = slice(100, -100)


def test_the_scales_add_up_to_the_signal():
    samples = np.random.default_rng(1).normal(size=1000)
    assert reconstruct(*decompose(samples, 3))[INNER] == pytest.approx(samples[INNER], abs=1e-4)


@pytest.mark.parametrize("scale", [0, 1, 2])
def test_a_tone_lands_in_the_scale_of_its_octave(scale):
    tone = np.sin(2 * np.pi * 0.35 / 2**scale * np.arange(1000))
    details, _ = decompose(tone, 3)
    assert np.mean(details[scale][INNER] ** 2) > 0.75 * np.mean(tone**2)


def test_a_cubic_baseline_leaves_no_detail():
    details, _ = decompose(np.linspace(-1, 1, 1000) ** 3, 3)
    assert np.abs(np.array(details)[:, INNER]).max() < 1e-5
