"""A review is a set of tracks. Each is declared once, in a module of this folder, and listed below.

Storage, undo, recovery, the exports and the strip go through this table, and handle a track by what it
declares. `docs/development.md` shows how to add one.
"""

from ecgreview.review.tracks import beats, notes, own_labels, reading, rhythm, spikes, trends, verdicts, waves
from ecgreview.review.tracks.track import Track

# In WFDB and on the strip, each is laid over those before it.
TRACKS: dict[str, Track] = {
    track.name: track
    for track in (
        reading.READ,
        notes.NOTES,
        reading.UNREADABLE,
        reading.UNSURE,
        rhythm.PROPOSED_RHYTHM,
        rhythm.RHYTHM,
        verdicts.TICKS,
        verdicts.REJECTED,
        verdicts.REJECTED_FAILURES,
        verdicts.ADJUDICATED,
        waves.FILE_WAVES,
        waves.SHIFTS,
        waves.WAVES,
        trends.AVERAGED_BEATS,
        trends.CORRECTIONS,
        spikes.NO_SPIKES,
        spikes.PROPOSED_SPIKES,
        spikes.FILE_SPIKES,
        spikes.SPIKES,
        own_labels.OWN_SPANS,
        beats.TEMPLATES,
        beats.BEAT_TEXTS,
        beats.BEATS,
        own_labels.OWN_BEAT_LABELS,
    )
}
