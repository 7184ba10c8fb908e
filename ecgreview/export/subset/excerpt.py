"""Cuts a strip's tracks out of the account of a whole recording."""

import re
from typing import Any

from ecgreview.review.account import Account
from ecgreview.review.rhythms import UNKNOWN, Rhythms
from ecgreview.review.tracks import TRACKS
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.geometry import Held, rows_within
from ecgreview.review.tracks.own_labels import OWN_BEAT_LABELS
from ecgreview.review.tracks.rhythm import PROPOSED_RHYTHM, RHYTHM
from ecgreview.review.tracks.spikes import spikes_by_track
from ecgreview.review.tracks.track import Track
from ecgreview.review.tracks.waves import WAVES
from ecgreview.review.waves.standing import still_standing

_SYMBOL = re.compile("[A-Z0-9]{1,8}")  # any other name of a rhythm is free text, and could name a patient


class Excerpt:
    """The tracks of one strip, without free text. Its rhythm is stated from the first sample to the last."""

    def __init__(self, account: Account, start: int, stop: int) -> None:
        review, self.samples, self.fs = account.review, stop - start, account.review.fs
        self.noise = account.unjudged.clipped(start, stop).shifted(-start)
        rows = {
            track: track.geometry.empty
            if track.is_private
            else track.geometry.excerpt(review[track], start, stop)
            for track in TRACKS.values()
        }
        beats = set(rows[BEATS]["sample"][rows[BEATS]["beat"]].tolist())
        rows[OWN_BEAT_LABELS] = tuple(row for row in rows[OWN_BEAT_LABELS] if row.sample in beats)
        waves = still_standing(account, rows_within(review[WAVES], start, stop))
        rows[WAVES] = WAVES.geometry.excerpt(waves, start, stop)
        for track, spikes in spikes_by_track(review, start, stop).items():
            rows[track] = track.geometry.excerpt(track.geometry.held(spikes), start, stop)
        self.not_conducted = account.pacing_around(start, stop).not_conducted - start
        self.rhythms = _as_symbols(
            RHYTHM.geometry.excerpt(account.rhythms_throughout(start, stop), start, stop)
        )
        rows[RHYTHM] = _as_symbols(rows[RHYTHM])
        rows[PROPOSED_RHYTHM] = self.rhythms.outside(rows[RHYTHM].extent).over(rows[PROPOSED_RHYTHM])
        self._held = {track: track.geometry.held(held) for track, held in rows.items()}

    def __getitem__(self, track: Track[Any, Held]) -> Held:
        return self._held[track]


def _as_symbols(rhythms: Rhythms) -> Rhythms:
    return Rhythms.of(
        (start, stop, name if _SYMBOL.fullmatch(name) else UNKNOWN) for start, stop, name in rhythms
    )
