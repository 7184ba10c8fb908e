"""Scripts of rhythms: when the atria and the ventricles fire, and what a cardiologist would call it."""

from dataclasses import dataclass, field

import numpy as np

from fitting.patients.annotated_rhythms import windows_of
from fitting.patients.drawn_hearts import log_uniform

# Where a P wave or a complex comes from.
SINUS, ECTOPIC, RETROGRADE = range(3)
CONDUCTED, ABERRANT, FOCUS, OTHER_FOCUS, PACED, IN_UNBROKEN_RUN = range(6)
VENTRICULAR = (FOCUS, OTHER_FOCUS, IN_UNBROKEN_RUN)
ATRIAL_LEAD, VENTRICULAR_LEAD = range(2)


@dataclass
class Script:
    """Each rhythm goes on from `now`, the time of the last beat, in seconds."""

    rng: np.random.Generator
    rr: float  # of this patient's sinus node
    pr: float  # from the middle of the P wave to that of the complex
    now: float = -2.0
    p_waves: list[tuple[float, int]] = field(default_factory=list)
    beats: list[tuple[float, int]] = field(default_factory=list)
    rhythms: list[tuple[float, float, str]] = field(default_factory=list)
    atrial_waves: list[tuple[float, float, float]] = field(default_factory=list)  # with the period; 0 in AF
    early: list[float] = field(default_factory=list)  # the times of the supraventricular beats
    spikes: list[tuple[float, int]] = field(default_factory=list)  # with the pacemaker's lead
    latency: float = 0.09  # from a ventricular spike to the middle of its complex
    is_exercise: bool = False
    is_infant: bool = False  # whose complexes are quick

    @classmethod
    def draw(cls, seconds: float, rng: np.random.Generator, shares: dict | None = None) -> "Script":
        """`shares` gives the rhythms to choose from, as RHYTHMS does."""
        script = cls(
            rng, log_uniform(0.55, 1.6, rng), rng.uniform(0.125, 0.21 if rng.random() < 0.75 else 0.38)
        )
        shares, script.latency = shares or RHYTHMS, rng.uniform(0.05, 0.16)
        other = rng.choice(list(shares), p=np.array(list(shares.values())) / sum(shares.values()))
        comes_and_goes = rng.random() < _COMES_AND_GOES.get(other, 0.4)
        is_other = not comes_and_goes or rng.random() < 0.35
        background = fibrillation if rng.random() < _AMID_FIBRILLATION.get(other, 0.03) else sinus
        background = paced if rng.random() < _AMID_PACING.get(other, 0) else background
        while script.now < seconds:
            start, length = script.now, log_uniform(2.5, 28, rng) if comes_and_goes else seconds + 3
            name = other(script, start + length) if is_other else background(script, start + length + 3)
            script.rhythms.append((start + 0.2, script.now + 0.2, name))
            if name != "N" and rng.random() < (0.6 if background is paced and is_other else 0.025):
                script.pace_blindly(start)
            is_other = not is_other
        return script

    def beat(self, rr: float, origin: int = CONDUCTED, p_wave: int | None = None, pr: float = 0) -> None:
        self.now += max(rr, 0.16 if origin in VENTRICULAR else 0.18)
        self.beats.append((self.now, origin))
        if p_wave == ECTOPIC:
            self.early.append(self.now)
        if p_wave is not None:
            self.p_waves.append((self.now - (pr or self.pr), p_wave))

    def pace_blindly(self, start: float) -> None:
        """A pacemaker that neither senses nor captures has fired since `start`."""
        rng = self.rng
        times = np.arange(start + rng.random(), self.now, rng.uniform(0.65, 1.2))
        self.spikes += [(time, VENTRICULAR_LEAD) for time in times]
        if rng.random() < 0.25:
            self.spikes += [(time, ATRIAL_LEAD) for time in times - rng.uniform(0.12, 0.22)]

    def intervals(self, mean: float, breathing: float, scatter: float) -> np.ndarray:
        rng = self.rng
        phase = np.cumsum(rng.normal(1, 0.2, 200)) * 2 * np.pi * mean / rng.uniform(2.8, 9) + rng.uniform(
            0, 7
        )
        drift = np.cumsum(rng.normal(0, 0.15 * (breathing + scatter), 200))
        return mean * np.exp(breathing * np.sin(phase) + rng.normal(0, scatter + breathing / 4, 200) + drift)

    def free_p_waves(self, start: float, rr: float) -> None:
        """The sinus node goes on by itself from `start` until now."""
        times = (
            start
            + np.cumsum(self.intervals(rr, self.rng.uniform(0, 0.03), 0.006))
            - self.rng.random() * rr / 2
        )
        self.p_waves += [(time, SINUS) for time in times[times < self.now]]

    def until(self, stop: float, intervals: np.ndarray) -> np.ndarray:
        return intervals[: max(np.searchsorted(self.now + np.cumsum(intervals), stop) + 1, 3)]


