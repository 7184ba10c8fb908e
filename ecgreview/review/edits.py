"""The edits that a reader can make to beats.

Each function returns a Decision for `Review.decide` to apply.
"""

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S, Array, is_near, nearest
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.spans import Spans
from ecgreview.review.decision import Decision
from ecgreview.review.marks import State, new_marks
from ecgreview.review.pacing import have_spike
from ecgreview.review.review import Review
from ecgreview.review.tracks import TRACKS
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.geometry import BeatPoints
from ecgreview.review.tracks.reading import READ, UNREADABLE, UNSURE
from ecgreview.review.tracks.rhythm import RHYTHM
from ecgreview.review.tracks.spikes import standing_spikes
from ecgreview.review.tracks.verdicts import ADJUDICATED, Adjudication
from ecgreview.rhythm.episodes import IVR, VT

_END_OF_PAUSE_S = 0.25
KEEP_LABEL = 0  # for the beats of a detector, which gives none
CANNOT_TELL = "can't tell"
NO_BEAT = 0  # in place of a label
SAME_BEAT_S = 0.08  # no two beats lie closer, even in flutter


def accept(review: Review, start: int, stop: int) -> Decision:
    """Accept the marks in [start, stop) as they stand, and count the span as read."""
    start, stop = _inside(review, start, stop)
    if not review.covered.covers(start, stop):
        raise EcgReviewError("This part has not been analysed yet.")
    before = review.marks.rows(review.marks.between(start, stop))
    before, after = _differing(before, _accepted(before, grouped=False))
    read = Spans.one(start, stop) - review.read.clipped(start, stop)
    return Decision("accept", start, stop, BEATS.change(before, after) | READ.change(added=read))


def delete(review: Review, samples: Array, grouped: bool = False) -> Decision:
    """Turn the beats at `samples` into ghosts. For a ghost, confirm that there is no beat."""
    before = review.marks.at(samples)
    after = _accepted(before, grouped)
    after["state"][before["beat"]] = State.CORRECTED
    after["beat"] = False
    return _of_marks("delete", before, after)


def relabel(review: Review, samples: Array, symbol: str, grouped: bool = False) -> Decision:
    """Label the beats. Ghosts become beats only where the selection holds nothing else."""
    before = review.marks.at(samples)
    if before["beat"].any():
        before = before[before["beat"]]
    else:
        for sample in before["sample"].tolist():
            _check_room(review, sample)
        if (np.diff(before["sample"]) <= round(SAME_BEAT_S * review.fs)).any():
            raise EcgReviewError("Two of these lie too close together to both be beats.")
    after = _accepted(before, grouped)
    after["label"], after["beat"] = labels.CODE[symbol], True
    after["state"][(after["label"] != before["label"]) | ~before["beat"]] = State.CORRECTED
    return _of_marks(f"label {symbol}", before, after)


def add(review: Review, sample: int, symbol: str | None = None) -> Decision:
    """Add a beat at `sample`, in place of any ghost that is near.

    By default it is V in a ventricular run, paced right after a pacing spike, and otherwise N.
    """
    if not symbol and review.rhythms.named(VT, IVR).overlaps(sample, sample + 1):
        symbol = "V"
    spikes = standing_spikes(review, sample - review.fs, sample + review.fs)["sample"]
    symbol = symbol or ("/" if have_spike(new_marks([sample]), spikes, review.fs)[0] else "N")
    _check_room(review, sample)
    added = new_marks([sample], label=labels.CODE[symbol], state=State.CORRECTED)
    return _of_marks("add", _near(review, sample), added)


def move(review: Review, sample: int, target: int) -> Decision:
    moved = review.marks.at(np.array([sample]))
    if not moved["beat"].any():
        raise EcgReviewError("Only a beat can be moved.")
    if target == sample:
        return Decision("move", sample, sample + 1)
    _check_room(review, target, moving=sample)
    ghosts = _near(review, target)
    before = np.sort(np.concatenate([moved, ghosts[ghosts["sample"] != sample]]), order="sample")
    moved["sample"], moved["state"], moved["grouped"] = target, State.CORRECTED, False
    decision = _of_marks("move", before, moved)
    for track in TRACKS.values():
        if isinstance(track.geometry, BeatPoints):
            decision = decision.also(track.change(*track.geometry.moved(review[track], sample, target)))
    return decision


