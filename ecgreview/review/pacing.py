"""Derives the pacing from spikes and beats: what each spike did, and which chambers paced each beat.

Every output gets this from `Account.pacing`. `docs/pacing.md` gives the rules in words.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Codes, Mask, Samples, Table, Values, is_near
from ecgreview.core.spans import Spans
from ecgreview.review.marks import Marks, State
from ecgreview.review.tracks.spikes import SURE

MARK_BEFORE_SPIKE_S = 0.04  # a file may mark a paced beat on its spike, or just before it
CAPTURE_S, PACED_CAPTURE_S = 0.15, 0.2  # from a spike to the mark; the latter if that is labelled paced
AV_DELAY_S = 0.06, 0.35  # closer spikes are for one chamber, as in biventricular pacing
CONDUCTION_S = 0.45  # from an atrial spike to the mark of its beat
REFRACTORY_S = 0.35  # after a mark, which lies some 50 ms into its complex
CONTEXT_S = 10.0  # on each side of a lone spike: the beats that tell its chamber
REACH_S = CONTEXT_S + 2  # nothing farther away bears on a spike or a beat
FROM_ABOVE = labels.CONDUCTED + labels.SUPRAVENTRICULAR  # the labels of beats that the AV node conducts

_IN_COMPLEX_S = 0.15  # after a mark; a pacemaker gives no atrial spike so soon
_MAY_BE_BEAT = 0.3  # the probability of a ghost
_FAR = 1 << 60


class Chambers(IntEnum):
    """Which were paced in a beat. The values are bits."""

    NONE = 0
    ATRIAL = 1
    VENTRICULAR = 2
    DUAL = 3


class Role(IntEnum):
    """What a spike did."""

    UNTOLD = 0  # it fell where no complex could follow, or where none could be seen
    ATRIAL = 1
    VENTRICULAR = 2
    FAILED = 3  # to capture
    DOUBTFUL = 4  # it may have failed


class Sight(NamedTuple):
    """Where a missing complex means something."""

    blind: Spans = Spans()  # no failure is stated here
    unjudged: Spans = Spans()  # a failure is doubtful here
    confirmed: Spans = Spans()  # a person has confirmed one here
    rejected: Spans = Spans()


class Pacing(NamedTuple):
    spikes: Table  # SPIKE_ROW rows
    role: Values  # of each spike
    beats: Samples
    chambers: Values  # of each beat

    @property
    def counts(self) -> dict[Chambers, int]:
        return dict(zip(Chambers, np.bincount(self.chambers, minlength=len(Chambers)).tolist(), strict=True))

    @property
    def names(self) -> list[str]:
        """Each beat's pacing in a word."""
        return np.array([each.name.lower() for each in Chambers], object)[self.chambers].tolist()

    @property
    def not_conducted(self) -> Samples:
        """The spikes that failed to capture, and those that a file calls so and that no beat follows."""
        is_stated = self.spikes["not_conducted"] & np.isin(self.role, (Role.UNTOLD, Role.DOUBTFUL))
        return self.spikes["sample"][is_stated | (self.role == Role.FAILED)]