def sinus(script: Script, stop: float) -> str:
    """With breathing, pauses, and early beats of both kinds, alone or in patterns."""
    rng = script.rng
    breathing = log_uniform(0.004, 0.15, rng) * min(script.rr, 1) ** 2
    share, every = (
        rng.choice([0, 0, 0, 0.04, 0.12, 0.35]),
        rng.choice([0, 1, 2, 3], p=[0.8, 0.09, 0.07, 0.04]),
    )
    is_ventricular, coupling, scatter = (
        rng.random() < 0.5,
        rng.uniform(0.52, 0.82),
        log_uniform(0.01, 0.12, rng),
    )
    aberrant, blocked, early_pr = rng.random() < 0.15, rng.random() < 0.08, rng.uniform(0.11, 0.2)
    rest = 1.0
    for number, rr in enumerate(script.intervals(script.rr, breathing, 0.004)):
        script.beat(rr * rest, p_wave=SINUS, pr=min(script.pr, 0.42 * rr))
        rest = rng.uniform(1.5, 3.5) if rng.random() < 0.003 else 1.0
        if script.now > stop:
            break
        if rng.random() < share or (every and number % every == 0 and rng.random() < 0.95):
            early = max(coupling * min(rr, rr**0.5 * 0.9) * np.exp(rng.normal(0, scatter)), 0.28)
            if is_ventricular != (rng.random() < 0.1):
                script.p_waves.append((script.now + rr - script.pr, SINUS))
                script.beat(early, FOCUS + (rng.random() < 0.15))
                rest = 2 - early / rr
                if rng.random() < 0.1:
                    script.beat(early * rng.uniform(0.8, 1.1), FOCUS + (rng.random() < 0.3))
            elif blocked:
                script.p_waves.append((script.now + rng.uniform(0.24, 0.36), ECTOPIC))
                rest = rng.uniform(1.3, 1.65)
            else:
                for _ in range(1 + (rng.random() < 0.15)):
                    script.beat(early, ABERRANT * (aberrant and rng.random() < 0.6), ECTOPIC, early_pr)
                rest = rng.uniform(1, 1.3)
    return "N"


def sinus_tachycardia(script: Script, stop: float) -> str:
    script.rr, script.pr = log_uniform(0.37, 0.62, script.rng), script.rng.uniform(0.115, 0.18)
    return sinus(script, stop)


def exercise(script: Script, stop: float) -> str:
    """Sinus rhythm that climbs toward 200 a minute, stays there or recovers; or an infant's."""
    rng, script.is_exercise = script.rng, True
    script.rr, script.pr = log_uniform(0.3, 0.64, rng), rng.uniform(0.1, 0.16)
    slope, start = rng.normal(0, rng.choice([0.0005, 0.002, 0.006, 0.012])), script.now
    ectopy = rng.choice([0, 0, 0, 0.03])
    for rr in script.intervals(script.rr, log_uniform(0.002, 0.02, rng), log_uniform(0.002, 0.008, rng)):
        rr = max(rr * np.exp(slope * (script.now - start)), 0.28)
        if rng.random() < ectopy:
            script.beat(0.8 * rr, FOCUS)
            script.beat(1.2 * rr, p_wave=SINUS, pr=min(script.pr, 0.38 * rr))
        script.beat(rr, p_wave=SINUS, pr=min(script.pr, 0.38 * rr))
        if script.now > stop:
            break
    return "N"