def mark_unreadable(review: Review, start: int, stop: int) -> Decision:
    """Mark [start, stop) unreadable: its beats are deleted, and no RR interval crosses it."""
    start, stop = _inside(review, start, stop)
    deletion = delete(review, review.marks.sample[review.marks.between(start, stop)])
    span = Spans.one(start, stop)
    spans = READ.change(added=span - review.read) | UNREADABLE.change(added=span - review.unreadable)
    return Decision("unreadable", start, stop, deletion.changes | spans)


def inside_pause(review: Review, start: int, stop: int) -> tuple[int, int]:
    """If the span is one long RR interval, return the part between its two beats; otherwise all of it."""
    beats, near = review.beats(start, stop).tolist(), round(_END_OF_PAUSE_S * review.fs)
    if len(beats) == 2 and max(beats[0] - start, stop - beats[1]) <= near < (beats[1] - beats[0]) / 5:
        return beats[0] + near, beats[1] - near
    return start, stop


def mark_readable(review: Review, start: int, stop: int) -> Decision:
    """Lift the mark of `mark_unreadable`, and nothing else."""
    return Decision("readable", start, stop, UNREADABLE.change(review.unreadable.clipped(start, stop)))


def take_back_unreadable(review: Review, start: int, stop: int) -> Decision:
    """Like `mark_readable`, and bring back the beats and rhythms that the mark took. The span is unread.

    Otherwise it would be a pause that a person seems to have seen.
    """
    lifted, decision = review.unreadable.clipped(start, stop), mark_readable(review, start, stop)
    for earlier in reversed(review.done):
        if len(span := earlier.added(UNREADABLE) & lifted):
            lifted -= span
            before, after = (rows[span.contains(rows["sample"])] for rows in earlier.changes[BEATS])
            is_untouched = np.isin(after, review.marks.at(after["sample"]))
            is_untouched &= ~is_near(before["sample"], review.beats(), SAME_BEAT_S * review.fs)
            named, filled = (rhythms.within(span) for rhythms in earlier.consequences[RHYTHM])
            kept = filled - (filled - review.decided_rhythms)
            decision = decision.also(READ.change(earlier.added(READ) & span & review.read)).followed_by(
                BEATS.change(after[is_untouched], before[is_untouched])
                | RHYTHM.change(kept, named.within(kept.extent))
            )
    return decision


def accept_marks(review: Review, samples: Array, grouped: bool = False) -> Decision:
    """Accept the marks at `samples`. Unlike `accept`, it does not count the signal between them as read."""
    before = review.marks.at(samples)
    return _of_marks("accept beats", before, _accepted(before, grouped))


def settle_marks(review: Review, samples: Array, codes: Array, action: str) -> Decision:
    """Give each of the marks at the sorted `samples` its label, or NO_BEAT. All of them have been seen."""
    before = review.marks.at(samples)
    after = _accepted(before, grouped=False)
    after["beat"] = codes != NO_BEAT
    after["label"][after["beat"]] = codes[after["beat"]]
    after["state"][(after["beat"] != before["beat"]) | (after["label"] != before["label"])] = State.CORRECTED
    for sample in before["sample"][after["beat"] & ~before["beat"]].tolist():
        _check_room(review, sample)
    if (np.diff(after["sample"][after["beat"]]) <= round(SAME_BEAT_S * review.fs)).any():
        raise EcgReviewError("Two of these lie too close together to both be beats.")
    return _of_marks(action, before, after)


def cannot_tell(review: Review, focus: int, spans: Spans) -> Decision:
    """Return a decision that nothing in `spans` is asked about. Their marks stay the machine's."""
    return Decision(CANNOT_TELL, focus, focus + 1, UNSURE.change(added=spans - review.unsure))


