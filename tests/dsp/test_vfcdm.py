import numpy as np
import pytest

from ecgreview.dsp.vfcdm import Bank

FS = 250
BANK = Bank(period=25, step=10, bands=(1, 2, 3))
TIMES = np.arange(20 * FS + 3) / FS
INSIDE = slice(FS, -FS)
INSIDE_BASEBAND = slice(25, -25)


def tone(hertz, phase=0.0):
    return np.cos(2 * np.pi * hertz * TIMES + phase)


@pytest.mark.parametrize("band", BANK.bands)
def test_a_tone_gives_its_amplitude_and_phase_in_its_own_band(band):
    basebands = BANK.demodulate(3 * tone(10 * band, 0.7))[:, INSIDE_BASEBAND]
    expected = np.where(np.array(BANK.bands) == band, 3 * np.exp(0.7j), 0)
    assert np.abs(basebands - expected[:, None]).max() < 0.03


def test_the_instantaneous_frequency_follows_a_chirp():
    chirp = np.cos(2 * np.pi * (17 * TIMES + 0.15 * TIMES**2))
    hertz = 20 + FS * BANK.frequency_offsets(BANK.demodulate(chirp)[1])
    assert np.abs(hertz - (17 + 0.3 * TIMES[:: BANK.step]))[INSIDE_BASEBAND].max() < 0.05


@pytest.mark.parametrize("hertz", [9, 12.3, 15, 20, 26.1, 31])
def test_a_tone_inside_the_bands_comes_back_without_delay(hertz):
    assert np.abs(BANK.reconstruct(tone(hertz)) - tone(hertz))[INSIDE].max() < 0.12


@pytest.mark.parametrize("hertz", [0, 0.5, 50, 60])
def test_a_tone_outside_the_bands_is_left_out(hertz):
    assert np.abs(BANK.reconstruct(tone(hertz)))[INSIDE].max() < 0.02


def test_the_variable_step_keeps_the_leading_tone_of_a_band_and_sheds_a_weaker_one():
    fixed = BANK.demodulate(tone(17) + 0.2 * tone(23))

    def amplitudes(basebands):
        rebuilt = BANK.remodulate(basebands, len(TIMES))
        return np.array([2 * np.mean((rebuilt * tone(hertz))[INSIDE]) for hertz in (17, 23)])

    leading, weaker = amplitudes(BANK.refine(fixed) * [[0], [1], [0]]) / amplitudes(fixed * [[0], [1], [0]])
    assert leading > 0.95
    assert abs(weaker) < 0.5


def test_the_result_does_not_depend_on_where_the_signal_begins():
    noise = np.random.default_rng(0).normal(size=len(TIMES))
    assert np.allclose(BANK.reconstruct(noise[1000:])[FS:], BANK.reconstruct(noise)[1000 + FS :], atol=1e-3)


@pytest.mark.parametrize("length", [0, 1, 9, 10, 11, 77])
def test_any_length_is_kept(length):
    assert BANK.reconstruct(np.ones(length)).shape == (length,)