def fibrillation(script: Script, stop: float) -> str:
    rng, start = script.rng, script.now
    real = windows_of("ltafdb").draw(rng)
    intervals = np.diff(real.times_s)[real.fibrillation[1:] == 1]
    if len(intervals) < 150:
        mean = log_uniform(0.36, 1.4, rng)
        intervals = mean * np.exp(rng.normal(0, rng.uniform(0.1, 0.28), 200))
    wide = rng.choice([0, 0, 0.03, 0.12])
    for rr in script.until(stop, intervals.clip(0.26, 3.5) * log_uniform(0.85, 1.25, rng)):
        script.beat(rr, rng.choice([ABERRANT, FOCUS]) if rng.random() < wide else CONDUCTED)
    script.atrial_waves.append((start + 0.2, script.now + 0.1, 0))
    return "AFIB"


def flutter(script: Script, stop: float) -> str:
    rng, start, period = script.rng, script.now, script.rng.uniform(0.18, 0.27)
    ratios = [
        [2],
        [2],
        [3],
        [4],
        [4],
        [2, 2, 3, 4],
        [2, 4],
        [3, 4, 4, 5],
        [2, 3],
        [4, 4, 4, 5, 6],
        [2, 2, 2, 2, 2, 3, 4],
    ]
    counts = rng.choice(ratios[rng.integers(len(ratios))], 200)
    # After a short cycle the node conducts more slowly.
    delays = rng.uniform(0, 0.2) / counts + rng.normal(0, log_uniform(0.002, 0.02, rng), 200)
    for rr in script.until(stop, counts * period + np.diff(delays, prepend=delays[0])):
        script.beat(rr)
    script.atrial_waves.append((start + 0.2, script.now + 0.1, period))
    return "AFL"


def supraventricular(script: Script, stop: float) -> str:
    """Re-entry, steady and with the P wave hidden or just after the complex; or an atrial focus."""
    rng = script.rng
    is_short, is_focus = stop - script.now < 29, rng.random() < 0.55
    rr = log_uniform(0.27, min(0.58, 0.74 * script.rr), rng) if is_short else log_uniform(0.27, 0.47, rng)
    if rng.random() < 0.17:
        rr, script.is_infant = log_uniform(0.185, 0.28, rng), True
    scatter = log_uniform(0.005, 0.09 if is_short else 0.02, rng) if is_focus else 0.005
    p_wave = ECTOPIC if is_focus else RETROGRADE if rng.random() < 0.6 else None
    pr = rng.uniform(0.1, 0.6 * rr) if is_focus else -rng.uniform(0.03, 0.15)
    origin = ABERRANT if rng.random() < 0.07 and rr > 0.27 else CONDUCTED
    for interval in script.until(stop, script.intervals(rr, 0.002, scatter)):
        script.beat(interval, origin, p_wave, pr)
        script.early.append(script.now)
    script.now += rng.uniform(0, 0.4)
    return "SVTA"