def pacing_of(spikes: Table, marks: Marks, part: slice, fs: float, sight: Sight) -> Pacing:
    """Return the pacing that these spikes and this part of the marks show."""
    is_beat = marks.beat[part]
    beats, codes = (np.compress(is_beat, column[part]) for column in (marks.sample, marks.label))
    chambers = labels.is_one_of(codes, labels.PACED) * np.uint8(Chambers.VENTRICULAR)
    role = np.zeros(len(spikes), np.uint8)
    if not len(spikes):
        return Pacing(spikes, role, beats, chambers)

    at = np.ascontiguousarray(spikes["sample"])
    beat = np.searchsorted(beats, at - round(MARK_BEFORE_SPIKE_S * fs))  # the one that each spike may cause
    delay, since = np.append(beats, _FAR)[beat] - at, at - np.append(-_FAR, beats)[beat]
    code = np.append(codes, np.uint8(labels.NORMAL))[beat]
    is_ectopic = labels.is_one_of(code, labels.VENTRICULAR)
    gap = np.where(beat[1:] == beat[:-1], np.diff(at), _FAR)  # to the next spike, with no beat between
    is_followed = np.append((gap >= AV_DELAY_S[0] * fs) & (gap <= AV_DELAY_S[1] * fs), False)
    may_be_atrial, is_near_beat = since > _IN_COMPLEX_S * fs, delay <= CONDUCTION_S * fs

    begins_pair = is_followed & may_be_atrial
    ends_pair = np.append(False, begins_pair[:-1]) & ~is_followed
    captures = (delay <= capture_window(code, fs)) & ~begins_pair
    is_atrial = begins_pair | (is_near_beat & may_be_atrial & ~captures & ~ends_pair & ~is_ectopic)
    role[captures], role[is_atrial] = Role.VENTRICULAR, Role.ATRIAL
    leads_to_beat = is_atrial & is_near_beat & ~begins_pair
    leads_to_beat[:-1] |= begins_pair[:-1] & captures[1:]
    # A person's label outranks a spike that a later analysis has found.
    is_corrected = np.append(np.compress(is_beat, marks.state[part]) == State.CORRECTED, False)[beat]
    is_overruled = is_corrected & labels.is_one_of(code, FROM_ABOVE) & (spikes["state"] == State.MACHINE)
    chambers[beat[captures & ~is_ectopic & ~is_overruled]] |= np.uint8(Chambers.VENTRICULAR)
    chambers[beat[leads_to_beat & ~is_ectopic]] |= np.uint8(Chambers.ATRIAL)

    left = np.flatnonzero((role == Role.UNTOLD) & (since > REFRACTORY_S * fs))
    if not len(left):
        return Pacing(spikes, role, beats, chambers)
    at, is_lone, is_near_beat = at[left], ~ends_pair[left], is_near_beat[left]
    around = at - round(REFRACTORY_S * fs), at + round(CONDUCTION_S * fs)
    in_atrium, in_ventricle = (
        is_near(at, beats[chambers & chamber > 0], CONTEXT_S * fs)
        for chamber in (Chambers.ATRIAL, Chambers.VENTRICULAR)
    )
    ghosts = marks.sample[part][
        ~is_beat & (marks.probability[part] >= _MAY_BE_BEAT) & (marks.state[part] == State.MACHINE)
    ]
    is_doubtful = (
        (spikes["probability"][left] < SURE)
        | sight.unjudged.overlaps(*around)
        | is_near_beat  # it may have captured late
        | is_near(at + round(PACED_CAPTURE_S * fs / 2), ghosts, CAPTURE_S * fs)
        | (is_lone & in_atrium & ~in_ventricle)  # it may be an atrial spike that was blocked
    )
    role[left] = np.where(is_doubtful & ~sight.confirmed.contains(at), Role.DOUBTFUL, Role.FAILED)
    role[left[sight.blind.overlaps(*around) | sight.rejected.contains(at)]] = Role.UNTOLD
    role[left[is_lone & in_atrium & is_near_beat]] = Role.ATRIAL  # a ventricular beat came in its AV delay
    return Pacing(spikes, role, beats, chambers)


def capture_window(codes: Codes, fs: float) -> Samples:
    """Return how long before the mark of a beat with each label its ventricular spike can lie."""
    return np.where(labels.is_one_of(codes, labels.PACED), round(PACED_CAPTURE_S * fs), round(CAPTURE_S * fs))


def capture_spans(beats: Table, fs: float) -> tuple[Samples, Samples]:
    """Return the start and the stop of the span in which each MARK row's ventricular spike would lie."""
    at = beats["sample"]
    return at - capture_window(beats["label"], fs), at + round(MARK_BEFORE_SPIKE_S * fs) + 1


def have_spike(beats: Table, spikes: Samples, fs: float) -> Mask:
    first, last = np.searchsorted(spikes, capture_spans(beats, fs))
    return last > first