def ask_again(review: Review, earlier: Decision) -> Decision:
    """Lift a decision of `cannot_tell`."""
    return Decision(
        "ask again", earlier.start, earlier.stop, UNSURE.change(earlier.added(UNSURE) & review.unsure)
    )


def adjudicate(review: Review, start: int, stop: int) -> Decision:
    """Return a decision that this reading stands where it differs from another in [start, stop)."""
    rows = tuple({Adjudication(start, stop)} - set(review[ADJUDICATED]))
    return Decision("keep this reading", start, stop, ADJUDICATED.change(added=rows))


def take_beats(review: Review, start: int, stop: int, theirs: Annotations, grouped: bool = False) -> Decision:
    """Replace the beats in [start, stop) with `theirs`.

    A beat that matches one of them keeps its position.
    """
    before = review.marks.rows(review.marks.between(start, stop))
    theirs = theirs.take(~review.unreadable.contains(theirs.sample))
    theirs = theirs.take(np.diff(theirs.sample, prepend=-review.samples) > SAME_BEAT_S * review.fs)
    after, reach, beats = _accepted(before, grouped), MATCH_S * review.fs, review.beats(start, stop)
    after["beat"], matched = False, np.flatnonzero(is_near(theirs.sample, beats, reach))
    if len(matched):
        ours, first = np.unique(beats[nearest(beats, theirs.sample[matched])], return_index=True)
        matched, rows = matched[first], np.searchsorted(before["sample"], ours)
        after["beat"][rows] = True
        after["label"][rows] = np.where(
            theirs.code[matched] == KEEP_LABEL, before["label"][rows], theirs.code[matched]
        )
    after["state"][(after["beat"] != before["beat"]) | (after["label"] != before["label"])] = State.CORRECTED
    new = np.setdiff1d(np.arange(len(theirs)), matched)
    staying = np.setdiff1d(review.beats(start - reach, stop + reach), after["sample"][~after["beat"]])
    new = new[~is_near(theirs.sample[new], staying, SAME_BEAT_S * review.fs)]
    codes = np.where(theirs.code[new] == KEEP_LABEL, labels.NORMAL, theirs.code[new])
    added = new_marks(theirs.sample[new], label=codes, state=State.CORRECTED, grouped=grouped)
    after = np.concatenate(
        [after[~is_near(after["sample"], added["sample"], SAME_BEAT_S * review.fs)], added]
    )
    after = after[np.argsort(after["sample"], kind="stable")]
    return Decision("take beats", start, stop, BEATS.change(before, after))


def _accepted(rows: Array, grouped: bool) -> Array:
    after = rows.copy()
    after["state"] = np.maximum(rows["state"], State.ACCEPTED)
    after["grouped"] = grouped
    return after


def _differing(before: Array, after: Array) -> tuple[Array, Array]:
    changed = before != after
    return before[changed], after[changed]


def _of_marks(action: str, before: Array, after: Array) -> Decision:
    if len(before) == len(after):
        before, after = _differing(before, after)
    samples = np.concatenate([before["sample"], after["sample"]])
    start, stop = (int(samples.min()), int(samples.max()) + 1) if len(samples) else (0, 0)
    return Decision(action, start, stop, BEATS.change(before, after))


def _inside(review: Review, start: int, stop: int) -> tuple[int, int]:
    return int(max(start, 0)), int(min(stop, review.samples))


def _near(review: Review, sample: int) -> Array:
    reach = round(SAME_BEAT_S * review.fs)
    return review.marks.rows(review.marks.between(sample - reach, sample + reach + 1))


def _check_room(review: Review, sample: int, moving: int | None = None) -> None:
    if not 0 <= sample < review.samples:
        raise EcgReviewError("That lies outside the recording.")
    if review.unreadable.overlaps(sample, sample + 1):
        raise EcgReviewError("That span is marked unreadable. Select it and press X to lift the mark.")
    near = _near(review, sample)
    if (near["beat"] & (near["sample"] != moving)).any():
        raise EcgReviewError("There is a beat there already.")
