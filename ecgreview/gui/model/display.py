"""How the traces are drawn: filters, and each lead's sign and size. None of it changes the analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.recording import Recording

MUSCLE_HZ, BASELINE_HZ, NOTCH_WIDTH_HZ = 35.0, 0.5, 1.5
FACTORS = (0.25, 0.5, 1.0, 2.0, 4.0)
PRESETS = {
    "Limb leads": ("I", "II", "III", "AVR", "AVL", "AVF"),
    "Chest leads": ("V1", "V2", "V3", "V4", "V5", "V6"),
    "II, V1 and V5": ("II", "V1", "V5"),
}
STANDARD_LEADS = (*PRESETS["Limb leads"], *PRESETS["Chest leads"])
_MARGIN_S = 2.0  # on each side, for the filters to settle


@dataclass(frozen=True)
class Display:
    mains_hz: int = 0
    muscle: bool = False
    baseline: bool = False
    factors: tuple[tuple[int, float], ...] = ()  # a channel, and what it is multiplied by: below 0 to invert

    @property
    def filters_text(self) -> str:
        names = (
            self.baseline and f"above {BASELINE_HZ:g} Hz",
            self.muscle and f"below {MUSCLE_HZ:g} Hz",
            self.mains_hz and f"{self.mains_hz} Hz notch",
        )
        return f"filtered: {', '.join(filter(None, names))}" if any(names) else ""  # type: ignore[arg-type]

    def factor_of(self, channel: int) -> float:
        return dict(self.factors).get(channel, 1.0)

    def with_factor(self, channel: int, factor: float) -> Display:
        return replace(self, factors=tuple(sorted((dict(self.factors) | {channel: factor}).items())))

    def factor_text(self, channel: int) -> str:
        factor = self.factor_of(channel)
        return " ".join(
            filter(None, ("inverted" if factor < 0 else "", f"×{abs(factor):g}" if abs(factor) != 1 else ""))
        )

    def read(self, recording: Recording, start: int, stop: int, channels: Sequence[int]) -> Array:
        """Like `Recording.read`, as it is to be drawn. Only ECG leads are filtered."""
        factors = np.array([self.factor_of(channel) for channel in channels], np.float32)[:, None]
        if not self.filters_text:
            return recording.read(start, stop, channels) * factors
        margin = recording.samples_in(_MARGIN_S)
        rows = recording.read(start - margin, stop + margin, channels)
        is_ecg = np.isin(channels, recording.leads)
        rows[is_ecg] = self._filtered(rows[is_ecg], recording.fs)
        return rows[:, margin : margin + stop - start] * factors

    def _filtered(self, rows: Array, fs: float) -> Array:
        """By Fourier transform, which has no delay and spares the window loading scipy.signal."""
        invalid, length = np.isnan(rows), rows.shape[1]
        for row in np.flatnonzero(invalid.any(axis=1)):
            known = np.flatnonzero(~invalid[row])
            rows[row] = np.interp(np.arange(length), known, rows[row, known]) if len(known) else 0
        # The line from end to end goes first, or the transform would see a step between them.
        line = rows[:, :1] + (rows[:, -1:] - rows[:, :1]) * np.linspace(0, 1, length, dtype=np.float32)
        size = min(n << max((length - 1) // n, 1).bit_length() for n in (1, 3, 5, 7, 9, 15))  # quick sizes
        filtered = np.fft.irfft(np.fft.rfft(rows - line, size) * _response(self, size, fs), size)[:, :length]
        return np.where(invalid, np.nan, filtered if self.baseline else filtered + line)


@lru_cache(maxsize=4)
def _response(display: Display, size: int, fs: float) -> Array:
    """The gain at each frequency. That at a corner is 3 dB down."""
    hertz, gain = np.fft.rfftfreq(size, 1 / fs), np.ones(size // 2 + 1)
    if display.baseline:
        gain *= hertz**4 / (hertz**4 + 0.414 * BASELINE_HZ**4)
    if display.muscle:
        gain /= 1 + 0.414 * (hertz / MUSCLE_HZ) ** 6
    for harmonic in (1, 2, 3) if display.mains_hz else ():
        gain *= 1 - np.exp(-(((hertz - harmonic * display.mains_hz) / NOTCH_WIDTH_HZ) ** 2))
    return gain.astype(np.float32)


def leads_named(recording: Recording, names: Sequence[str]) -> list[int]:
    """Return the leads of these standard names, in that order; none unless the recording has them all."""
    own = {short_name(recording.channels[lead].name).upper(): lead for lead in recording.leads}
    return [own[name] for name in names] if all(name in own for name in names) else []


def short_name(name: str) -> str:
    """Return a lead's name without the words that every lead has, such as "II" for "ECG Lead II"."""
    words = [word for word in name.replace("_", " ").split() if word.upper() not in ("ECG", "EKG", "LEAD")]
    return (
        name
        if not words or " ".join(words).isdigit() or len(words) == len(name.replace("_", " ").split())
        else " ".join(words)
    )


@lru_cache(maxsize=2)
def usual_reach(recording: Recording) -> dict[int, tuple[float, float]]:
    """Return how far each ECG lead usually goes up and down from its baseline, in millivolts."""
    length, leads = recording.samples_in(3), recording.leads
    starts = np.linspace(0, max(recording.samples - length, 0), 10)[1:-1].astype(int).tolist()
    pieces = np.nan_to_num(
        [recording.read(start, start + length, leads)[:, :: max(length // 750, 1)] for start in starts]
    )
    levels = np.median(pieces, axis=2)
    up, down = (
        np.percentile(own, 70, axis=0) for own in (pieces.max(axis=2) - levels, levels - pieces.min(axis=2))
    )
    scales = [recording.channels[lead].millivolts or 0 for lead in leads]
    return {lead: (float(up[n] * scales[n]), float(down[n] * scales[n])) for n, lead in enumerate(leads)}