def junctional(script: Script, stop: float) -> str:
    """The P wave is missing, runs backward just before or after the complex, or drifts through it."""
    rng, start, kind = script.rng, script.now, script.rng.choice(4, p=[0.35, 0.25, 0.2, 0.2])
    is_whole = stop - start > 29
    rr = log_uniform(0.65, 1.9, rng) if is_whole else max(script.rr * log_uniform(0.85, 1.45, rng), 0.62)
    pr = [0, -rng.uniform(0.05, 0.18), rng.uniform(0.045, 0.095), rng.uniform(-0.06, 0.07)][kind]
    for interval in script.until(stop, script.intervals(rr, log_uniform(0.002, 0.025, rng), 0.004)):
        if kind == 3:
            pr = np.clip(pr + rng.normal(0, 0.025), -0.14, 0.085)
        script.beat(interval, CONDUCTED, [None, RETROGRADE, RETROGRADE, SINUS][kind], pr)
        if rng.random() < 0.01:
            script.beat(rng.uniform(0.42, 0.6), FOCUS)
    return "NOD"


def second_degree(script: Script, stop: float) -> str:
    """Wenckebach's periods, dropped beats with a fixed PR interval, two to one, and higher grades."""
    rng = script.rng
    script.rr = min(script.rr, 1.2)
    growth = rng.uniform(0.05, 0.25) if rng.random() < 0.6 else 0
    usual, steady = rng.choice([1, 1, 1, 2, 2, 3, 4, 5]), rng.choice([0.4, 0.8, 1])
    dropped = rng.choice([1, 1, 1, 1, 1, 1, 2, 3]) if not growth else 1
    at, conducted, period, missing = script.now - script.pr, 0, usual if stop - script.now > 8 else 1, 0
    for pp in script.intervals(script.rr, log_uniform(0.004, 0.06, rng), 0.008):
        at += pp
        script.p_waves.append((at, SINUS))
        if conducted < period:
            script.beat(at + script.pr + min(growth, 0.3 * pp) * (1 - 0.55**conducted) - script.now)
            conducted += 1
            if at > stop and conducted == 1 and missing:
                break
        elif (missing := missing + 1) % dropped == 0:
            conducted, period = 0, usual if rng.random() < steady else rng.integers(1, usual + 3)
    return "BII"


def complete_block(script: Script, stop: float) -> str:
    rng, start = script.rng, script.now
    origin, rr = rng.choice([CONDUCTED, CONDUCTED, FOCUS]), log_uniform(1.15, 2.6, rng)
    if start > 0 and rng.random() < 0.5:  # before the escape rhythm wakes
        script.beat(rng.uniform(2.5, 6), origin)
    for interval in script.until(stop, script.intervals(rr, 0.004, log_uniform(0.003, 0.03, rng))):
        script.beat(interval, origin)
    if rng.random() < 0.5:
        script.rr = min(script.rr, rr / 1.4)
    script.free_p_waves(start, min(script.rr, rr / 1.3))
    return "B3"


def ventricular(script: Script, stop: float) -> str:
    """From an idioventricular rhythm to a tachycardia, of one form or of several."""
    rng, start = script.rng, script.now
    rr = log_uniform(0.27, 0.6, rng) if rng.random() < 0.55 else log_uniform(0.6, 1.3, rng)
    stop = start + 3 * rr if stop - start < 7 and rng.random() < 0.6 else stop
    varies, pr = rng.choice([0, 0, 0.5]), -rng.uniform(0.12, 0.25)
    p_wave = RETROGRADE if rng.random() < 0.3 else None
    for interval in script.until(
        stop, script.intervals(rr, 0.004, log_uniform(0.005, 0.1, rng) + varies / 5)
    ):
        script.beat(interval, FOCUS + (rng.random() < varies), p_wave, pr)
    if p_wave is None and rr < 0.8 * script.rr:
        script.free_p_waves(start, script.rr)
    script.now += rng.uniform(0, 0.4) * (rr < 0.6)
    return "VT"


