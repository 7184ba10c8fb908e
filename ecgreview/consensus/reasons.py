"""Why a question is asked, in a clinician's words."""

import numpy as np

from ecgreview.core.arrays import Array, between

_T_WAVE_S = (0.2, 0.42)
_CONTEXT_S = 6.0
_MANY_DOUBTS, _MANY_ERRORS = 4, 0.5
_LONG_RR, _SHORT_RR = 1.5, 0.6  # of the usual one


def reason(question: np.void, sample: Array, beat: Array, seen_by: int, voters: int, fs: float) -> str:
    """Return a short phrase that says why the question is asked, such as "extra beat? 2 of 5 see one".

    `sample` and `beat` describe all marks. `seen_by` of the `voters` detectors marked the question's focus.
    """
    focus, reach = int(question["focus"]), _CONTEXT_S * fs
    near = between(sample, question["start"] - reach, question["stop"] + reach)
    beats = sample[near][beat[near]]
    before, after = beats[beats < focus][-1:], beats[beats > focus][:1]
    others = np.diff(beats[beats != focus])
    usual = np.median(others) if len(others) > 2 and len(before) and len(after) else np.nan
    across = after[0] - before[0] if len(before) and len(after) else question["stop"] - question["start"]
    seconds = (question["stop"] - question["start"]) / fs
    alerts = {
        b"flutter": f"ventricular flutter or fibrillation? {seconds:.0f} s of waves, no beats",
        b"fast run": f"ventricular run? {seconds:.0f} s of fast, wide waves",
        b"unreadable": f"unreadable? no clear beat for {seconds:.0f} s",
        b"too fast": "too fast to follow? For an animal, name its --species",
        b"pause": f"true pause? {across / fs:.1f} s with no beat",
    }
    if question["alert"]:
        return alerts[question["alert"]]
    votes = f"{seen_by} of {voters} see one"
    if question["doubts"] >= _MANY_DOUBTS and question["priority"] >= 2 * _MANY_ERRORS:
        return f"which are beats? {question['doubts']} marks are in doubt"
    if focus not in beats:
        return f"missed beat? long RR; {votes}" if across > _LONG_RR * usual else f"missed beat? {votes}"
    fits_without = abs(across - usual) < 0.15 * usual
    if fits_without and _T_WAVE_S[0] <= (focus - before[0]) / fs <= _T_WAVE_S[1] and seen_by < voters:
        return f"T wave counted twice? {votes}"
    if seen_by < voters:
        return f"extra beat? {votes}"
    is_early = len(before) and focus - before[0] < _SHORT_RR * usual
    return f"beat or artefact? {'very early' if is_early else 'unlike the others'}"
