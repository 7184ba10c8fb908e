"""Why a question is asked, in a clinician's words."""

import numpy as np

from ecgreview.core.arrays import Array, between

_T_WAVE_S = (0.2, 0.42)
_CONTEXT_S = 6.0


def reason(question: np.void, sample: Array, beat: Array, seen_by: int, voters: int, fs: float) -> str:
    """`sample` and `beat` describe all marks; `seen_by` of `voters` detectors marked the focus."""
    focus = int(question["focus"])
    near = between(sample, focus - _CONTEXT_S * fs, focus + _CONTEXT_S * fs)
    beats = sample[near][beat[near]]
    if focus not in beats:
        return f"missed beat? {seen_by} of {voters} see one"
    if _sits_on_t_wave(focus, beats, fs):
        return "T wave counted twice?"
    return f"extra beat? {seen_by} of {voters} see one"


def _sits_on_t_wave(focus: int, beats: Array, fs: float) -> bool:
    """It follows a beat as a T wave would, and the rhythm is regular without it."""
    before, after = beats[beats < focus], beats[beats > focus]
    if len(before) < 2 or len(after) < 2:
        return False
    usual = np.median(np.diff(beats[beats != focus]))
    regular = abs(after[0] - before[-1] - usual) < 0.15 * usual
    return bool(regular and _T_WAVE_S[0] <= (focus - before[-1]) / fs <= _T_WAVE_S[1])
