"""The shape of one beat: the heart's dipole as a sum of Gaussian waves."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.simulate.leads import Leads

BEFORE_S, AFTER_S = 0.3, 0.65  # every wave has died away this far from the R peak
_PEAK_SEARCH_S = np.linspace(-0.05, 0.05, 1001)


class Wave(NamedTuple):
    """One Gaussian deflection of the dipole."""

    centre_s: float
    width_s: float
    dipole_mv: tuple[float, float, float]  # left, down, back


class Shape(NamedTuple):
    """The waves of one type of beat."""

    depolarisation: tuple[Wave, ...]
    repolarisation: tuple[Wave, ...]  # as at 60 beats a minute


def _t_wave(peak_s: float, left: float, down: float, back: float) -> tuple[Wave, ...]:
    """Return two Gaussians that add up to a T wave, which rises slowly and falls fast."""
    slow = Wave(peak_s - 0.05, 0.06, (0.45 * left, 0.45 * down, 0.45 * back))
    return slow, Wave(peak_s + 0.005, 0.034, (0.7 * left, 0.7 * down, 0.7 * back))


# The right atrium, then the left.
_SINUS_P = Wave(-0.172, 0.018, (0.03, 0.09, -0.05)), Wave(-0.142, 0.018, (0.07, 0.07, 0.035))
P_TO_R_S = 0.16  # from the peak of a sinus P wave to that of its R wave
_ECTOPIC_P = (Wave(-0.125, 0.019, (0.04, -0.1, -0.04)),)
# The atria, reached backwards from the AV node: just after the QRS complex, and inverted in lead II.
_RETROGRADE_P = (Wave(0.095, 0.02, (-0.01, -0.14, -0.05)),)
# The septum, the apex, the left free wall, the base.
_NARROW_QRS = (
    Wave(-0.024, 0.007, (-0.13, -0.09, -0.2)),
    Wave(-0.007, 0.008, (0.45, 0.3, -0.22)),
    Wave(0.003, 0.0085, (0.95, 0.8, 0.35)),
    Wave(0.021, 0.0095, (-0.17, -0.06, 0.78)),
)
_NORMAL_T = _t_wave(0.275, 0.29, 0.21, -0.2)
# From a scar in the left ventricle, spreading slowly through the muscle.
_BROAD = Shape(
    (
        Wave(-0.045, 0.02, (-0.1, -0.35, -0.4)),
        Wave(0.0, 0.024, (-0.3, -1.1, -0.85)),
        Wave(0.048, 0.022, (-0.35, -0.45, -0.4)),
    ),
    _t_wave(0.33, 0.22, 0.48, 0.36),
)

LONE_P = "P"
SHAPES = {
    "N": Shape(_SINUS_P + _NARROW_QRS, _NORMAL_T),
    "A": Shape(_ECTOPIC_P + _NARROW_QRS, _NORMAL_T),
    # From the right outflow tract: like left bundle branch block, with an inferior axis.
    "V": Shape(
        (
            Wave(-0.03, 0.017, (0.15, 0.45, 0.45)),
            Wave(0.0, 0.016, (0.6, 1.35, 0.85)),
            Wave(0.034, 0.017, (0.55, 0.55, 0.5)),
        ),
        _t_wave(0.29, -0.28, -0.48, -0.42),
    ),
    # From the left ventricle: like right bundle branch block, with a superior axis.
    "W": Shape(
        (
            Wave(-0.04, 0.013, (0.25, 0.15, -0.35)),
            Wave(0.0, 0.017, (-0.35, -1.2, -0.85)),
            Wave(0.04, 0.018, (-0.5, -0.4, -0.3)),
        ),
        _t_wave(0.29, 0.22, 0.42, 0.3),
    ),
    # A spike, then capture at the right apex.
    "/": Shape(
        (
            Wave(-0.07, 0.0008, (0.9, -2.2, 1.4)),
            Wave(0.0, 0.022, (0.3, -1.1, 0.9)),
            Wave(0.045, 0.02, (0.35, -0.4, 0.45)),
        ),
        _t_wave(0.32, -0.15, 0.42, -0.36),
    ),
    # Conducted, but the atria are drawn apart.
    "n": Shape(_NARROW_QRS, _NORMAL_T),
    # Re-entry in the AV node, which hides the P wave in the QRS complex.
    "S": Shape(_NARROW_QRS, _NORMAL_T),
    # Junctional escape, without and with a P wave.
    "j": Shape(_NARROW_QRS, _NORMAL_T),
    "k": Shape(_NARROW_QRS + _RETROGRADE_P, _NORMAL_T),
    # A sustained ventricular rhythm, and ventricular escape.
    "T": _BROAD,
    "E": _BROAD,
    LONE_P: Shape(tuple(wave._replace(centre_s=wave.centre_s + P_TO_R_S) for wave in _SINUS_P), ()),
}
SYMBOL = {name: name for name in SHAPES if name != LONE_P} | {"W": "V", "T": "V", "n": "N", "k": "j"}


def dipole(name: str, times_s: Array, qt_scale: float, t_wave_gain: float, blur_s: float) -> Array:
    """Return the dipole of one beat as three rows in millivolts, at times from its R peak.

    `blur_s` is the width of a Gaussian low-pass filter.
    """
    shape = SHAPES[name]
    times_s = times_s + _peak_s(name)
    t_wave = tuple(
        Wave(wave.centre_s * qt_scale, wave.width_s * qt_scale, wave.dipole_mv)
        for wave in shape.repolarisation
    )
    return _sum(shape.depolarisation, times_s, blur_s) + t_wave_gain * _sum(t_wave, times_s, blur_s)


@cache
def _peak_s(name: str) -> float:
    """Return the time of the shape's largest deflection in lead II, where the beat is annotated."""
    lead_ii = Leads(1).of_dipole(_sum(SHAPES[name].depolarisation, _PEAK_SEARCH_S, 0))
    return float(_PEAK_SEARCH_S[np.abs(lead_ii).argmax()])


def _sum(waves: tuple[Wave, ...], times_s: Array, blur_s: float) -> Array:
    """Return the sum of the waves, each widened by `blur_s`, as three rows."""
    if not waves:
        return np.zeros((3, len(times_s)))
    centres, widths, dipoles = (np.array(column) for column in zip(*waves, strict=True))
    blurred = np.hypot(widths, blur_s)
    bells = np.exp(-0.5 * ((times_s[:, None] - centres) / blurred) ** 2) * (widths / blurred)
    return (bells @ dipoles).T