def fast_ventricular(script: Script, stop: float) -> str:
    """From 120 to over 300 a minute: of separate complexes, or of such that run into each other."""
    rng, start = script.rng, script.now
    rr, is_unbroken = log_uniform(0.16, 0.48, rng), rng.random() < 0.7
    stop = start + rr * rng.integers(4, 14) if stop - start < 10 else stop
    varies, scatter = rng.choice([0, 0.4]), log_uniform(0.005, 0.13, rng)
    intervals = script.until(stop, script.intervals(rr, 0.004, scatter))
    intervals[0] = max(intervals[0], rng.uniform(0.25, 0.6))
    if rng.random() < 0.4:  # it speeds up at first, and slows before it ends
        intervals[[1, -1]] *= rng.uniform(1, 1.5, 2)
    for interval in intervals:
        script.beat(interval, IN_UNBROKEN_RUN if is_unbroken else FOCUS + (rng.random() < varies))
    script.free_p_waves(start, script.rr)
    script.now += rng.uniform(0.1, 0.8)
    return "VT"


def standstill(script: Script, stop: float) -> str:
    """No beat for some seconds: the sinus node stops too, or P waves or spikes go unanswered."""
    rng, start = script.rng, script.now
    script.now = min(stop, start + 12)
    if rng.random() < 0.3:
        script.pace_blindly(start + 0.5)
    if rng.random() < 0.6:
        script.free_p_waves(start, script.rr)
    return "ASYS"


def paced(script: Script, stop: float) -> str:
    """Pacing of either chamber or both, on demand. It counts as sinus unless the atria fibrillate."""
    rng, start = script.rng, script.now
    mode = rng.choice(["AAI", "VVI", "VDD", "DDD", "AF"], p=[0.13, 0.25, 0.17, 0.3, 0.15])
    rr, delay = rng.uniform(0.6, 1.15), script.latency + rng.uniform(0.1, 0.2)
    sensed, missed = rng.choice([0, 0, 0.1, 0.4]), rng.choice([0, 0, 0, 0.08, 0.3])
    breathing = 0.03 * (mode == "VDD") * rng.random()
    for interval in script.until(stop, script.intervals(rr, breathing, 0.001)):
        if rng.random() < sensed:
            origin = FOCUS if rng.random() < 0.3 else CONDUCTED
            has_p_wave = origin == CONDUCTED and mode != "AF"
            script.beat(
                interval * rng.uniform(0.55 + 0.3 * has_p_wave, 1), origin, SINUS if has_p_wave else None
            )
            continue
        due = script.now + interval
        script.spikes += [(due - delay, ATRIAL_LEAD)] * (mode in ("AAI", "DDD"))
        script.spikes += [(due - script.latency, VENTRICULAR_LEAD)] * (mode != "AAI")
        script.p_waves += [(due - delay + 0.05, SINUS)] * (mode in ("AAI", "VDD", "DDD"))
        if mode != "AAI" and rng.random() < missed:
            script.now = due
        else:
            script.beat(interval, CONDUCTED if mode == "AAI" else PACED)
    if mode == "VVI" and rng.random() < 0.6:
        script.free_p_waves(start, script.rr)
    if mode == "AF":
        script.atrial_waves.append((start + 0.2, script.now + 0.1, 0))
    return "AFIB" if mode == "AF" else "N"


RHYTHMS = {
    sinus: 0.14,
    sinus_tachycardia: 0.05,
    exercise: 0.09,
    fibrillation: 0.08,
    flutter: 0.075,
    supraventricular: 0.125,
    junctional: 0.11,
    second_degree: 0.11,
    complete_block: 0.065,
    ventricular: 0.08,
    fast_ventricular: 0.055,
    paced: 0.045,
    standstill: 0.01,
}
_COMES_AND_GOES = {
    sinus: 0,
    sinus_tachycardia: 0,
    exercise: 0,
    supraventricular: 0.7,
    ventricular: 0.85,
    fast_ventricular: 0.85,
    standstill: 1,
    flutter: 0.15,
    fibrillation: 0.25,
}
_AMID_FIBRILLATION = {
    **dict.fromkeys((ventricular, fast_ventricular, paced), 0.2),
    **dict.fromkeys((second_degree, junctional, supraventricular), 0),
}
_AMID_PACING = {ventricular: 0.08, fast_ventricular: 0.15, standstill: 0.35}
