"""The one account of a recording, which the strip, the exports and the report all read.

The tracks are resolved in two steps. `reconciling.py` makes each decision carry what it implies for the other
tracks, so the stored beats and rhythms never contradict the latest statement. An Account then ranks the
rhythms (a person over a file, and a file over the machine), and says where nothing can be counted.
"""

from functools import cached_property

import numpy as np

from ecgreview.core.spans import Spans
from ecgreview.review.bad_signal import BadSignal
from ecgreview.review.breaks import breaks_of, marked_breaks
from ecgreview.review.pacing import REACH_S, Chambers, Pacing, Sight, pacing_of
from ecgreview.review.review import Review
from ecgreview.review.rhythms import UNKNOWN, Rhythms
from ecgreview.review.starting import origin_of
from ecgreview.review.tracks.spikes import standing_spikes
from ecgreview.review.tracks.verdicts import FAILURE_TO_CAPTURE, REJECTED, REJECTED_FAILURES, TICKS
from ecgreview.rhythm.episodes import ASYSTOLE, IVR, PACED_RHYTHM, SINUS_RHYTHM, SVT, VENTRICULAR_FLUTTERS, VT

_AROUND_BEATS = 4  # on each side of a beat; if most of these are paced, so is the rhythm


class Account:
    """A review as it stands. Make a new one after each decision."""

    def __init__(self, review: Review, bad: BadSignal) -> None:
        self.review, self.bad, self.rhythms = review, bad, review.rhythms
        self.breaks = breaks_of(review, bad)  # no RR interval crosses these

    @cached_property
    def unjudged(self) -> Spans:
        """Where nothing is measured: the breaks, noise that nobody has read, and rejected findings."""
        review = self.review
        # A run or a pause that a person has named is no longer in doubt, nor is an asystole that is proposed.
        named = (review.decided_rhythms.named(VT, IVR, SVT) | self.rhythms.named(ASYSTOLE)).padded(1)
        unread_noise = Spans() if origin_of(review) else self.bad.noisy - review.read - named
        return Spans.union([self.breaks, unread_noise, review[REJECTED]])

    @cached_property
    def waveless(self) -> Spans:
        """Where no wave stands, whoever stated it."""
        return self.review.unreadable | self.rhythms.named(*VENTRICULAR_FLUTTERS)

    @cached_property
    def pacing(self) -> Pacing:
        """What each spike did, and how each beat was paced."""
        return self._pacing(0, 1 << 62)

    def pacing_around(self, start: int, stop: int) -> Pacing:
        """Like `pacing`, and quick for a page. It holds more than [start, stop), but is exact only there."""
        if start <= 0 and stop >= self.review.samples:
            return self.pacing
        margin = round(REACH_S * self.review.fs)
        return self._pacing(start - margin, stop + margin)

    def has_spikes(self, start: int, stop: int) -> bool:
        return bool(len(standing_spikes(self.review, start, stop)))

    def _pacing(self, start: int, stop: int) -> Pacing:
        review, spikes = self.review, standing_spikes(self.review, start, stop)
        sight = self._sight if len(spikes) else Sight()
        return pacing_of(spikes, review.marks, review.marks.between(start, stop), review.fs, sight)

    @cached_property
    def _sight(self) -> Sight:
        """Where the machine alone could not read the signal, a failure to capture is doubtful."""
        review, bad = self.review, self.bad
        outside = Spans([-review.samples, review.samples], [0, 2 * review.samples])
        beatless = marked_breaks(review) | (self.breaks & (bad.lost | bad.flutter))
        blind = Spans.union([outside, beatless, review.rhythms.named(VT), review[REJECTED]])
        # A proposed asystole settles no doubt about the spikes in it, since noise gives both.
        noise = bad.noisy - review.read if not origin_of(review) else Spans()
        confirmed = Spans.of(tick[:2] for tick in review[TICKS] if tick.label == FAILURE_TO_CAPTURE)
        return Sight(blind, self.unjudged | noise, confirmed, review[REJECTED_FAILURES])

    def paced(self, start: int, stop: int, share: float = 0.5, chambers: Chambers = Chambers.DUAL) -> Spans:
        """Return the parts of [start, stop) in which more than that share of the nearby beats are paced.

        A beat counts if it is paced in any of `chambers`.
        """
        margin = round(4 * _AROUND_BEATS * self.review.fs)
        pacing = self.pacing_around(start - margin, stop + margin)
        beats, is_paced = pacing.beats, pacing.chambers & np.uint8(chambers) > 0
        if not is_paced.any():
            return Spans()
        counts = np.append(0, np.cumsum(is_paced))
        first, last = (
            np.clip(np.arange(len(beats)) + n, 0, len(beats)) for n in (-_AROUND_BEATS, _AROUND_BEATS + 1)
        )
        runs = Spans.where(counts[last] - counts[first] > share * (last - first))
        edges = np.concatenate([[start], (beats[:-1] + beats[1:]) // 2, [stop]])
        return Spans(edges[runs.starts], edges[runs.stops]).clipped(start, stop)

    def usual_rhythms(self, start: int, stop: int) -> Rhythms:
        """Return what the machine takes [start, stop) for outside every episode: sinus or paced rhythm."""
        review, shown = self.review, Spans.one(start, stop)
        named = self.rhythms.within(shown).extent | review.decided_rhythms.named(UNKNOWN).clipped(start, stop)
        rest = shown - named - self.unjudged.clipped(start, stop)
        # Between paced beats, the patient's own rhythm is not judged.
        sinus = rest - self.paced(start, stop, share=0)
        return Rhythms({SINUS_RHYTHM: sinus, PACED_RHYTHM: self.paced(start, stop) & rest})

    def rhythms_throughout(self, start: int, stop: int) -> Rhythms:
        """Return the rhythm of every sample in [start, stop). It is UNKNOWN where none can be judged."""
        shown = Spans.one(start, stop)
        return (self.rhythms.within(shown) | self.usual_rhythms(start, stop)).over(Rhythms({UNKNOWN: shown}))
