"""Puts the pieces of a recording on one time axis, and reads the units and names that adapters share."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgreview.core.errors import FileError
from ecgreview.core.recording import Kind
from ecgreview.formats.held import Signal, check_size

LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
_FROM_I_AND_II = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}
_UNITS = {"volt": "V", "millivolt": "mV", "microvolt": "uV", "nanovolt": "nV", "mm[hg]": "mmHg"}
_MOST_MB = 1024  # with the gaps filled in


def unit_of(stated: str) -> str:
    """Return the symbol of a unit that is spelled out."""
    return _UNITS.get(stated.strip().lower().removesuffix("s"), stated.strip())


def lead_name(stated: str) -> str:
    """Spell a lead as cardiologists do: AVR is aVR."""
    return {name.upper(): name for name in LIMB_LEADS}.get(stated.upper(), stated)


def placed(path: Path, pieces: Sequence[tuple[float, Signal]]) -> list[Signal]:
    """Return signals of one duration, from pieces with their starts in seconds. Between them is no signal.

    Pieces of one name make one signal, unless they overlap.
    """
    if not all(0 < piece.fs < np.inf and np.isfinite(start) for start, piece in pieces):
        raise FileError(path, "states an impossible sampling rate or time")
    first = min((start for start, _ in pieces), default=0.0)
    tracks: dict[tuple[str, str, float], list[list[tuple[int, Signal]]]] = {}
    for start, piece in pieces:
        at, namesakes = (
            round((start - first) * piece.fs),
            tracks.setdefault((piece.name, piece.unit, piece.fs), []),
        )
        if free := next(
            (track for track in namesakes if track[-1][0] + len(track[-1][1].values) <= at), None
        ):
            free.append((at, piece))
        else:
            namesakes.append([(at, piece)])
    every = [track for namesakes in tracks.values() for track in namesakes]
    seconds = max(((at + len(piece.values)) / piece.fs for track in every for at, piece in track), default=0)
    check_size(path, sum(4 * seconds * track[0][1].fs for track in every), _MOST_MB)
    return [_joined(track, round(seconds * track[0][1].fs)) for track in every]


def with_limb_leads(signals: Sequence[Signal]) -> list[Signal]:
    """Add the limb leads that a cart leaves out because they follow from I and II."""
    by_name = {signal.name: signal for signal in signals}
    one, two = by_name.get("I"), by_name.get("II")
    if not (one and two) or (one.unit, one.fs) != (two.unit, two.fs):
        return list(signals)
    both = np.array([signal.values * signal.gain + signal.offset for signal in (one, two)])
    limbs = [
        by_name.get(name) or Signal(name, one.unit, one.fs, _FROM_I_AND_II[name] @ both, kind=Kind.ECG)
        for name in LIMB_LEADS
    ]
    return limbs + [signal for signal in signals if not any(signal is limb for limb in limbs)]


def _joined(track: list[tuple[int, Signal]], samples: int) -> Signal:
    first = track[0][1]
    if len(first.values) == samples:
        return first
    values = np.full(samples, np.nan, np.float32)
    for at, piece in track:
        values[at : at + len(piece.values)] = (piece.values * piece.gain + piece.offset)[: samples - at]
    return replace(first, values=values, gain=1.0, offset=0.0)
